import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { installHint, installTools, missing, type Tool } from '@/test/support/tools';

/** Starts a program and waits until it prints something. It is stopped when `parts` is. */
export async function startProgram(
  parts: AsyncDisposableStack,
  [command, ...args]: [string, ...string[]],
  env: Record<string, string>,
  ready: RegExp,
): Promise<ChildProcess & { pid: number }> {
  const child = spawn(command, args, {
    env: { PATH: process.env.PATH, NODE_ENV: 'production', ...env },
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const closed = once(child, 'close');
  parts.defer(async () => void (child.kill() && (await closed)));
  let output = '';
  await new Promise<void>((resolve, reject) => {
    for (const stream of [child.stdout, child.stderr]) {
      stream.on('data', (text) => {
        output = (output + text).slice(-4000);
        if (ready.test(output)) resolve();
      });
    }
    closed.then(() => reject(new Error(`${command} ended:\n${output}`)), reject);
  });
  return child as ChildProcess & { pid: number };
}

export function needTools(tools: Tool[]): void {
  installTools(tools);
  if (missing(tools).length > 0) throw new Error(`The benchmark needs more software: ${installHint(missing(tools))}`);
}
