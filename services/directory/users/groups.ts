import { lineage } from '@/core/accounts/status';
import { rulePrefix } from '@/core/policy/guides';
import { GUIDES_CAPABILITY } from '@/core/sync/messages';
import { type Condition, referencesIn } from '@/core/values/condition';
import type { User } from '@/prisma/generated/client';
import { groupsBeyondHelpdesk } from '@/services/directory/groups/helpdesk-reach';
import type { Draft } from '@/services/entities/handler';
import type { TenantScope } from '@/services/platform/tenant-scope';

function groupsOf({ identityGroupId, furtherGroupIds }: User): string[] {
  return [identityGroupId, ...furtherGroupIds];
}

/** An earlier agent would miss a rule that denies a further group, so it is sent such a user as disabled. */
async function refuseForEarlierAgents(drafts: Draft<User>[], { tx }: TenantScope): Promise<void> {
  const gaining = drafts.filter(({ row, previous }) =>
    row.furtherGroupIds.some((id) => !previous?.furtherGroupIds.includes(id)),
  );
  if (gaining.length === 0) return;
  const earlier = await tx.agent.findMany({
    where: { revokedAt: null, capability: { lt: GUIDES_CAPABILITY } },
    select: { name: true },
    orderBy: { key: 'asc' },
  });
  if (earlier.length === 0) return;
  const names = earlier.map(({ name }) => name).join(', ');
  for (const draft of gaining)
    draft.refuse('furtherGroupIds', `These agents do not know further groups, so upgrade them first: ${names}.`);
}

/** The helpdesk may have read a link in the outbox, while the user was within its reach. */
async function withdrawLinks(drafts: Draft<User>[], { tx }: TenantScope): Promise<void> {
  const moved = drafts.filter(
    ({ row, previous }) => previous?.resetHash && groupsOf(row).join() !== groupsOf(previous).join(),
  );
  if (moved.length === 0) return;
  const beyond = new Set(await groupsBeyondHelpdesk(tx));
  for (const { row } of moved)
    if (groupsOf(row).some((id) => beyond.has(id))) Object.assign(row, { resetHash: null, resetExpiresAt: null });
}

/** As the set-up does for those who are members when it is saved. */
async function prepareForPeap(drafts: Draft<User>[], { tx, tenant }: TenantScope): Promise<void> {
  const moved = drafts.filter(
    ({ row, previous }) =>
      previous?.passwordStorage === 'HASHED' && !row.technicianId && groupsOf(row).join() !== groupsOf(previous).join(),
  );
  if (moved.length === 0 || tenant.defaultPasswordStorage !== 'ENCRYPTED') return;
  const names = (['WIFI', 'WIRED'] as const).map((kind) => ({ name: { startsWith: rulePrefix(kind) } }));
  const rules = await tx.rule.findMany({ where: { OR: names, permit: true, service: { allowPeapMsChapV2: true } } });
  const named = rules.flatMap(({ condition }) =>
    condition ? referencesIn(condition as Condition).map(([, id]) => id) : [],
  );
  const groups = new Map((await tx.identityGroup.findMany()).map((group) => [group.id, group]));
  for (const { row } of moved)
    if (groupsOf(row).some((id) => lineage(groups, id).some((group) => named.includes(group.id))))
      row.encryptNextPassword = true;
}

/** Checks what follows from the groups of users who each have a primary one. */
export async function prepareGroups(drafts: Draft<User>[], scope: TenantScope): Promise<void> {
  for (const { row } of drafts) row.furtherGroupIds = row.furtherGroupIds.filter((id) => id !== row.identityGroupId);
  await refuseForEarlierAgents(drafts, scope);
  await withdrawLinks(drafts, scope);
  await prepareForPeap(drafts, scope);
}
