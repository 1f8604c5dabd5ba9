// Each tenant needs two RSA keys, and finding their primes would take a fifth of the run. So a plane in a test's own
// process takes them in turn from a pool that all suites share. The built product makes its own.
import crypto from 'node:crypto';
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';

const POOL = 16;
const generate = promisify(crypto.generateKeyPair);
const taken: Record<number, number> = {};

async function pooled(folder: string, type: 'rsa', options: crypto.RSAKeyPairKeyObjectOptions): Promise<object> {
  if (type !== 'rsa') return generate(type, options);
  const { modulusLength: bits } = options;
  taken[bits] = (taken[bits] ?? 0) + 1;
  const file = join(folder, `rsa-${bits}-${taken[bits] % POOL}.pem`);
  if (!existsSync(file)) {
    const partial = `${file}.${crypto.randomUUID()}`;
    writeFileSync(partial, (await generate(type, options)).privateKey.export({ type: 'pkcs8', format: 'pem' }));
    renameSync(partial, file);
  }
  const privateKey = crypto.createPrivateKey(readFileSync(file));
  return { privateKey, publicKey: crypto.createPublicKey(privateKey) };
}

export function poolKeys(folder: string): void {
  crypto.generateKeyPair = Object.assign(crypto.generateKeyPair.bind(crypto), {
    [promisify.custom]: pooled.bind(null, folder),
  });
  syncBuiltinESMExports();
}
