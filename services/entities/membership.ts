import type { EntityDefinition } from '@/core/entities/definition';
import { Refusal } from '@/core/errors';
import { isUuid } from '@/core/values/text';
import type { Tx } from '@/prisma/database';
import type { Where } from '@/services/platform/listing';

/** Matches the users or hosts that have one of these identity groups, be it the primary one or a further one. */
export function inAnyGroup({ fields }: EntityDefinition, ids: string[]): Where {
  const primary = { identityGroupId: { in: ids } };
  return fields.furtherGroupIds ? { OR: [primary, { furtherGroupIds: { hasSome: ids } }] } : primary;
}

/** Matches the members of an identity group, and of those below it. */
export async function membersOf(tx: Tx, definition: EntityDefinition, groupId: string): Promise<Where> {
  if (!isUuid(groupId)) throw new Refusal('BAD_REQUEST', 'The filter memberOf is not an id.');
  const groups = await tx.$queryRaw<{ id: string }[]>`
    WITH RECURSIVE tree AS (
      SELECT id FROM "IdentityGroup" WHERE id = ${groupId}::uuid
      UNION SELECT below.id FROM "IdentityGroup" below JOIN tree ON below."parentId" = tree.id)
    SELECT id FROM tree`;
  return inAnyGroup(
    definition,
    groups.map(({ id }) => id),
  );
}
