import { Secret, TOTP } from 'otpauth';
import { SECOND } from '@/core/time';

// RFC 6238 as authenticator apps have it: six digits, SHA-1, 30 seconds.

export const TOTP_STEP = 30 * SECOND;

export function newTotpSecret(): string {
  return new Secret({ size: 20 }).base32;
}

/** For the QR code. */
export function totpUri(secret: string, issuer: string, label: string): string {
  return new TOTP({ secret, issuer, label }).toString();
}

/** The step that a code is of, if that is the present one or next to it. A step must be accepted only once. */
export function stepOfCode(secret: string, code: string, now: number): number | null {
  const delta = /^\d{6}$/.test(code) ? new TOTP({ secret }).validate({ token: code, timestamp: now, window: 1 }) : null;
  return delta === null ? null : Math.floor(now / TOTP_STEP) + delta;
}
