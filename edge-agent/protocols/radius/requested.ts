import { createHmac, X509Certificate } from 'node:crypto';
import { factsOf } from '@/core/pki/certificate';
import { Attribute, encodeAttribute, MAX_VALUE } from '@/edge-agent/codecs/radius/packet';
import type { Accept } from '@/edge-agent/login/decision';
import type { Exchange } from './exchange';

// What a device asks for by putting the attribute, with a NUL in it, into its request.

/** Of one kind, so that a certificate with many names does not burst the packet. */
const MAX_BYTES = 260;

/** One that a profile or a partner gives stands. */
function isAsked({ packet, attributes }: Exchange, { granted }: Accept, type: number): boolean {
  return (
    packet.has(type) &&
    !attributes.some((given) => given[0] === type) &&
    !granted.reply?.values.some(({ attribute }) => attribute.vendor === 0 && attribute.path[0] === type)
  );
}

/** RFC 4372. Each operator that names itself gets another. */
export function addChargeableIdentity(exchange: Exchange, accept: Accept): void {
  if (!isAsked(exchange, accept, Attribute.ChargeableUserIdentity)) return;
  const { aaa, packet, attributes } = exchange;
  const [key, person] = [aaa.current.accountRules.pseudonymKey, accept.account.personKey];
  if (!key || !person) return;
  const operator = packet.text(Attribute.OperatorName)?.toLowerCase() ?? '';
  const pseudonym = createHmac('sha256', key)
    .update(JSON.stringify([person, operator]))
    .digest('hex')
    .slice(0, 32);
  attributes.push(encodeAttribute(Attribute.ChargeableUserIdentity, Buffer.from(pseudonym)));
}

/** RFC 5216, section 5.2. */
function namesIn(certificate: X509Certificate): string[] {
  const { Upn, Email, DnsName, Uri, IpAddress, Subject } = factsOf(certificate);
  const names = [...Upn, ...Email, ...DnsName, ...Uri, ...IpAddress];
  return names.length > 0 ? names : Subject;
}

/** EAP-Key-Name, EAP-Peer-Id and EAP-Server-Id (RFC 7268, 2.2 to 2.4), after a method with TLS. */
export function addEapNames(
  exchange: Exchange,
  accept: Accept,
  keyName: Buffer,
  client: X509Certificate | undefined,
): void {
  const { aaa, attributes } = exchange;
  function add(type: number, names: () => (string | Buffer)[]): void {
    let room = MAX_BYTES;
    for (const value of isAsked(exchange, accept, type) ? names().map((name) => Buffer.from(name)) : []) {
      if (value.length === 0 || value.length > Math.min(room, MAX_VALUE)) continue;
      attributes.push(encodeAttribute(type, value));
      room -= value.length + 2;
    }
  }
  add(Attribute.EapKeyName, () => [keyName]);
  add(Attribute.EapPeerId, () => (client ? namesIn(client) : [accept.audit.name ?? '']));
  add(Attribute.EapServerId, () => {
    const own = aaa.current.contexts.eapCertificate;
    return own ? namesIn(new X509Certificate(own)) : [];
  });
}
