import { describe, test } from 'vitest';
import { installHint, missing, type Tool } from './tools';

/** A suite that needs other software. Without it, it says so and is skipped; in CI it fails. */
export function describeWith(tools: Tool[], name: string, body: () => void) {
  const absent = missing(tools);
  if (absent.length === 0) return describe(name, body);
  const message = `Skipped "${name}". To run it: ${installHint(absent)}`;
  if (process.env.CI === 'true') {
    return test(name, () => {
      throw new Error(message);
    });
  }
  process.stderr.write(`${message}\n`);
  return describe.skip(name, body);
}
