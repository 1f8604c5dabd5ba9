import { PINNED, trustedCa } from '@/core/entities/certificates';
import { InputError } from '@/core/errors';
import { parseCreate } from '@/core/fields';
import { factsOf, readCertificates } from '@/core/pki/certificate';
import { freeName } from '@/core/values/free-name';
import type { EntityView } from '@/services/entities/read';
import { loadEntity, saveEntity } from '@/services/entities/write';
import { demand } from '@/services/platform/caller';
import type { TenantAccess } from '@/services/platform/tenant-scope';
import { NOT_A_CA, reading } from './authorities';

/** Lists a CA, or with `pin` the own certificate of a server, for agents to check servers by. One that is listed is returned. */
export async function trustForServer(access: TenantAccess, text: string, pin: boolean): Promise<EntityView> {
  demand(access.role, 'CONFIGURE');
  const { certificate: given } = parseCreate({ certificate: trustedCa.fields.certificate }, { certificate: text });
  const [certificate, another] = await reading('certificate', () => readCertificates(given));
  if (another) throw InputError.of('certificate', 'This holds several certificates. Give only the one to trust.');
  if (!certificate.ca && !pin) throw InputError.of('certificate', NOT_A_CA);
  return saveEntity(access, trustedCa, async (tx) => {
    const listed = await tx.trustedCa.findMany({ select: { id: true, name: true, fingerprint: true } });
    const known = listed.find(({ fingerprint }) => fingerprint === certificate.fingerprint256);
    if (known) return { previous: await loadEntity(tx, trustedCa, known.id), input: {} };
    const { CommonName, DnsName } = factsOf(certificate);
    const own = [...CommonName, ...DnsName, 'Server'][0]?.replace(/\p{Cc}/gu, '').slice(0, 48);
    const input = certificate.ca
      ? { name: freeName(`${own}`, listed), certificate: certificate.toString() }
      : {
          name: freeName(`${own} (pinned)`, listed),
          certificate: PINNED + certificate.toString(),
          description:
            "A server's own certificate. Logins there fail once it is renewed, until the new one is trusted.",
        };
    return { input };
  });
}
