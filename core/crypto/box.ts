import { createCipheriv, createDecipheriv, hkdfSync } from 'node:crypto';
import { pooledRandom } from './random';

const NONCE_BYTES = 12;
const TAG_BYTES = 16;
export const KEY_BYTES = 32;

/** AES-256-GCM: nonce, cipher text, tag. `context` says where the value belongs, so it cannot be moved elsewhere. */
export function seal(key: Buffer, plain: Buffer, context: string): Buffer {
  const nonce = pooledRandom(NONCE_BYTES);
  const cipher = createCipheriv('aes-256-gcm', key, nonce).setAAD(Buffer.from(context));
  return Buffer.concat([nonce, cipher.update(plain), cipher.final(), cipher.getAuthTag()]);
}

export function unseal(key: Buffer, sealed: Uint8Array, context: string): Buffer {
  try {
    const decipher = createDecipheriv('aes-256-gcm', key, sealed.subarray(0, NONCE_BYTES), {
      authTagLength: TAG_BYTES,
    });
    decipher.setAAD(Buffer.from(context)).setAuthTag(sealed.subarray(-TAG_BYTES));
    return Buffer.concat([decipher.update(sealed.subarray(NONCE_BYTES, -TAG_BYTES)), decipher.final()]);
  } catch {
    throw new Error(`Cannot decrypt ${context}: it is damaged, or the key is another.`);
  }
}

const TEXT_FORMAT = 'v1.';

export function sealText(key: Buffer, plain: string, context: string): string {
  return TEXT_FORMAT + seal(key, Buffer.from(plain), context).toString('base64url');
}

export function unsealText(key: Buffer, sealed: string, context: string): string {
  return unseal(key, Buffer.from(sealed.slice(TEXT_FORMAT.length), 'base64url'), context).toString();
}

export function deriveKey(material: Buffer, purpose: string): Buffer {
  return Buffer.from(hkdfSync('sha256', material, '', `postern ${purpose}`, KEY_BYTES));
}
