import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { delimiter, dirname } from 'node:path';
import { pinnedNode } from './checkout.mjs';

/** This process's parent and, where Linux tells, that one's. @returns {string} */
function ancestry() {
  try {
    return `${process.ppid} ${/^PPid:.*/m.exec(readFileSync(`/proc/${process.ppid}/status`, 'utf8'))}`;
  } catch {
    return `${process.ppid}`;
  }
}

/**
 * Runs the pinned Node in place of this one. With `tied`, the child stops when this process dies, however it dies.
 * @param {string[]} args @param {{ tied: boolean }} options @returns {void}
 */
export function launch(args, { tied }) {
  const node = pinnedNode();
  const env = { ...process.env, PATH: dirname(node) + delimiter + process.env.PATH };
  const child = spawn(node, args, { env, stdio: tied ? ['inherit', 'inherit', 'inherit', 'ipc'] : 'inherit' });
  for (const signal of /** @type {const} */ (['SIGINT', 'SIGTERM', 'SIGHUP']))
    process.on(signal, () => child.kill(signal));
  child.on('exit', (code) => process.exit(code ?? 1));

  // npm starts scripts through a shell that passes no signal on, so watch for the end of either.
  if (process.env.npm_lifecycle_script?.includes('cli/bin/')) {
    const started = ancestry();
    setInterval(() => ancestry() !== started && child.kill('SIGTERM'), 250).unref();
  }
}
