import { forwards } from '@/core/entities/proxy-server';
import { InputError } from '@/core/errors';
import { canCheck } from '@/core/policy/checkable';
import { RADIUS_REQUESTS, routesOf, SHELL_REQUESTS, type Traits } from '@/core/policy/reach';
import type { PolicySource } from '@/core/policy/source';
import type { StoreRecord, SyncRecord } from '@/core/records';
import { DIRECTORY_TYPES } from '@/core/stores/kinds';
import type { Comparison } from '@/core/values/condition';
import { foldName } from '@/core/values/text';
import type { Rule } from '@/prisma/generated/client';
import { withParts } from '@/services/directory/stores/use';
import { loadSource } from '@/services/entities/policy-source';
import type { EntityView } from '@/services/entities/read';
import { viewTenant } from '@/services/platform/tenant-scope';

// How a directory stands in the rules.

export type Service = SyncRecord<'accessService'>;

/** By this description the rules that a later run may change or delete are told from an administrator's own. */
export const MAPPING_NOTE = 'Written by Connect a directory.';

export interface Mapping {
  directoryGroup: string;
  identityGroupId: string;
}

export interface WifiMethod {
  name: string;
  works: boolean;
  note: string;
}

export interface Standing {
  services: string[];
  deviceAdministration: boolean;
  mappings: Mapping[];
  openServices: string[];
  wifiMethods: WifiMethod[];
}

export const PASSWORD_REQUESTS: Traits[] = RADIUS_REQUESTS.filter(
  ({ method }) => method !== 'MAB' && method !== 'EAP-TLS',
);

const WIFI_METHODS = [
  ['PEAP with MSCHAPv2', 'EAP-MSCHAPv2', 'allowPeapMsChapV2', 'What most laptops and phones try first.'],
  ['EAP-TTLS with PAP', 'PAP', 'allowTtlsPap', 'Windows and Android offer it. Apple devices need a Wi-Fi profile.'],
  ['PEAP with GTC', 'EAP-GTC', 'allowPeapGtc', 'Android and Apple devices offer it. Windows does not.'],
  ['EAP-TTLS with MSCHAPv2', 'MS-CHAPv2', 'allowTtlsMsChapV2', 'Windows, Android and Apple devices offer it.'],
] as const;

/** The services that check such requests themselves. With `open`, those whose last rule lets in whoever is left. */
export function servicesOf(source: PolicySource, requests: Traits[], open = false): Service[] {
  const routes = routesOf(source, requests).filter(({ rules }) => !open || rules.at(-1)?.permit);
  return [...new Set(routes.map(({ service }) => service))].filter((service) => !forwards(service));
}

export function identityRules(source: PolicySource, { id }: Service): SyncRecord<'rule'>[] {
  return [...source.rule.values()]
    .filter(({ serviceId, table, status }) => serviceId === id && table === 'IDENTITY' && status === 'ENABLED')
    .sort((a, b) => a.position - b.position);
}

export function asks(source: PolicySource, service: Service, storeId: string): boolean {
  const named = identityRules(source, service).map(({ identityStoreId }) => identityStoreId);
  return withParts(source.identityStore.values(), named).has(storeId);
}

export function groupsAttribute({ name }: StoreRecord): string {
  return `${name}.ExternalGroups`;
}

/** The directory group of a rule that asks for that and nothing else. */
export function mappedGroupOf(store: StoreRecord, { condition }: Rule): string | undefined {
  const [first, second, third] = (condition as { all?: Partial<Comparison>[] } | null)?.all ?? [];
  const tested = second?.attribute === 'Identity.Store' && !third ? first : condition;
  const { attribute = '', operator, value } = (tested ?? {}) as Partial<Comparison>;
  const fits = foldName(attribute) === foldName(groupsAttribute(store)) && operator === 'equals';
  return fits && typeof value === 'string' ? value : undefined;
}

export function directoryIn(source: PolicySource, id: string): StoreRecord {
  const store = source.identityStore.get(id);
  if (!store) throw InputError.of('id', 'There is no such identity store.', 'MISSING');
  if (!DIRECTORY_TYPES.includes(store.type))
    throw InputError.of('id', `${store.name} is neither an LDAP directory nor Active Directory.`);
  return store;
}

function wifiMethodsOf(store: StoreRecord, services: Service[]): WifiMethod[] {
  return WIFI_METHODS.map(([name, method, allowance, note]) => {
    if (!canCheck(store, method))
      return { name, works: false, note: 'The client never sends the password, and LDAP can check nothing else.' };
    if (services.some((service) => service[allowance])) return { name, works: true, note };
    return { name, works: false, note: 'It is turned off in the access service.' };
  });
}

export async function readStanding({ access, id }: EntityView): Promise<Standing | null> {
  return viewTenant(access, async (scope) => {
    const source = await loadSource(scope);
    const store = source.identityStore.get(id);
    if (!store || !DIRECTORY_TYPES.includes(store.type)) return null;
    const rules = await scope.tx.rule.findMany({
      where: { table: 'GROUP_MAPPING', description: MAPPING_NOTE },
      orderBy: [{ serviceId: 'asc' }, { position: 'asc' }],
    });
    const mappings = new Map<string, Mapping>();
    for (const each of rules) {
      const [directoryGroup, { identityGroupId }] = [mappedGroupOf(store, each), each];
      if (directoryGroup && identityGroupId && !mappings.has(foldName(directoryGroup)))
        mappings.set(foldName(directoryGroup), { directoryGroup, identityGroupId });
    }
    return {
      services: [...source.accessService.values()].filter((each) => asks(source, each, id)).map(({ name }) => name),
      deviceAdministration: servicesOf(source, SHELL_REQUESTS).some((each) => asks(source, each, id)),
      mappings: [...mappings.values()],
      openServices: servicesOf(source, PASSWORD_REQUESTS, true).map(({ name }) => name),
      wifiMethods: wifiMethodsOf(store, servicesOf(source, PASSWORD_REQUESTS)),
    };
  });
}
