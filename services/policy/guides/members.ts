import { lineage } from '@/core/accounts/status';
import { device } from '@/core/entities/device';
import { deviceGroup } from '@/core/entities/device-group';
import { host } from '@/core/entities/host';
import { identityGroup, PATH_SEPARATOR, ROOT_GROUP } from '@/core/entities/identity-group';
import { user } from '@/core/entities/user';
import { InputError } from '@/core/errors';
import { type GuideInput, type GuideKind, type GuideRow, VPN_GATEWAYS } from '@/core/policy/guides';
import type { PolicySource } from '@/core/policy/source';
import { foldName } from '@/core/values/text';
import { identityGroupHandler } from '@/services/directory/groups/identity-groups';
import { applySettings } from '@/services/directory/tenant-settings';
import { saveEdits } from '@/services/entities/commit';
import { Names, pathParts } from '@/services/entities/name-lookup';
import { loadSource } from '@/services/entities/policy-source';
import { handlerOf } from '@/services/entities/registry';
import { findAmong } from '@/services/entities/table';
import type { ChangeScope } from '@/services/platform/tenant-scope';
import { gatewaysGroup, HASHED, membersIn } from './state';

// What a guided set-up writes outside the policy. No draft holds these.

function refuseRow(index: number, message: string): never {
  throw InputError.of(`rows.${index}`, message);
}

/** Makes what is missing of a path. */
async function groupNamed(scope: ChangeScope, given: string, index: number): Promise<string> {
  const names = await Names.load(scope.tx, identityGroup.kind);
  const found = names.exactly(`${ROOT_GROUP}${PATH_SEPARATOR}${given}`) ?? names.find(given);
  if (typeof found !== 'string') return found.id;
  if (found.startsWith('Several')) refuseRow(index, found);
  const parts = pathParts(given);
  const parentId = parts.length > 1 ? await groupNamed(scope, parts.slice(0, -1).join(PATH_SEPARATOR), index) : null;
  const made = await saveEdits(scope, identityGroupHandler, [{ input: { name: parts.at(-1), parentId } }]).catch(
    (error: unknown) => {
      if (error instanceof InputError) refuseRow(index, `Group: ${error.problems[0]?.message}`);
      throw error;
    },
  );
  return made[0]?.id ?? '';
}

function checkOrder(source: PolicySource, kind: GuideKind, groupIds: string[]): void {
  for (const [index, id] of groupIds.entries()) {
    const line = lineage(source.identityGroup, id);
    if (kind === 'DEVICES' && line.length === 1) refuseRow(index, 'Every user is in this group. Choose one below it.');
    const earlier = line.find((group) => groupIds.slice(0, index).includes(group.id));
    if (earlier)
      refuseRow(
        index,
        earlier.id === id
          ? 'This group has a row already.'
          : `This group is within ${earlier.path}, so its row must come first.`,
      );
  }
}

async function placeHosts(scope: ChangeScope, rows: GuideRow[], groupIds: string[]): Promise<void> {
  const wanted = new Map<string, { mac: string; identityGroupId?: string }>();
  for (const [index, { macs }] of rows.entries()) {
    for (const mac of macs) {
      if (wanted.has(foldName(mac))) refuseRow(index, `${mac} is in an earlier row too.`);
      wanted.set(foldName(mac), { mac, identityGroupId: groupIds[index] });
    }
  }
  const stored = new Map((await findAmong(scope.tx, host, 'key', wanted.keys())).map((row) => [row.key, row]));
  await saveEdits(
    scope,
    handlerOf(host),
    [...wanted].map(([key, input]) => ({ previous: stored.get(key), input })),
  );
}

async function markGateways(scope: ChangeScope, source: PolicySource, ids: string[]): Promise<void> {
  const [made] = gatewaysGroup(source)
    ? []
    : await saveEdits(scope, handlerOf(deviceGroup), [{ input: { name: VPN_GATEWAYS } }]);
  const groupId = gatewaysGroup(source) ?? made?.id ?? '';
  const devices = await scope.tx.device.findMany({
    where: { OR: [{ id: { in: ids } }, { deviceGroupIds: { has: groupId } }] },
  });
  if (!ids.every((id) => devices.some((each) => each.id === id)))
    throw InputError.of('gatewayIds', 'There is no such device.', 'MISSING');
  const changed = devices.filter(({ id, deviceGroupIds }) => ids.includes(id) !== deviceGroupIds.includes(groupId));
  const edits = changed.map((previous) => {
    const others = previous.deviceGroupIds.filter((id) => id !== groupId);
    return { previous, input: { deviceGroupIds: ids.includes(previous.id) ? [...others, groupId] : others } };
  });
  await saveEdits(scope, handlerOf(device), edits);
}

/** Returns the id of each row's group. */
export async function saveMembers(
  scope: ChangeScope,
  kind: GuideKind,
  { rows, gatewayIds, peap }: GuideInput,
): Promise<string[]> {
  const groupIds: string[] = [];
  for (const [index, { group }] of rows.entries()) groupIds.push(await groupNamed(scope, group, index));
  const source = await loadSource(scope);
  checkOrder(source, kind, groupIds);
  if (kind === 'MAC') await placeHosts(scope, rows, groupIds);
  if (kind === 'VPN') await markGateways(scope, source, gatewayIds);
  // Otherwise the helpdesk could take level 15 by resetting a password.
  const full = await findAmong(
    scope.tx,
    identityGroup,
    'id',
    groupIds.filter((_, index) => rows[index]?.access === 'FULL'),
  );
  await saveEdits(
    scope,
    handlerOf(identityGroup),
    full.map((previous) => ({ previous, input: { beyondHelpdesk: true } })),
  );
  if (peap) {
    await applySettings(scope, { defaultPasswordStorage: 'ENCRYPTED' });
    const where = { ...HASHED, ...membersIn(source, user, groupIds), encryptNextPassword: false };
    await scope.tx.user.updateMany({ where, data: { encryptNextPassword: true } });
  }
  return groupIds;
}
