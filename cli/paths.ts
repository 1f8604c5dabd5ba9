import { join } from 'node:path';

/** This file and the bundle that it ends up in are both one folder below the root. */
export const ROOT = join(import.meta.dirname, '..');
export const MIGRATIONS = join(ROOT, 'prisma', 'migrations');
export const AGENT_FILE = join(ROOT, 'dist', 'postern-agent.cjs');
export const DEMO_FILE = join(ROOT, 'examples', 'demo.yaml');
export const MANUAL_FOLDER = join(ROOT, 'docs');
