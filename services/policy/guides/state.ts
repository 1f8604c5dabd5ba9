import { isDeepStrictEqual } from 'node:util';
import { lineage } from '@/core/accounts/status';
import { digestOf } from '@/core/crypto/keys';
import type { EntityDefinition } from '@/core/entities/definition';
import { host } from '@/core/entities/host';
import { DEFAULT_RULE, type Method } from '@/core/entities/policy-vocabulary';
import { user } from '@/core/entities/user';
import { valuesOf } from '@/core/fields';
import {
  DEVICE_ACCESS,
  GUIDE,
  GUIDE_PARTS,
  type GuideKind,
  type GuideRow,
  guideCondition,
  rulePrefix,
  VPN_GATEWAYS,
} from '@/core/policy/guides';
import { over, RADIUS_REQUESTS, routesOf, SHELL_REQUESTS, type Traits } from '@/core/policy/reach';
import type { PolicySource } from '@/core/policy/source';
import type { SyncRecord } from '@/core/records';
import type { Comparison } from '@/core/values/condition';
import { foldName } from '@/core/values/text';
import { inAnyGroup } from '@/services/entities/membership';
import type { Named } from '@/services/entities/name-lookup';
import { loadSource } from '@/services/entities/policy-source';
import { tableOf } from '@/services/entities/table';
import { demand } from '@/services/platform/caller';
import type { Where } from '@/services/platform/listing';
import { type TenantAccess, type TenantScope, viewTenant } from '@/services/platform/tenant-scope';
import { directoriesOf, type GuideDirectory } from './directories';

// A guided set-up, as read back from the rules.

type RuleRecord = SyncRecord<'rule'>;

export interface Place {
  service: SyncRecord<'accessService'>;
  /** The rule that takes whatever the others leave. */
  last: RuleRecord;
  /** The other protocol can reach that rule too. */
  shared: boolean;
}

export interface GuideView {
  version: string;
  service: string | null;
  serviceId: string | null;
  services: Named[];
  rows: (Omit<GuideRow, 'macs'> & { groupId: string; ruleId: string; members: number })[];
  directories: GuideDirectory[];
  ssids: string[];
  gatewayIds: string[];
  peap: boolean;
  defaultOpen: boolean;
  openRule: string | null;
  edited: string[];
  rulesAbove: string[];
  hashedUsers: number;
  hashedExamples: { id: string; name: string; email: string | null }[];
}

const ofMethod = (method: Method): Traits[] => RADIUS_REQUESTS.filter((traits) => traits.method === method);
const REQUESTS: Record<GuideKind, Traits[]> = {
  WIFI: over('Wireless', ofMethod('EAP-MSCHAPv2')),
  WIRED: over('Wired', ofMethod('EAP-MSCHAPv2')),
  VPN: over('VPN', ofMethod('PAP')),
  MAC: ofMethod('MAB'),
  DEVICES: SHELL_REQUESTS,
};
const EXAMPLES = 100;

function valuesIn({ condition }: RuleRecord, attribute: string): string[] {
  const parts = condition && 'all' in condition ? condition.all : [];
  const found = parts.find((part): part is Comparison => 'attribute' in part && part.attribute === attribute);
  return found?.operator === 'in' ? [found.value ?? []].flat().map(String) : [];
}

export function groupOf(rule: RuleRecord): string | undefined {
  return valuesIn(rule, 'Identity.Group')[0];
}

function inOrder(source: PolicySource, keep: (rule: RuleRecord) => boolean): RuleRecord[] {
  return [...source.rule.values()].filter(keep).sort((a, b) => a.position - b.position);
}

/** A rule that was renamed, or that now denies, is the tenant's own. */
export function rulesOfGuide(source: PolicySource, kind: GuideKind, serviceId: string): RuleRecord[] {
  return inOrder(
    source,
    (rule) =>
      rule.table === 'AUTHORIZATION' &&
      rule.serviceId === serviceId &&
      rule.permit &&
      rule.name.startsWith(rulePrefix(kind)) &&
      groupOf(rule) !== undefined,
  );
}

function servicesFor(source: PolicySource, kind: GuideKind): Named[] {
  const services = new Set(routesOf(source, REQUESTS[kind]).map(({ service }) => service));
  return [...services].map(({ id, name }) => ({ id, name })).sort((a, b) => a.name.localeCompare(b.name));
}

/** In the service that is named, or where its rules are, or in the only one that such requests reach. A guess could close the wrong default. */
export function placeOf(source: PolicySource, kind: GuideKind, serviceId?: string | null): Place | undefined {
  const services = servicesFor(source, kind);
  const inUse = services.find(({ id }) => rulesOfGuide(source, kind, id).length > 0);
  const wanted = serviceId ?? inUse?.id ?? (services.length === 1 ? services[0]?.id : undefined);
  const route = routesOf(source, REQUESTS[kind]).find(({ service }) => service.id === wanted);
  const last = route?.rules.at(-1);
  if (!route || !last) return undefined;
  const others = routesOf(source, kind === 'DEVICES' ? RADIUS_REQUESTS : SHELL_REQUESTS);
  return { service: route.service, last, shared: others.some(({ rules }) => rules.at(-1)?.id === last.id) };
}

export function gatewaysGroup(source: PolicySource): string | undefined {
  return [...source.deviceGroup.values()].find(({ path }) => foldName(path) === foldName(VPN_GATEWAYS))?.id;
}

/** With every group below them. */
export function membersIn(source: PolicySource, definition: EntityDefinition, groupIds: string[]): Where {
  const ids = [...source.identityGroup.keys()].filter((id) =>
    lineage(source.identityGroup, id).some((group) => groupIds.includes(group.id)),
  );
  return inAnyGroup(definition, ids);
}

export const HASHED = { passwordStorage: 'HASHED', passwordStoreId: null, technicianId: null } as const;

/** What a rule gives, and whether that is all. */
function resultOf(
  source: PolicySource,
  kind: GuideKind,
  rule: RuleRecord,
): [Pick<GuideRow, 'vlan' | 'role' | 'access'>, plain: boolean] {
  const profiles = rule.authorizationProfileIds.map((id) => source.authorizationProfile.get(id));
  const shell = source.shellProfile.get(rule.shellProfileId ?? '');
  const sets = rule.commandSetIds.map((id) => foldName(source.commandSet.get(id)?.name ?? ''));
  if (kind === 'DEVICES') {
    const named = valuesOf(DEVICE_ACCESS).find(
      (each) => foldName(DEVICE_ACCESS.values[each]) === foldName(shell?.name ?? ''),
    );
    const plain = named !== undefined && isDeepStrictEqual(sets, [foldName(DEVICE_ACCESS.values[named])]);
    return [{ vlan: null, role: null, access: named ?? 'READ_ONLY' }, plain && profiles.length === 0];
  }
  const part = kind === 'VPN' ? 'role' : 'vlan';
  const value = profiles.find((profile) => profile?.[part])?.[part] ?? null;
  return [
    { vlan: null, role: null, access: null, [part]: value },
    profiles.length === Number(value !== null) && !shell && sets.length === 0,
  ];
}

export async function stateOf(
  { tx, tenant }: TenantScope,
  source: PolicySource,
  kind: GuideKind,
  chosenId?: string | null,
): Promise<GuideView> {
  const place = placeOf(source, kind, chosenId);
  const rules = place ? rulesOfGuide(source, kind, place.service.id) : [];
  const ssids = rules[0] ? valuesIn(rules[0], 'Request.SSID') : [];
  const gateways = gatewaysGroup(source);
  const member = kind === 'MAC' ? host : user;
  const [rows, edited]: [GuideView['rows'], string[]] = [[], []];
  for (const rule of rules) {
    const groupId = groupOf(rule) ?? '';
    const [result, plain] = resultOf(source, kind, rule);
    const members = await tableOf(tx, member).count({ where: membersIn(source, member, [groupId]) });
    rows.push({ ...result, group: source.identityGroup.get(groupId)?.path ?? '', groupId, ruleId: rule.id, members });
    if (
      !plain ||
      rule.status !== 'ENABLED' ||
      !isDeepStrictEqual(rule.condition, guideCondition(kind, groupId, ssids, gateways ?? ''))
    )
      edited.push(rule.name);
  }
  const peap = GUIDE_PARTS[kind].includes('peap') && place?.service.allowPeapMsChapV2 === true;
  const hashed = { ...HASHED, ...membersIn(source, user, peap ? rows.map(({ groupId }) => groupId) : []) };
  const before = rules[0]?.position ?? place?.last.position ?? 0;
  const above = inOrder(
    source,
    ({ serviceId, table, status, position, name }) =>
      serviceId === place?.service.id &&
      status === 'ENABLED' &&
      (table === 'EXCEPTION' || (table === 'AUTHORIZATION' && position < before)) &&
      !valuesOf(GUIDE).some((other) => name.startsWith(rulePrefix(other))),
  );
  const devices =
    kind === 'VPN' && gateways
      ? await tx.device.findMany({ where: { deviceGroupIds: { has: gateways } }, orderBy: { key: 'asc' } })
      : [];
  const gatewayIds = devices.map(({ id }) => id);
  return {
    version: digestOf(JSON.stringify([rules, gatewayIds])).slice(0, 16),
    service: place?.service.name ?? null,
    serviceId: place?.service.id ?? null,
    services: servicesFor(source, kind),
    rows,
    directories:
      place && kind !== 'MAC'
        ? directoriesOf(
            source,
            place.service,
            rows.map(({ groupId }) => groupId),
          )
        : [],
    ssids,
    gatewayIds,
    peap: peap && tenant.defaultPasswordStorage === 'ENCRYPTED',
    defaultOpen: place?.last.permit === true && place.last.name === DEFAULT_RULE,
    openRule: place?.last.permit && place.last.name !== DEFAULT_RULE ? place.last.name : null,
    edited,
    rulesAbove: above.map(({ name }) => name),
    hashedUsers: await tx.user.count({ where: hashed }),
    hashedExamples: await tx.user.findMany({
      where: hashed,
      select: { id: true, name: true, email: true },
      orderBy: { key: 'asc' },
      take: EXAMPLES,
    }),
  };
}

export async function readGuide(access: TenantAccess, kind: GuideKind, serviceId?: string | null): Promise<GuideView> {
  demand(access.role, 'READ');
  return viewTenant(access, async (scope) => stateOf(scope, await loadSource(scope), kind, serviceId));
}
