import type { Choice } from '@/core/fields';
import { DAY } from '@/core/time';

export const WARNING_DAYS = 30;

export type CertificateStatus = 'VALID' | 'EXPIRING' | 'EXPIRED' | 'REVOKED';

export const CERTIFICATE_STATUS: Choice<CertificateStatus> = {
  name: 'CertificateStatus',
  description: `Whether a certificate can be used. It is expiring in its last ${WARNING_DAYS} days.`,
  values: { VALID: 'Valid', EXPIRING: 'Expires soon', EXPIRED: 'Expired', REVOKED: 'Revoked' },
};

export function expiryStatus(expiresAt: Date, now: number): CertificateStatus {
  const left = expiresAt.getTime() - now;
  return left <= 0 ? 'EXPIRED' : left <= WARNING_DAYS * DAY ? 'EXPIRING' : 'VALID';
}
