import { type EntityDefinition, nameOf } from '@/core/entities/definition';
import { InputError, Refusal } from '@/core/errors';
import { isUuid } from '@/core/values/text';
import type { Tx } from '@/prisma/database';
import { changesAnything, commitPlan } from '@/services/entities/commit';
import { planEdits } from '@/services/entities/plan';
import { handlerOf } from '@/services/entities/registry';
import { findAmong } from '@/services/entities/table';
import { demand } from '@/services/platform/caller';
import { MAX_PAGE } from '@/services/platform/listing';
import { changeTenant, type TenantAccess } from '@/services/platform/tenant-scope';
import type { Account } from './enabling';

/** The rows with these ids, all of which must exist. */
export async function chosenAccounts<Row extends Account>(
  tx: Tx,
  definition: EntityDefinition,
  ids: string[],
): Promise<Row[]> {
  if (ids.length > MAX_PAGE) throw new Refusal('BAD_REQUEST', `Choose at most ${MAX_PAGE} at a time.`);
  const rows = await findAmong<Row>(tx, definition, 'id', ids.filter(isUuid));
  if (rows.length < new Set(ids).size)
    throw InputError.of(
      'ids',
      `One of these ${definition.pluralLabel} does not exist, so nothing was done.`,
      'MISSING',
    );
  return rows;
}

/** Moves, enables or disables users or hosts, all or none. Returns how many changed. */
export async function updateAccounts(
  access: TenantAccess,
  definition: EntityDefinition,
  ids: string[],
  change: { identityGroupId?: string | null; enabled?: boolean | null },
): Promise<number> {
  demand(access.role, 'CONFIGURE');
  const input = { identityGroupId: change.identityGroupId ?? undefined, enabled: change.enabled ?? undefined };
  if (input.identityGroupId === undefined && input.enabled === undefined)
    throw InputError.of(null, 'Give identityGroupId, enabled or both.');
  return changeTenant(access, async (scope) => {
    const rows = await chosenAccounts(scope.tx, definition, ids);
    const handler = handlerOf(definition);
    const plan = await planEdits(
      scope,
      handler,
      rows.map((previous) => ({ previous, input })),
    );
    const refused = plan.drafts.find((draft) => !draft.valid);
    if (refused) {
      const name = nameOf(definition, refused.row);
      throw new InputError(refused.problems.map((problem) => ({ ...problem, message: `${name}: ${problem.message}` })));
    }
    const changed = plan.drafts.filter(changesAnything).length;
    await commitPlan(scope, handler, plan);
    return changed;
  });
}
