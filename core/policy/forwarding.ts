import { forwards } from '@/core/entities/proxy-server';
import type { Protocol } from '@/core/log/results';
import type { RadiusAttribute } from '@/core/radius/attribute';
import type { SyncRecord } from '@/core/records';
import { stripName } from '@/core/stores/names';
import type { Context } from './compile-condition';
import type { PolicyRequest } from './evaluation';
import { atField, PolicyFault } from './source';
import { splitPairName } from './store-attributes';

export type ProxyRecord = SyncRecord<'proxyServer'>;

export interface Accepted {
  attribute: RadiusAttribute;
  /** In lower case, the one Cisco pair that is meant. */
  pair?: string;
}

/** Where a service sends its requests, and what it takes of the answers. */
export interface Forwarding {
  servers: ProxyRecord[];
  attributes: Accepted[];
  /** In lower case. */
  pairs: Set<string>;
}

/** User-Password, CHAP-Password, Proxy-State and Message-Authenticator. */
const OF_ONE_HOP = [2, 3, 33, 80];
const VENDOR_SPECIFIC = 26;

function accept(context: Context, name: string): Accepted {
  const { dictionary } = context.catalog;
  const [own, pair] = splitPairName(name);
  const attribute = dictionary.named(own);
  if (!attribute) throw new PolicyFault(`No dictionary has an attribute called ${own}.`);
  const type = attribute.vendor === 0 ? (attribute.path[0] ?? 0) : 0;
  if (OF_ONE_HOP.includes(type)) throw new PolicyFault(`${attribute.name} belongs to the protocol.`);
  if (type === VENDOR_SPECIFIC) throw new PolicyFault("Name each of the vendor's attributes.");
  if (pair?.includes('#'))
    throw new PolicyFault(`List ${own}.${pair.split('#')[0]} without a number. Its lines are obeyed together.`);
  const origin = dictionary.origins.get(attribute);
  if (origin) context.uses.add(origin);
  return { attribute, pair: pair?.toLowerCase() };
}

export function compileForwarding(record: SyncRecord<'accessService'>, context: Context): Forwarding | undefined {
  if (!forwards(record)) return undefined;
  return {
    servers: atField('proxyServerIds', () =>
      [...new Set(record.proxyServerIds)].map((id) => context.record('proxyServer', id)),
    ),
    attributes: atField('acceptedAttributes', () => record.acceptedAttributes.map((name) => accept(context, name))),
    pairs: new Set(record.acceptedPairs.map((name) => name.toLowerCase())),
  };
}

export function serversFor({ servers }: Forwarding, protocol: Protocol): ProxyRecord[] {
  return servers.filter((server) => (server.protocol === 'TACACS') === (protocol === 'TACACS'));
}

/**
 * The name that the server is sent. EAP repeats the name inside, where the server compares it, and MS-CHAPv2 hashes
 * all of it but a Windows domain. So neither may lose more.
 */
export function forwardedName(
  service: SyncRecord<'accessService'>,
  method: PolicyRequest['method'],
  name: string,
): string {
  if (method === 'EAP') return name;
  const stripped = stripName(service, name) || name;
  return method !== 'MS-CHAPv2' || stripped === name.slice(name.indexOf('\\') + 1) ? stripped : name;
}
