import { X509Certificate } from 'node:crypto';
import { checkServerIdentity } from 'node:tls';
import { factsOf, isIssuedBy, isValidAt } from '@/core/pki/certificate';
import { certificateItems, type ShownCertificate } from '@/core/sync/certificate-findings';
import type { TaskOutcome } from '@/core/sync/events';
import type { Authorities } from '@/edge-agent/state/configuration/authorities';
import { Connection, type Endpoint } from './connection';

function show(certificate: X509Certificate): ShownCertificate {
  const { Subject, Issuer, DnsName, IpAddress } = factsOf(certificate);
  return {
    subject: Subject.join(),
    issuer: Issuer.join(),
    names: [...DnsName, ...IpAddress],
    expiresAt: certificate.validToDate.toISOString(),
    fingerprint: certificate.fingerprint256,
    der: certificate.raw.toString('base64'),
  };
}

/** A server can send any certificate beside its own, so each signature is checked. */
function highestCa(leaf: X509Certificate, sent: X509Certificate[]): X509Certificate | undefined {
  const path = [leaf];
  for (const last of path) {
    const above = sent.find((each) => each.ca && !path.includes(each) && isIssuedBy(last, each));
    if (above) path.push(above);
  }
  return path.findLast(({ ca }) => ca);
}

/** What a server shows, and whether the tenant trusts that already. `caId` is preferred among the entries that do. */
export async function describeCertificate(
  endpoint: Endpoint,
  authorities: Authorities,
  caId: string | null,
  now: number,
): Promise<TaskOutcome> {
  const { peer, publicCa } = await Connection.peek(endpoint);
  const leaf = new X509Certificate(peer.raw);
  const sent: X509Certificate[] = [];
  // A root names itself as its issuer.
  for (let each = peer; each.issuerCertificate && each.issuerCertificate !== each; each = each.issuerCertificate)
    sent.push(new X509Certificate(each.issuerCertificate.raw));
  const trusting = [
    ...authorities.pathOf([leaf, ...sent], now).flatMap(({ authority }) => authority ?? []),
    ...authorities.all.filter(({ certificate }) => certificate.raw.equals(leaf.raw)),
  ].map(({ record: { id, name } }) => ({ id, name }));
  const ca = highestCa(leaf, sent);
  return {
    succeeded: true,
    message: `${endpoint.label} shows a certificate.`,
    items: certificateItems({
      server: show(leaf),
      ca: ca && show(ca),
      nameMatches: !checkServerIdentity(endpoint.host, peer),
      current: isValidAt(leaf, now),
      trustedBy:
        trusting.find(({ id }) => id === caId) ??
        trusting[0] ??
        (publicCa ? { name: 'The public CAs', id: null } : undefined),
    }),
  };
}
