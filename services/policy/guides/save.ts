import type { EntityDefinition } from '@/core/entities/definition';
import { PATH_SEPARATOR } from '@/core/entities/identity-group';
import { accessService, authorizationProfile, commandSet, shellProfile } from '@/core/entities/policy-elements';
import { DEFAULT_RULE } from '@/core/entities/policy-vocabulary';
import { rule } from '@/core/entities/rule';
import { InputError } from '@/core/errors';
import { parseCreate } from '@/core/fields';
import { CLOSING_RULE } from '@/core/organization/device-administration';
import {
  DEVICE_ACCESS,
  GUIDE,
  GUIDE_PARTS,
  type GuideInput,
  type GuideKind,
  type GuideRow,
  guideCondition,
  guideFields,
  rulePrefix,
} from '@/core/policy/guides';
import { USUAL_ACCESS } from '@/core/policy/usual-access';
import { freeName } from '@/core/values/free-name';
import { foldName } from '@/core/values/text';
import type { AccessService, AuthorizationProfile, Rule } from '@/prisma/generated/client';
import { saveEdits } from '@/services/entities/commit';
import type { Edit } from '@/services/entities/plan';
import { loadSource } from '@/services/entities/policy-source';
import { handlerOf } from '@/services/entities/registry';
import { removeRows } from '@/services/entities/remove';
import { tableOf } from '@/services/entities/table';
import { loadEntity } from '@/services/entities/write';
import { demand } from '@/services/platform/caller';
import {
  type ChangeScope,
  changeTenant,
  type TenantAccess,
  type TenantScope,
  viewTenant,
} from '@/services/platform/tenant-scope';
import { published } from '@/services/policy/history/draft';
import { accessServiceHandler, reorder, ruleHandler, rulesOfTable } from '@/services/policy/rules';
import { saveMembers } from './members';
import { gatewaysGroup, groupOf, type Place, placeOf, rulesOfGuide, stateOf } from './state';
export interface GuideOptions {
  serviceId?: string | null;
  version?: string | null;
  overwrite?: boolean | null;
}

const MAX_NAME = 60;
const NO_NETWORK_ACCESS = 'No other network access';

function checkParts(kind: GuideKind, input: GuideInput): void {
  const isStray = ([name, value]: [string, unknown]): boolean =>
    !['rows', 'group', 'closeDefault', ...GUIDE_PARTS[kind]].includes(name) && [value || []].flat().length > 0;
  const stray = (name: string): string => `${GUIDE.values[kind]} does not take ${name}.`;
  const [name] = Object.entries(input).find(isStray) ?? [];
  if (name) throw InputError.of(name, stray(name));
  for (const [index, row] of input.rows.entries()) {
    const [part] = Object.entries(row).find(isStray) ?? [];
    if (part) throw InputError.of(`rows.${index}`, stray(part));
    if (kind === 'DEVICES' && !row.access) throw InputError.of(`rows.${index}`, 'Choose full access or read-only.');
  }
  if (kind === 'VPN' && input.rows.length > 0 && input.gatewayIds.length === 0)
    throw InputError.of('gatewayIds', 'Choose at least one.');
}

async function checkState(
  scope: TenantScope,
  kind: GuideKind,
  { closeDefault }: GuideInput,
  { serviceId, version, overwrite }: GuideOptions,
): Promise<void> {
  const state = await stateOf(scope, await loadSource(scope), kind, serviceId);
  if (!state.serviceId && state.services.length > 0)
    throw InputError.of(
      'serviceId',
      `Choose the access service: ${state.services.map(({ name }) => name).join(', ')}.`,
    );
  if (closeDefault && state.openRule)
    throw InputError.of(
      'closeDefault',
      `The rule ${state.openRule} lets in whoever is left, before the default does. Change it first.`,
    );
  if (!state.serviceId)
    throw InputError.of(
      null,
      'No such request gets as far as authorization. Look at service selection and the identity rules first.',
    );
  if (version && version !== state.version)
    throw InputError.of('version', 'Someone has changed this set-up since you opened it. Open it again.', 'STALE');
  if (state.edited.length > 0 && !overwrite)
    throw InputError.of(
      'overwrite',
      `These rules were edited by hand, and saving would undo that: ${state.edited.join(', ')}.`,
      'STALE',
    );
}

/** The element of that name if it `fits`, and otherwise a new one. */
async function element<Row extends { id: string; name: string }>(
  scope: ChangeScope,
  definition: EntityDefinition,
  name: string,
  input: Record<string, unknown>,
  fits: (row: Row) => boolean = (row) => foldName(row.name) === foldName(name),
): Promise<string> {
  const rows = await tableOf<Row>(scope.tx, definition).findMany({ orderBy: { key: 'asc' } });
  const [row] = rows.some(fits)
    ? rows.filter(fits)
    : await saveEdits(scope, handlerOf(definition), [
        { input: { ...input, name: freeName(name, rows, (number) => `(${number})`) } },
      ]);
  return row?.id ?? '';
}

/** `held` are the profiles that the row's rule has now. One that still fits stays, whatever else was put into it. */
async function resultFor(scope: ChangeScope, row: GuideRow, held: string[]): Promise<object> {
  const nothing = { authorizationProfileIds: [], shellProfileId: null, commandSetIds: [] };
  if (row.access) {
    const [name, usual] = [DEVICE_ACCESS.values[row.access], USUAL_ACCESS[row.access]];
    const shellProfileId = await element(scope, shellProfile, name, usual.shellProfile);
    return { ...nothing, shellProfileId, commandSetIds: [await element(scope, commandSet, name, usual.commandSet)] };
  }
  const [part, label] = row.role ? (['role', 'Role'] as const) : (['vlan', 'VLAN'] as const);
  const value = row[part];
  if (!value) return nothing;
  const kept = await scope.tx.authorizationProfile.findFirst({ where: { id: { in: held }, [part]: value } });
  const name = `${label} ${value}`;
  const fits = (profile: AuthorizationProfile): boolean =>
    profile[part] === value && profile.name.replace(/ \(\d+\)$/, '') === name;
  return {
    ...nothing,
    authorizationProfileIds: [kept?.id ?? (await element(scope, authorizationProfile, name, { [part]: value }, fits))],
  };
}

async function closeDefault(scope: ChangeScope, kind: GuideKind, { last, shared }: Place): Promise<void> {
  if (!last.permit || last.name !== DEFAULT_RULE) return;
  const previous = await loadEntity<Rule>(scope.tx, rule, last.id);
  const [name, value] = kind === 'DEVICES' ? [CLOSING_RULE, 'TACACS'] : [NO_NETWORK_ACCESS, 'RADIUS'];
  // The other protocol must go on as it is, so a rule above the default closes this one alone.
  const closing = {
    name: freeName(name, await rulesOfTable(scope.tx, previous)),
    serviceId: previous.serviceId,
    table: previous.table,
    condition: { attribute: 'Request.Protocol', operator: 'equals', value },
    permit: false,
  };
  await saveEdits(scope, ruleHandler, [shared ? { input: closing } : { previous, input: { permit: false } }]);
}

async function saveRules(
  scope: ChangeScope,
  kind: GuideKind,
  input: GuideInput,
  groupIds: string[],
  { serviceId }: GuideOptions,
): Promise<void> {
  const source = await loadSource(scope);
  const place = placeOf(source, kind, serviceId) as Place;
  const table = { serviceId: place.service.id, table: 'AUTHORIZATION' } as const;
  const before = await rulesOfTable(scope.tx, table);
  const own = rulesOfGuide(source, kind, table.serviceId);
  const isOwn = ({ id }: Rule): boolean => own.some((each) => each.id === id);
  const kept = groupIds.map((id) =>
    before.find((stored) => stored.id === own.find((each) => groupOf(each) === id)?.id),
  );
  await removeRows(
    scope,
    ruleHandler,
    before.filter((each) => isOwn(each) && !kept.includes(each)),
  );

  const named: { name: string }[] = before.filter((each) => !isOwn(each) || kept.includes(each));
  const edits: Edit<Rule>[] = [];
  for (const [index, row] of input.rows.entries()) {
    const [groupId = '', previous] = [groupIds[index], kept[index]];
    const group = source.identityGroup.get(groupId)?.path.split(PATH_SEPARATOR).at(-1);
    const name =
      previous?.name ??
      freeName(
        `${rulePrefix(kind)}${group}`
          .slice(0, MAX_NAME - 2)
          .toWellFormed()
          .trim(),
        named,
      );
    named.push({ name });
    const condition = guideCondition(kind, groupId, input.ssids, gatewaysGroup(source) ?? '');
    const result = await resultFor(scope, row, previous?.authorizationProfileIds ?? []);
    edits.push({ previous, input: { ...table, name, status: 'ENABLED', condition, ...result } });
  }
  const saved = await saveEdits(scope, ruleHandler, edits);
  await arrange(scope, before, isOwn, saved, place);

  const switches = input.peap
    ? { allowPeapMsChapV2: true }
    : kind === 'MAC' && input.rows.length > 0
      ? { allowHostLookup: true }
      : null;
  if (switches)
    await saveEdits(scope, accessServiceHandler, [
      { previous: await loadEntity<AccessService>(scope.tx, accessService, table.serviceId), input: switches },
    ]);
  if (input.closeDefault) await closeDefault(scope, kind, place);
}

/**
 * The rules take the places that the set-up's had, in their new order, and the rest follow. The first ones go as far down as
 * they can, since a rule of the tenant's own may deny.
 */
async function arrange(
  scope: ChangeScope,
  before: Rule[],
  isOwn: (rule: Rule) => boolean,
  saved: Rule[],
  { last }: Place,
): Promise<void> {
  const waiting = [...saved];
  const final = before.findLast(isOwn);
  const ordered = before.flatMap((each) => {
    if (each === final) return waiting.splice(0);
    if (isOwn(each)) return waiting.splice(0, 1);
    return !final && each.id === last.id ? [...waiting.splice(0), each] : [each];
  });
  ordered.push(...waiting);
  if (ordered.some((each, index) => each.position <= (ordered[index - 1]?.position ?? 0)))
    await reorder(scope, ordered, (each) => saved.includes(each));
}

/** In one revision. In a draft the rules wait for it to be published, and all else is saved first. */
export async function saveGuide(
  access: TenantAccess,
  kind: GuideKind,
  given: Record<string, unknown>,
  options: GuideOptions,
): Promise<void> {
  demand(access.role, 'CONFIGURE');
  const input = parseCreate(guideFields, given);
  checkParts(kind, input);
  if (access.draft) await viewTenant(access, (scope) => checkState(scope, kind, input, options));
  const early = access.draft && (await changeTenant(published(access), (scope) => saveMembers(scope, kind, input)));
  await changeTenant(access, async (scope) => {
    await checkState(scope, kind, input, early ? { ...options, version: null } : options);
    await saveRules(scope, kind, input, early || (await saveMembers(scope, kind, input)), options);
  });
}
