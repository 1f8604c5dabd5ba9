import { askedIn, type Said, withoutStore } from '@/core/policy/asked';
import { accessOf, ssidsOf } from '@/core/policy/connection';
import { type Evidence, keptPairs, keptValues, readEvidence } from '@/core/policy/evidence';
import {
  SIMULATED_ACCESS,
  SIMULATED_METHODS,
  SIMULATED_TUNNEL,
  type SimulatedAnswer,
  simulationFields,
} from '@/core/policy/simulation';
import type { PolicySource } from '@/core/policy/source';
import { storeAttributes } from '@/core/policy/store-attributes';
import { type Outline, STATUS_MARK } from '@/core/policy/trace';
import type { RadiusAttribute } from '@/core/radius/attribute';
import { EXTERNAL_TYPES } from '@/core/stores/kinds';
import { loadSource } from '@/services/entities/policy-source';
import { readTenant, type TenantAccess, viewTenant } from '@/services/platform/tenant-scope';
import { outlineCache } from '@/services/policy/history/outlines';
import type { EventView } from './log';

interface Lookups {
  outlineAt(revision: number): Promise<Outline>;
  stores: Promise<PolicySource['identityStore']>;
}

/** One for each request to the API, however many entries it asks about. */
const LOOKUPS = new WeakMap<TenantAccess, Lookups>();

function lookupsOf(access: TenantAccess): Lookups {
  const found = LOOKUPS.get(access) ?? {
    outlineAt: outlineCache((work) => readTenant(access, work)),
    stores: viewTenant(access, loadSource).then(({ identityStore }) => identityStore),
  };
  LOOKUPS.set(access, found);
  return found;
}

function keyOf(values: Record<string, string>, label: string | undefined): string | undefined {
  return Object.keys(values).find((key) => values[key] === label);
}

/** The simulator takes no empty value. */
function pairs(name: string, values: string[] = []): { name: string; value: string }[] {
  return values.flatMap((value) => (value.trim() ? { name, value } : []));
}

/** For the simulator's plain fields. The attributes say the same. */
function connectionOf({ attributes }: EventView): object {
  const read = (attribute: RadiusAttribute): (string | number)[] => keptValues(attributes, attribute) ?? [];
  return {
    access: keyOf(SIMULATED_ACCESS.values, accessOf(read)),
    ssid: ssidsOf(read).find((ssid) => simulationFields.ssid.schema.safeParse(ssid).data === ssid),
  };
}

const ANSWERS: Partial<Record<Said, SimulatedAnswer>> = {
  passed: 'FOUND',
  notFound: 'NOT_FOUND',
  processFailed: 'UNREACHABLE',
  failed: 'REFUSED',
};
/** The store knew the name, and the request itself explains the refusal. */
const BY_THE_REQUEST = ['WRONG_PASSWORD', 'STORE_CANNOT_CHECK', 'ADMITTED_UNPROVEN'];

/** Why a user with a password type was refused, where that store is the cause. */
const BY_PASSWORD_TYPE: Record<string, Said> = { USER_NOT_FOUND: 'notFound', ACCOUNT_RESTRICTED: 'failed' };

async function storesOf(event: EventView, evidence: Evidence): Promise<object> {
  const { result, identityId, trace, revision, access } = event;
  if (!trace) return {};
  const lookups = lookupsOf(access);
  const stores = await lookups.stores;
  const asked = askedIn(await lookups.outlineAt(revision), trace, evidence.store);
  if (!asked) return {};
  const { deciderId = '', status } = asked;
  const said = new Map([...asked.said].map(([id, all]) => [id, all.at(-1)]));
  // Another spelling of the name starts the trace anew, and so wipes the marks of the stores before.
  const members = stores.get(asked.sourceId ?? '')?.authenticationStoreIds ?? [];
  for (const id of members.slice(0, Math.max(members.indexOf(deciderId), 0)))
    if (!said.has(id)) said.set(id, 'notFound');
  for (const id of Object.keys(evidence.facts ?? {})) said.set(id, 'passed');
  if (said.get(deciderId) === 'failed' && BY_THE_REQUEST.includes(result)) said.set(deciderId, 'passed');
  const ofType = status === 'processFailed' ? status : BY_PASSWORD_TYPE[result];
  if (ofType && identityId && stores.get(deciderId)?.type === 'INTERNAL_USERS') {
    const user = await readTenant(access, (tx) => tx.user.findFirst({ where: { id: identityId } }));
    if (user?.passwordStoreId) said.set(user.passwordStoreId, ofType);
  }

  const external = [...stores.values()].filter(({ type }) => EXTERNAL_TYPES.includes(type));
  const decider = external.find(({ id }) => id === deciderId);
  const { own, fullNames } = evidence.spelling ?? {};
  return {
    storeValues: external.flatMap((record) =>
      [...Map.groupBy(storeAttributes(record), ({ key }) => key)].flatMap(([key, [attribute]]) =>
        pairs(attribute?.name ?? '', evidence.facts?.[record.id]?.[key]),
      ),
    ),
    storeAnswers: external.flatMap(({ id, name }) => {
      const answer = ANSWERS[said.get(id) ?? 'skipped'];
      return answer ? { store: name, answer } : [];
    }),
    ...(own && { accountName: decider ? withoutStore(own, decider.name) : own, fullNames }),
  };
}

/** The simulator's input for a logged request, as JSON. Null for one that names nobody, or whose facts were too many to log. */
export async function simulationOf(event: EventView): Promise<string | null> {
  const { protocol, identity, device, source, station, command, result, at, trace } = event;
  const [, tunnel, inner = event.method ?? ''] = /^(\S+) \((.+)\)$/.exec(event.method ?? '') ?? [];
  const method = keyOf(SIMULATED_METHODS, inner);
  const evidence = readEvidence(event.evidence);
  if (!identity || !method || !evidence) return null;
  const { tacacs, spelling, certificate } = evidence;
  const continued = trace?.includes(`${STATUS_MARK}FAC`);
  return JSON.stringify({
    protocol,
    method,
    tunnel: keyOf(SIMULATED_TUNNEL.values, tunnel),
    device: device ?? source,
    name: spelling?.typed ?? identity,
    passwordCorrect: !continued && result !== 'WRONG_PASSWORD' && result !== 'PROXY_REJECTED',
    station: station || undefined,
    at,
    command,
    privilege: tacacs?.privilege,
    service: tacacs?.service,
    serviceProtocol: tacacs?.protocol,
    port: tacacs?.port || undefined,
    ...(protocol === 'RADIUS' && connectionOf(event)),
    requestAttributes: keptPairs(event.attributes),
    certificateValues: certificate && Object.entries(certificate).flatMap(([part, values]) => pairs(part, values)),
    ...(await storesOf(event, evidence)),
  });
}
