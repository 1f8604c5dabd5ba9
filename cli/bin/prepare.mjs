// npm runs this before it packs a release or installs one from git, and also after any install in a checkout.
import { resolve } from 'node:path';
import { ensureBuilt, ROOT } from './checkout.mjs';

const { npm_command: command, INIT_CWD: from = '' } = process.env;
if (command === 'pack' || resolve(from) !== resolve(ROOT)) ensureBuilt();
