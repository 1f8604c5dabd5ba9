import { isDeepStrictEqual } from 'node:util';
import { PATH_SEPARATOR, ROOT_GROUP } from '@/core/entities/identity-group';
import { identityStore } from '@/core/entities/identity-store';
import { rule } from '@/core/entities/rule';
import { InputError, renamingField } from '@/core/errors';
import { parseCreate, type Values } from '@/core/fields';
import type { StoreRecord } from '@/core/records';
import { connectFields } from '@/core/stores/connecting';
import { hasJoined } from '@/core/templates/stand-in';
import { freeName } from '@/core/values/free-name';
import { foldName, isUuid } from '@/core/values/text';
import type { IdentityGroup, IdentityStore, Rule } from '@/prisma/generated/client';
import { groupsBeyondHelpdesk } from '@/services/directory/groups/helpdesk-reach';
import { identityGroupHandler } from '@/services/directory/groups/identity-groups';
import { saveEdits } from '@/services/entities/commit';
import { loadSource } from '@/services/entities/policy-source';
import { handlerOf } from '@/services/entities/registry';
import { loadEntity } from '@/services/entities/write';
import { domainStatusOf } from '@/services/network/domain/reports';
import { demand } from '@/services/platform/caller';
import {
  type ChangeScope,
  changeTenant,
  type TenantAccess,
  type TenantScope,
  viewTenant,
} from '@/services/platform/tenant-scope';
import { published } from '@/services/policy/history/draft';
import { ruleHandler } from '@/services/policy/rules';
import { writeMappings } from './mappings';
import { type Placement, placeDirectory, type Sequence } from './placement';
import { directoryIn, type Mapping, mappedGroupOf } from './standing';

// Puts a directory to use: into the identity rules, with its groups mapped.

type Wanted = Values<typeof connectFields>;

export interface Connected {
  services: string[];
  warnings: string[];
}

/** What a draft cannot hold is written first, and these are the ids that the rules then name. */
interface Prepared {
  directory: StoreRecord;
  placement: Placement;
  storeIds: Map<string, string>;
  mappings: Mapping[];
}

/** One that exists is never changed, since other rules may name it, and the published ones would while this is a draft. */
async function sequenceFor(scope: ChangeScope, sequence: Sequence): Promise<string> {
  const stores = await scope.tx.identityStore.findMany({ orderBy: { key: 'asc' } });
  const same = stores.find((store) => store.type === 'SEQUENCE' && isDeepStrictEqual({ ...store, ...sequence }, store));
  if (same) return same.id;
  const names = sequence.authenticationStoreIds.map((id) => stores.find((store) => store.id === id)?.name);
  const input = { name: freeName(names.join(', then ').slice(0, 60).trim(), stores), type: 'SEQUENCE', ...sequence };
  return ((await saveEdits(scope, handlerOf(identityStore), [{ input }]))[0] as IdentityStore).id;
}

async function groupFor(scope: ChangeScope, wanted: Wanted, index: number, mapped: string[]): Promise<string> {
  const { identityGroupId: id, identityGroupName: name } = wanted.mappings[index] as Wanted['mappings'][number];
  const field = `mappings.${index}`;
  if (!id === !name) throw InputError.of(field, 'Give either an identity group, or the name of one.');
  const found = await scope.tx.identityGroup.findFirst({
    where: id && isUuid(id) ? { id } : { key: foldName(`${ROOT_GROUP}${PATH_SEPARATOR}${name ?? ''}`) },
  });
  if (found?.parentId === null) throw InputError.of(field, 'Every user is in this group. Choose one below it.');
  // Administrators' rights must not go to a directory's group only because the two are called alike.
  if (found && !id && !mapped.includes(found.id) && (await groupsBeyondHelpdesk(scope.tx)).includes(found.id))
    throw InputError.of(
      field,
      `${found.name} exists and is beyond the helpdesk. Choose it by its id, or give another name.`,
      'TAKEN',
    );
  if (found) return found.id;
  if (id) throw InputError.of(field, 'There is no such identity group.', 'MISSING');
  const input = { name, beyondHelpdesk: wanted.deviceAdministration };
  const [made] = await renamingField(saveEdits(scope, identityGroupHandler, [{ input }]), 'name', field);
  return (made as IdentityGroup).id;
}

/** The condition editor offers the groups that a store lists, and agents know no other of Active Directory. */
async function listGroups(scope: ChangeScope, directory: StoreRecord, { mappings }: Wanted): Promise<void> {
  const { id, type, groups, domainGroups } = directory;
  const listed = new Set([...groups, ...domainGroups.map(({ name }) => name)].map(foldName));
  const added = mappings
    .filter(({ directoryGroup }) => !listed.has(foldName(directoryGroup)))
    .map(({ directoryGroup, sid }) => ({ name: directoryGroup, sid }));
  const input =
    type === 'LDAP'
      ? { groups: [...groups, ...added.map(({ name }) => name)] }
      : { domainGroups: [...domainGroups, ...added] };
  await saveEdits(scope, handlerOf(identityStore), [
    { previous: await loadEntity(scope.tx, identityStore, id), input },
  ]);
}

type Planned = Pick<Prepared, 'directory' | 'placement'> & { mapped: string[] };

async function plan(scope: TenantScope, id: string, wanted: Wanted): Promise<Planned> {
  const source = await loadSource(scope);
  const directory = directoryIn(source, id);
  if (directory.type === 'LDAP' && !directory.groupBase && wanted.mappings.length > 0)
    throw InputError.of('mappings', `${directory.name} reads no groups. Give it a group base first.`);
  const rules = await scope.tx.rule.findMany({ where: { table: 'GROUP_MAPPING' } });
  const mapped = rules.flatMap((each) => (mappedGroupOf(directory, each) && each.identityGroupId) || []);
  const agents = await scope.tx.agent.findMany({ select: { domainStatus: true, revokedAt: true } });
  const joined = agents.some((agent) => hasJoined(domainStatusOf(agent)));
  return { directory, placement: placeDirectory(source, directory, wanted.deviceAdministration, joined), mapped };
}

async function prepare(
  scope: ChangeScope,
  { directory, placement, mapped }: Planned,
  wanted: Wanted,
): Promise<Prepared> {
  const mappings: Mapping[] = [];
  for (const [index, { directoryGroup }] of wanted.mappings.entries()) {
    if (mappings.some((each) => foldName(each.directoryGroup) === foldName(directoryGroup)))
      throw InputError.of(`mappings.${index}`, `${directoryGroup} is listed twice.`);
    const chosen = mappings.map(({ identityGroupId }) => identityGroupId);
    mappings.push({ directoryGroup, identityGroupId: await groupFor(scope, wanted, index, [...mapped, ...chosen]) });
  }
  await listGroups(scope, directory, wanted);
  const storeIds = new Map<string, string>();
  for (const { ruleId, sequence } of placement.changes) storeIds.set(ruleId, await sequenceFor(scope, sequence));
  return { directory, placement, storeIds, mappings };
}

async function writeRules(
  scope: ChangeScope,
  { directory, placement, storeIds, mappings }: Prepared,
): Promise<Connected> {
  for (const [ruleId, identityStoreId] of storeIds) {
    const previous = await loadEntity<Rule>(scope.tx, rule, ruleId);
    await saveEdits(scope, ruleHandler, [{ previous, input: { identityStoreId } }]);
  }
  const warnings = [...placement.warnings];
  for (const service of placement.services)
    warnings.push(...(await writeMappings(scope, service, directory, mappings)));
  return { services: placement.services.map(({ name }) => name), warnings };
}

export async function connectDirectory(
  access: TenantAccess,
  id: string,
  input: Record<string, unknown>,
): Promise<Connected> {
  demand(access.role, 'CONFIGURE');
  const wanted = parseCreate(connectFields, input);
  if (!access.draft)
    return changeTenant(access, async (scope) =>
      writeRules(scope, await prepare(scope, await plan(scope, id, wanted), wanted)),
    );
  const planned = await viewTenant(access, (scope) => plan(scope, id, wanted));
  const prepared = await changeTenant(published(access), async (scope) =>
    prepare(scope, { ...planned, directory: directoryIn(await loadSource(scope), id) }, wanted),
  );
  return changeTenant(access, async (scope) => {
    if (!isDeepStrictEqual((await plan(scope, id, wanted)).placement, planned.placement))
      throw InputError.of(null, 'The rules were changed meanwhile. Try again.', 'STALE');
    return writeRules(scope, prepared);
  });
}
