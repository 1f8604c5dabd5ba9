import { pbkdf2Sync, randomBytes } from 'node:crypto';
import { USER_ITERATIONS } from '@/core/crypto/password-hash';
import { cpuSeconds, percentile } from './measure';
import { sendLogins } from './radius-load';
import { startAgent } from './servers';
import type { Stage } from './stage';

const LOGINS = 128;

/** PAP against PBKDF2. The hash is nearly all of it, so the peer is OpenSSL working the hash alone. */
export async function hashed(stage: Stage): Promise<void> {
  const { radiusSecret, userPassword: password } = stage.secrets;
  const { pid, port, settle } = await startAgent(stage);
  const [agent, bare] = [[] as number[], [] as number[]];
  for (let round = 0; round < 3; round++) {
    const before = [cpuSeconds(pid), cpuSeconds(process.pid)] as const;
    for (let left = LOGINS; left > 0; left--) pbkdf2Sync(password, randomBytes(16), USER_ITERATIONS, 32, 'sha256');
    bare.push(LOGINS / (cpuSeconds(process.pid) - before[1]));
    await sendLogins(port, radiusSecret, [{ name: 'bob', password }], LOGINS);
    await settle();
    agent.push(LOGINS / (cpuSeconds(pid) - before[0]));
  }
  const [own, floor] = [agent, bare].map((rates) => Math.round(percentile(rates, 0.5)));
  console.log(`Hashed passwords: ${own} logins per CPU-second, beside ${floor} bare hashes`);
}
