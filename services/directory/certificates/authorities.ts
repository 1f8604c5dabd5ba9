import type { X509Certificate } from 'node:crypto';
import { isPinned, PINNED, trustedCa } from '@/core/entities/certificates';
import { InputError } from '@/core/errors';
import { factsOf, readCertificates } from '@/core/pki/certificate';
import { crlBytes, flawAt, readCrl } from '@/core/pki/crl';
import { PkiError, toPem } from '@/core/pki/der';
import { expiryStatus } from '@/core/pki/expiry';
import { RECORD_SCHEMAS } from '@/core/records';
import { storableText } from '@/core/values/text';
import type { TrustedCa } from '@/prisma/generated/client';
import { saveEdits } from '@/services/entities/commit';
import type { Draft, EntityHandler } from '@/services/entities/handler';
import type { ChangeScope, TenantScope } from '@/services/platform/tenant-scope';
import { type Credentials, newAuthority } from './issuing';

export const NOT_A_CA = 'This is not the certificate of a CA.';

/** The columns that follow from a certificate. */
export function summaryOf(certificate: X509Certificate): Pick<TrustedCa, 'subject' | 'fingerprint' | 'expiresAt'> {
  const subject = storableText(factsOf(certificate).Subject.join().slice(0, 1024));
  return { subject, fingerprint: certificate.fingerprint256, expiresAt: certificate.validToDate };
}

/** Reports what is wrong with a file at its field. */
export async function reading<T>(field: string, work: () => T | Promise<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof PkiError ? InputError.of(field, `This ${error.message}.`) : error;
  }
}

/** Does some work for each draft, and makes its `InputError` the draft's problem. */
export async function forEachDraft<Each extends Pick<Draft, 'problems'>>(
  drafts: Each[],
  work: (draft: Each) => Promise<void>,
): Promise<undefined> {
  for (const draft of drafts) {
    await work(draft).catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      draft.problems.push(...error.problems);
    });
  }
}

async function prepareAuthority({ row, previous }: Draft<TrustedCa>, now: Date): Promise<void> {
  row.builtIn ??= false;
  const [certificate, another] = await reading('certificate', () => readCertificates(row.certificate));
  if (another) throw InputError.of('certificate', 'This holds several certificates. Add each CA by itself.');
  const pinned = !certificate.ca;
  if (pinned && !isPinned(row) && certificate.fingerprint256 !== previous?.fingerprint)
    throw InputError.of('certificate', NOT_A_CA);
  if (pinned && (row.trustClients || row.trustDevices || row.crl || row.crlUrl || row.ocsp))
    throw InputError.of(
      null,
      'A pinned certificate stands for one server. It vouches for no client or device, and has no CRL or OCSP.',
    );
  const pem = (pinned ? PINNED : '') + certificate.toString().trim();
  Object.assign(row, summaryOf(certificate), { certificate: pem, crlStaleAt: null });
  if (previous?.builtIn && (row.fingerprint !== previous.fingerprint || row.crl || row.crlUrl || row.ocsp))
    throw InputError.of(null, 'The built-in CA keeps its certificate, and revokes under Client certificates.');
  if (!row.crl) return;
  await reading('crl', () => {
    const der = crlBytes(row.crl);
    const list = readCrl(der, certificate);
    const crl = toPem('X509 CRL', der);
    const flaw = flawAt(list, now.getTime());
    // One that is stored already must not stand in the way of other changes.
    if (flaw && (crl !== previous?.crl || row.fingerprint !== previous.fingerprint)) throw new PkiError(flaw);
    Object.assign(row, { crl, crlStaleAt: Number.isFinite(list.staleAt) ? new Date(list.staleAt) : null });
  });
}

export const trustedCaHandler: EntityHandler<TrustedCa> = {
  definition: trustedCa,
  async prepare(drafts, { tx, now }) {
    await forEachDraft(drafts, (draft) => prepareAuthority(draft, now));
    // A renewed certificate may have an entry of its own, but the very same one twice is a slip.
    const others = await tx.trustedCa.findMany({ where: { id: { notIn: drafts.map(({ row }) => row.id) } } });
    for (const draft of drafts.filter(({ valid }) => valid)) {
      const twin = others.find(({ fingerprint }) => fingerprint === draft.row.fingerprint);
      if (twin) draft.refuse('certificate', `This is the certificate of ${twin.name}.`, 'TAKEN');
      others.push(draft.row);
    }
    return undefined;
  },
  protect: ({ builtIn }) => (builtIn ? 'The built-in CA cannot be deleted.' : undefined),
  derive: ({ expiresAt }, now) => ({ status: expiryStatus(expiresAt, now) }),
  toRecord: (row) => RECORD_SCHEMAS.trustedCa.parse(row),
};

export async function createBuiltInCa(scope: ChangeScope): Promise<void> {
  const { tenant, vault, now } = scope;
  const { certificate, privateKey } = await newAuthority(`Postern CA for ${tenant.slug}`.slice(0, 64), now);
  const id = crypto.randomUUID();
  const input = { name: 'Built-in CA', certificate, trustClients: true, trustDevices: true };
  await saveEdits(scope, trustedCaHandler, [
    { id, input, columns: { builtIn: true, privateKey: vault.seal(privateKey, id, 'privateKey') } },
  ]);
}

export async function builtInCa({ tx, vault }: TenantScope): Promise<Credentials> {
  const { id, certificate, privateKey } = await tx.trustedCa.findFirstOrThrow({ where: { builtIn: true } });
  return { certificate, privateKey: vault.open(privateKey ?? '', id, 'privateKey') };
}
