#!/usr/bin/env node
import { join } from 'node:path';
import { ensureBuilt, isCheckout, ROOT } from './checkout.mjs';
import { launch } from './launch.mjs';

if (isCheckout()) ensureBuilt();
launch(['--enable-source-maps', join(ROOT, 'dist', 'postern.mjs'), ...process.argv.slice(2)], { tied: true });
