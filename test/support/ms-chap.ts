import { execFileSync } from 'node:child_process';
import { hash, randomBytes } from 'node:crypto';

// The peer's side of MS-CHAP. It shares no code with the agent: MD4, DES and RC4 are OpenSSL's.

const SCRIPT = `
  const { createCipheriv, hash } = require('node:crypto');
  const [name, data, key] = process.argv.slice(1).map((arg, i) => (i ? Buffer.from(arg, 'hex') : arg));
  process.stdout.write(key ? createCipheriv(name, key, null).setAutoPadding(false).update(data) : hash(name, data, 'buffer'));`;

function legacy(name, ...inputs) {
  return execFileSync(process.execPath, [
    '--openssl-legacy-provider',
    '-e',
    SCRIPT,
    name,
    ...inputs.map((bytes) => bytes.toString('hex')),
  ]);
}

const ntHash = (password) => legacy('md4', Buffer.from(password, 'utf16le'));

function des(block, seven) {
  const bits = [...Buffer.concat([seven], 7)].map((byte) => byte.toString(2).padStart(8, '0')).join('');
  return legacy('des-ecb', block, Buffer.from(bits.match(/.{7}/g).map((part) => Number.parseInt(`${part}0`, 2))));
}

export function ntResponse(challenge, password) {
  const key = ntHash(password);
  return Buffer.concat([0, 7, 14].map((at) => des(challenge, key.subarray(at, at + 7))));
}

export const hex = (...parts) => `0x${Buffer.concat(parts.map((part) => Buffer.from(part))).toString('hex')}`;

/** `answer` is the peer's challenge, eight zeros and the response. */
export function version2(name, password) {
  const [challenge, peer] = [randomBytes(16), randomBytes(16)];
  const mixed = hash('sha1', Buffer.concat([peer, challenge, Buffer.from(name)]), 'buffer').subarray(0, 8);
  return { challenge, answer: Buffer.concat([peer, Buffer.alloc(8), ntResponse(mixed, password)]) };
}

export function loginRequest(name, password) {
  const { challenge, answer } = version2(name, password);
  return { 'User-Name': name, 'MS-CHAP-Challenge': hex(challenge), 'MS-CHAP2-Response': hex([7, 0], answer) };
}

export function changeRequest(version, name, old, chosen) {
  const [text, oldHash, newHash] = [Buffer.from(chosen, 'utf16le'), ntHash(old), ntHash(chosen)];
  const block = legacy(
    'rc4',
    Buffer.concat([randomBytes(512 - text.length), text, Buffer.of(text.length, 0, 0, 0)]),
    oldHash,
  );
  const proof = Buffer.concat(
    [0, 1].map((i) => des(oldHash.subarray(8 * i, 8 * i + 8), newHash.subarray(7 * i, 7 * i + 7))),
  );
  const pieces = [3, 1, 2].map((n) => hex([6, 8, 0, n], block.subarray((n - 1) * 200, n * 200)));
  const common = { 'User-Name': name, 'MS-CHAP-NT-Enc-PW': pieces };
  if (version === 2) {
    const { challenge, answer } = version2(name, chosen);
    return { ...common, 'MS-CHAP-Challenge': hex(challenge), 'MS-CHAP2-CPW': hex([7, 8], proof, answer, [0, 0]) };
  }
  const challenge = randomBytes(8);
  const change = hex([6, 8], proof, Buffer.alloc(40), ntResponse(challenge, chosen), [0, 1]);
  return { ...common, 'MS-CHAP-Challenge': hex(challenge), 'MS-CHAP-CPW-2': change };
}
