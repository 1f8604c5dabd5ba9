import type { X509Certificate } from 'node:crypto';
import { isSignedBy, partsOf } from './certificate';
import { blocksOf, Der, extensionsOf, PkiError, Tag } from './der';

export interface RevocationList {
  issuedAt: number;
  /** When the next one is due. */
  staleAt: number;
  serials: Set<string>;
}

const DISTRIBUTION_POINT = '551d1c';
/** The parts of a distribution point that do not narrow the list: its name, and "only user certificates". */
const WHOLE_SCOPE = [0xa0, 0x81];

/** From PEM, or from DER in base64. */
export function crlBytes(text: string): Buffer {
  const [der] = blocksOf(text, /^(X509 )?CRL$/);
  if (!der) throw new PkiError('is not a CRL in PEM or DER');
  return der;
}

/** A CA's whole list (RFC 5280, section 5), with its signature checked. */
export function readCrl(der: Buffer, authority: X509Certificate): RevocationList {
  const signed = new Der(der);
  const list = signed.at(0);
  const [, issuer, issuedAt, ...rest] = list.parts.filter(({ tag }) => tag !== Tag.Integer);
  if (!issuer || !issuedAt?.isTime) throw new PkiError('is not a CRL in PEM or DER');
  if (!issuer.whole.equals(partsOf(authority).subject.whole) || !isSignedBy(signed, authority))
    throw new PkiError('is not signed by this CA');
  // A delta or a partial list leaves out certificates that are revoked.
  for (const [id, { critical, value }] of extensionsOf(list.tagged(0))) {
    const whole = id === DISTRIBUTION_POINT && new Der(value).parts.every(({ tag }) => WHOLE_SCOPE.includes(tag));
    if (critical && !whole) throw new PkiError('is a delta or a partial list, and the whole list is needed');
  }
  const entries = rest.find(({ tag }) => tag === Tag.Sequence)?.parts ?? [];
  return {
    issuedAt: issuedAt.time,
    staleAt: rest[0]?.isTime ? rest[0].time : Number.POSITIVE_INFINITY,
    serials: new Set(entries.map((entry) => entry.at(0).serial)),
  };
}
