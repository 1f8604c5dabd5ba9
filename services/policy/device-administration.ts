import { commandSet, shellProfile } from '@/core/entities/policy-elements';
import { rule } from '@/core/entities/rule';
import { InputError } from '@/core/errors';
import { parseCreate } from '@/core/fields';
import {
  ADMINISTRATORS_GROUP,
  allowAdministratorsFields,
  CLOSING_RULE,
} from '@/core/organization/device-administration';
import { RADIUS_REQUESTS, routesOf, SHELL_REQUESTS } from '@/core/policy/reach';
import type { PolicySource } from '@/core/policy/source';
import type { SyncRecord } from '@/core/records';
import { foldName } from '@/core/values/text';
import type { IdentityGroup, Rule } from '@/prisma/generated/client';
import { identityGroupHandler } from '@/services/directory/groups/identity-groups';
import { saveEdits } from '@/services/entities/commit';
import { loadSource } from '@/services/entities/policy-source';
import { handlerOf } from '@/services/entities/registry';
import { loadEntity } from '@/services/entities/write';
import { demand } from '@/services/platform/caller';
import { type ChangeScope, changeTenant, type TenantAccess, viewTenant } from '@/services/platform/tenant-scope';
import { published } from '@/services/policy/history/draft';
import { reorder, ruleHandler, rulesOfTable } from './rules';

// Who gets a shell by TACACS+: whether everyone does or nobody, and the one change that mends each.

/** A default rule that gives a shell to whoever no other rule decides on. */
export interface OpenDefault {
  ruleId: string;
  serviceId: string;
  service: string;
  level: number;
  /** RADIUS requests can reach the rule too, so it must go on permitting them. */
  shared: boolean;
  cure: string;
}

export interface DeviceAdministration {
  closed: boolean;
  openDefaults: OpenDefault[];
  devices: number;
}

function lastRules(routes: ReturnType<typeof routesOf>): SyncRecord<'rule'>[] {
  return [...new Set(routes.flatMap(({ rules }) => rules.at(-1) ?? []))];
}

async function openDefaultsOf({ tx }: Pick<ChangeScope, 'tx'>, source: PolicySource): Promise<OpenDefault[]> {
  const ids = lastRules(routesOf(source, SHELL_REQUESTS)).map(({ id }) => id);
  const open = await tx.rule.findMany({
    where: { id: { in: ids }, isDefault: true, permit: true },
    orderBy: { key: 'asc' },
  });
  const ofRadius = lastRules(routesOf(source, RADIUS_REQUESTS)).map(({ id }) => id);
  return open.map(({ id, serviceId, shellProfileId }) => {
    const service = source.accessService.get(serviceId ?? '')?.name ?? '';
    const shared = ofRadius.includes(id);
    return {
      ruleId: id,
      serviceId: serviceId ?? '',
      service,
      level: source.shellProfile.get(shellProfileId ?? '')?.defaultPrivilege ?? 1,
      shared,
      cure: shared
        ? `A rule "${CLOSING_RULE}" that denies TACACS+ will be added just above the default rule of ${service}. RADIUS logins stay as they are.`
        : `The default authorization rule of ${service} will deny access. RADIUS logins do not reach that rule.`,
    };
  });
}

export async function readDeviceAdministration(access: TenantAccess): Promise<DeviceAdministration> {
  demand(access.role, 'READ');
  return viewTenant(access, async (scope) => {
    const source = await loadSource(scope);
    return {
      closed: !routesOf(source, SHELL_REQUESTS).some(({ rules }) => rules.some(({ permit }) => permit)),
      openDefaults: await openDefaultsOf(scope, source),
      devices: await scope.tx.device.count({ where: { tacacsSecret: { not: null } } }),
    };
  });
}

/** The name, with a number after it if it is taken. */
function freeName(wanted: string, others: Iterable<{ name: string }>): string {
  const taken = new Set([...others].map(({ name }) => foldName(name)));
  let name = wanted;
  for (let number = 2; taken.has(foldName(name)); number++) name = `${wanted} ${number}`;
  return name;
}

async function addRuleAbove(scope: ChangeScope, anchor: Rule, name: string, input: object): Promise<void> {
  const { serviceId, table } = anchor;
  const others = await rulesOfTable(scope.tx, anchor);
  const added = await saveEdits(scope, ruleHandler, [
    { input: { name: freeName(name, others), serviceId, table, ...input } },
  ]);
  const at = others.findIndex(({ id }) => id === anchor.id);
  if (at >= 0) await reorder(scope, others.toSpliced(at, 0, ...added), (each) => added.includes(each));
}

const IS_TACACS = { attribute: 'Request.Protocol', operator: 'equals', value: 'TACACS' };

export async function closeOpenDefault(access: TenantAccess, ruleId: string): Promise<void> {
  demand(access.role, 'CONFIGURE');
  await changeTenant(access, async (scope) => {
    const open = (await openDefaultsOf(scope, await loadSource(scope))).find((each) => each.ruleId === ruleId);
    if (!open) throw InputError.of('ruleId', 'This is not a default rule that permits a shell.', 'MISSING');
    const previous = await loadEntity<Rule>(scope.tx, rule, ruleId);
    if (open.shared) await addRuleAbove(scope, previous, CLOSING_RULE, { condition: IS_TACACS, permit: false });
    else await saveEdits(scope, ruleHandler, [{ previous, input: { permit: false } }]);
  });
}

async function administratorsGroup(scope: ChangeScope, id: string | null): Promise<IdentityGroup> {
  const root = await scope.tx.identityGroup.findFirstOrThrow({ where: { parentId: null } });
  if (id === root.id) throw InputError.of('identityGroupId', 'Every user is in this group. Choose one below it.');
  const found = await scope.tx.identityGroup.findFirst({
    where: id ? { id } : { key: foldName(`${root.path}:${ADMINISTRATORS_GROUP}`) },
  });
  if (id && !found) throw InputError.of('identityGroupId', 'There is no such identity group.', 'MISSING');
  // Its members were not chosen with this in mind.
  if (!id && found)
    throw InputError.of('identityGroupId', `${ADMINISTRATORS_GROUP} exists already. Choose it, or another.`, 'TAKEN');
  // Otherwise the helpdesk could take level 15 by resetting a password.
  const input = { beyondHelpdesk: true, ...(!found && { name: ADMINISTRATORS_GROUP, parentId: root.id }) };
  return (await saveEdits(scope, identityGroupHandler, [{ previous: found ?? undefined, input }]))[0] as IdentityGroup;
}

/** Level 15 and every command, from the tenant's own profile and set if it has such. */
async function fullAccess(scope: ChangeScope, source: PolicySource): Promise<object> {
  const [profiles, sets] = [[...source.shellProfile.values()], [...source.commandSet.values()]];
  const create = async (definition: { kind: string }, input: Record<string, unknown>): Promise<string | undefined> =>
    (await saveEdits(scope, handlerOf(definition), [{ input }]))[0]?.id;
  return {
    shellProfileId:
      profiles.find(({ defaultPrivilege, pairs }) => defaultPrivilege === 15 && pairs.length === 0)?.id ??
      (await create(shellProfile, { name: freeName('Level 15', profiles), defaultPrivilege: 15 })),
    commandSetIds: [
      sets.find(({ permitUnmatched, commands }) => permitUnmatched && commands.length === 0)?.id ??
        (await create(commandSet, { name: freeName('Every command', sets), permitUnmatched: true })),
    ],
  };
}

function shellRoutes(source: PolicySource): Map<string, ReturnType<typeof routesOf>> {
  const routes = Map.groupBy(routesOf(source, SHELL_REQUESTS), ({ service }) => service.id);
  if (routes.size > 0) return routes;
  throw InputError.of(
    null,
    'No TACACS+ request gets as far as authorization. Look at service selection and the identity rules first.',
  );
}

/** Groups are not drafted, so this one is made at once. No rule in force gives it anything by that. */
async function groupForDraft(access: TenantAccess, id: string | null): Promise<IdentityGroup> {
  shellRoutes(await viewTenant(access, loadSource));
  return changeTenant(published(access), (scope) => administratorsGroup(scope, id));
}

/** Gives a group full access in every service that TACACS+ reaches, and returns the group's id. */
export async function allowAdministrators(access: TenantAccess, input: Record<string, unknown>): Promise<string> {
  demand(access.role, 'CONFIGURE');
  const { identityGroupId } = parseCreate(allowAdministratorsFields, input);
  const made = access.draft && (await groupForDraft(access, identityGroupId));
  return changeTenant(access, async (scope) => {
    const source = await loadSource(scope);
    const routes = shellRoutes(source);
    const group = made ?? (await administratorsGroup(scope, identityGroupId));
    const condition = { all: [IS_TACACS, { attribute: 'Identity.Group', operator: 'in', value: [group.id] }] };
    const result = await fullAccess(scope, source);
    for (const own of routes.values()) {
      // Above the first rule that takes all that is left, or it would never be tried.
      const [first] = lastRules(own).sort((a, b) => b.table.localeCompare(a.table) || a.position - b.position);
      if (first)
        await addRuleAbove(scope, await loadEntity<Rule>(scope.tx, rule, first.id), 'Device administrators', {
          condition,
          ...result,
        });
    }
    return group.id;
  });
}
