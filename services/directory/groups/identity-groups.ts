import { identityGroup, ROOT_GROUP } from '@/core/entities/identity-group';
import { RECORD_SCHEMAS } from '@/core/records';
import type { IdentityGroup } from '@/prisma/generated/client';
import { releaseLocks } from '@/services/directory/status/locks';
import { saveEdits } from '@/services/entities/commit';
import type { Draft, EntityHandler } from '@/services/entities/handler';
import type { EntityRow } from '@/services/entities/table';
import type { ChangeScope, TenantScope } from '@/services/platform/tenant-scope';
import { usersBeyondHelpdesk } from './helpdesk-reach';
import { placeInTree } from './paths';

export const identityGroupHandler: EntityHandler<IdentityGroup> = {
  definition: identityGroup,

  async prepare(drafts, { tx }) {
    const stored = await tx.identityGroup.findMany();
    const rootId = stored.find((group) => group.parentId === null)?.id ?? null;
    for (const draft of drafts) {
      const { row } = draft;
      if (row.id !== rootId) row.parentId ??= rootId;
      else if (row.name !== ROOT_GROUP) draft.refuse('name', `${ROOT_GROUP} cannot be renamed.`);
      else if (row.parentId !== null) draft.refuse('parentId', `${ROOT_GROUP} cannot be moved.`);
    }
    return placeInTree(identityGroup, stored, drafts);
  },

  protect: (group) => (group.parentId === null ? `${ROOT_GROUP} cannot be deleted.` : undefined),

  async afterSave(drafts, scope) {
    const limitsMoved = ({ row, previous }: Draft<IdentityGroup>): boolean =>
      previous !== null && (row.maxFailedAttempts !== previous.maxFailedAttempts || row.parentId !== previous.parentId);
    if (drafts.some(limitsMoved)) await releaseLocks(scope);
    const reachMoved = ({ row, previous }: Draft<IdentityGroup>): boolean =>
      previous !== null && ((row.beyondHelpdesk && !previous.beyondHelpdesk) || row.parentId !== previous.parentId);
    // Until now the helpdesk could read their reset links in the outbox.
    if (drafts.some(reachMoved))
      await scope.tx.user.updateMany({
        where: { ...(await usersBeyondHelpdesk(scope.tx)), resetHash: { not: null } },
        data: { resetHash: null, resetExpiresAt: null },
      });
  },

  toRecord: (row) => RECORD_SCHEMAS.identityGroup.parse(row),
};

export async function createRootGroup(scope: ChangeScope): Promise<void> {
  await saveEdits(scope, identityGroupHandler, [{ input: { name: ROOT_GROUP } }]);
}

/** Puts users or hosts that name no group into the root. */
export async function defaultToRootGroup(
  drafts: Draft<EntityRow & { identityGroupId: string }>[],
  { tx }: TenantScope,
): Promise<void> {
  const ungrouped = drafts.filter(({ row }) => row.identityGroupId === undefined);
  if (ungrouped.length === 0) return;
  const root = await tx.identityGroup.findFirstOrThrow({ where: { parentId: null } });
  for (const { row } of ungrouped) row.identityGroupId = root.id;
}
