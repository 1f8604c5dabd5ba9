import { user } from '@/core/entities/user';
import { Refusal } from '@/core/errors';
import { permissionsOf, type Role } from '@/core/organization/roles';
import type { Tx } from '@/prisma/database';
import { inAnyGroup } from '@/services/entities/membership';
import type { EntityView } from '@/services/entities/read';
import type { Where } from '@/services/platform/listing';
import { readTenant, type TenantAccess } from '@/services/platform/tenant-scope';

/** The ids of the groups that are put beyond the helpdesk, and of all below them. */
export async function groupsBeyondHelpdesk(tx: Tx): Promise<string[]> {
  const rows = await tx.$queryRaw<{ id: string }[]>`
    WITH RECURSIVE beyond AS (
      SELECT id FROM "IdentityGroup" WHERE "beyondHelpdesk"
      UNION SELECT below.id FROM "IdentityGroup" below JOIN beyond ON below."parentId" = beyond.id)
    SELECT id FROM beyond`;
  return rows.map(({ id }) => id);
}

/** Matches the users who have such a group, be it the primary one or a further one. */
export async function usersBeyondHelpdesk(tx: Tx): Promise<Where> {
  return inAnyGroup(user, await groupsBeyondHelpdesk(tx));
}

/** Whoever may change the configuration could clear the mark anyway. */
export function reachesEveryone(role: Role): boolean {
  return permissionsOf(role).includes('CONFIGURE');
}

/** For whatever the helpdesk does to a user, or to something of theirs. Call it under the tenant's lock. */
export async function demandReach(tx: Tx, role: Role, id: string | null): Promise<void> {
  if (!id || reachesEveryone(role)) return;
  const where = { id, ...(await usersBeyondHelpdesk(tx)) };
  const name = (await tx.user.findFirst({ where }))?.name;
  if (name) throw new Refusal('FORBIDDEN', `${name} is in a group that is beyond the helpdesk. Ask an admin.`);
}

const beyond = new WeakMap<TenantAccess, Promise<string[]>>();

/** For a whole page of users the groups are read once. */
export async function isWithinReach({ access, values }: EntityView): Promise<boolean> {
  if (reachesEveryone(access.role)) return true;
  if (!permissionsOf(access.role).includes('SUPPORT')) return false;
  if (!beyond.has(access)) beyond.set(access, readTenant(access, groupsBeyondHelpdesk));
  const own = [values.identityGroupId, values.furtherGroupIds].flat();
  return !(await beyond.get(access))?.some((id) => own.includes(id));
}
