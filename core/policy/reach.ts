import { METHODS, type Method, type RuleTable } from '@/core/entities/policy-vocabulary';
import type { Protocol } from '@/core/log/results';
import type { SyncRecord } from '@/core/records';
import type { Comparison, Condition } from '@/core/values/condition';
import { foldName } from '@/core/values/text';
import type { Access } from './connection';
import type { PolicySource } from './source';

// Which rules can decide a kind of request, whoever sends it and from wherever.

type Rule = SyncRecord<'rule'>;

/** Undefined when it depends on the request. */
type Truth = boolean | undefined;

/** What all requests of a kind have in common, by an attribute's folded name or its prefix. Null is absent. */
export type Traits = { method: Method; known: Record<string, string | null> };

function traits(protocol: Protocol, method: Method, known: Traits['known']): Traits {
  return { method, known: { 'request.protocol': protocol, 'request.method': method, ...known } };
}

const OF_TACACS = { radius: null, certificate: null, 'request.access': 'Administration', 'request.ssid': null };

/** Any request of a protocol. */
const PROTOCOLS: Record<Protocol, Pick<Traits, 'known'>> = {
  RADIUS: { known: { 'request.protocol': 'RADIUS', tacacs: null } },
  TACACS: { known: { 'request.protocol': 'TACACS', 'request.tunnel': 'None', ...OF_TACACS } },
};

function tacacs(method: Method, service: string | null): Traits {
  const absent = { ...OF_TACACS, 'tacacs.command': null };
  return traits('TACACS', method, { ...absent, 'request.tunnel': 'None', 'tacacs.service': service });
}

/** A device that does not ask for authorization gives a shell on the login alone. */
export const SHELL_REQUESTS: Traits[] = [
  tacacs('Authorization', 'shell'),
  ...(['ASCII', 'PAP', 'CHAP', 'MS-CHAPv1', 'MS-CHAPv2'] as const).map((method) => tacacs(method, null)),
];

export const RADIUS_REQUESTS: Traits[] = (Object.keys(METHODS) as Method[])
  .filter((method) => !['ASCII', 'Enable', 'CHPASS', 'Authorization'].includes(method))
  .map((method) => traits('RADIUS', method, { tacacs: null }));

/** The same requests, over one kind of connection. */
export function over(access: Access, requests: Traits[]): Traits[] {
  return requests.map(({ method, known }) => ({ method, known: { ...known, 'request.access': access } }));
}

function compare(
  { attribute, operator, value, other }: Comparison,
  { known }: Pick<Traits, 'known'>,
  negated: boolean,
): Truth {
  const name = foldName(attribute);
  const actual = name in known ? known[name] : known[name.split('.')[0] ?? ''];
  if (actual === undefined) return undefined;
  if (operator === 'exists' || operator === 'notExists')
    return ((actual !== null) === (operator === 'exists')) !== negated;
  // A comparison with an absent attribute is not true, and neither is its negation.
  if (actual === null) return false;
  if (other !== undefined || !['equals', 'in', 'notEquals', 'notIn'].includes(operator)) return undefined;
  const listed = [value].flat().some((each) => foldName(`${each}`) === foldName(actual));
  return (listed !== operator.startsWith('not')) !== negated;
}

function holds(source: PolicySource, condition: Condition, request: Pick<Traits, 'known'>): Truth {
  // Named conditions cannot use each other in a circle, or they would not have been saved.
  function truthOf(part: Condition, negated: boolean): Truth {
    if ('attribute' in part) return compare(part, request, negated);
    if ('not' in part) return truthOf(part.not, !negated);
    if ('use' in part) {
      const named = source.namedCondition.get(part.use);
      return named && truthOf(named.condition, negated);
    }
    const truths = ('all' in part ? part.all : part.any).map((each) => truthOf(each, negated));
    const decisive = 'any' in part !== negated;
    return truths.includes(decisive) ? decisive : truths.includes(undefined) ? undefined : !decisive;
  }
  return truthOf(condition, false);
}

/** In order, up to the first that takes every such request that is left. */
function candidates(
  source: PolicySource,
  serviceId: string | null,
  tables: RuleTable[],
  request: Pick<Traits, 'known'>,
): Rule[] {
  const found: Rule[] = [];
  const rules = [...source.rule.values()]
    .filter((rule) => rule.serviceId === serviceId && tables.includes(rule.table) && rule.status === 'ENABLED')
    .sort((a, b) => tables.indexOf(a.table) - tables.indexOf(b.table) || a.position - b.position);
  for (const rule of rules) {
    const truth = rule.condition ? holds(source, rule.condition, request) : true;
    if (truth !== false) found.push(rule);
    if (truth) break;
  }
  return found;
}

/** False if the condition holds for no request of the protocol. */
export function fitsProtocol(source: PolicySource, condition: Condition, protocol: Protocol): boolean {
  return holds(source, condition, PROTOCOLS[protocol]) !== false;
}

/** Those that service selection can send to a service. */
export function protocolsOf(source: PolicySource, serviceId: string): Protocol[] {
  return (Object.keys(PROTOCOLS) as Protocol[]).filter((protocol) =>
    candidates(source, null, ['SERVICE_SELECTION'], PROTOCOLS[protocol]).some(
      ({ targetServiceId }) => targetServiceId === serviceId,
    ),
  );
}

export interface Route {
  service: SyncRecord<'accessService'>;
  /** The exceptions and authorization rules that may decide. The last takes whatever the others leave. */
  rules: Rule[];
}

/** A route for each kind of request and each service in which it can get as far as authorization. */
export function routesOf(source: PolicySource, requests: Traits[]): Route[] {
  return requests.flatMap((request) => {
    const selected = candidates(source, null, ['SERVICE_SELECTION'], request).map((rule) => rule.targetServiceId);
    // A tunnel has switches of its own, so for RADIUS any method may be allowed.
    const allowance = request.known['request.protocol'] === 'TACACS' ? METHODS[request.method] : null;
    return [...source.accessService.values()]
      .filter((service) => selected.includes(service.id) && (allowance === null || service[allowance]))
      .filter(({ id }) => candidates(source, id, ['IDENTITY'], request).some((rule) => rule.identityStoreId))
      .map((service) => ({ service, rules: candidates(source, service.id, ['EXCEPTION', 'AUTHORIZATION'], request) }));
  });
}
