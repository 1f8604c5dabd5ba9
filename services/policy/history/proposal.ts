import { InputError, Refusal } from '@/core/errors';
import type { Tx } from '@/prisma/database';
import { lockTenant, type TenantAccess } from '@/services/platform/tenant-scope';
import { inDraft } from './draft';
import { checkReferences, rowsOf } from './revisions';
import { changesOf, loadRows, type PolicyRows, writeChanges } from './rows';
import { rowsWithout } from './undo';

/** A change that is not made yet. With neither revision, it is the draft. */
export interface Proposal {
  undo?: number | null;
  rollBackTo?: number | null;
}

/** For reading only. As with a draft, the rows stand in the tables until the work is done. */
function withRows(access: TenantAccess, rowsIn: (tx: Tx) => Promise<PolicyRows>): TenantAccess {
  const draft: TenantAccess['draft'] = async (tx, work) => {
    await lockTenant(tx);
    await tx.$executeRaw`SAVEPOINT proposal`;
    try {
      const wanted = await rowsIn(tx);
      await checkReferences(tx, wanted);
      await writeChanges(tx, changesOf(await loadRows(tx), wanted));
    } catch (error) {
      throw error instanceof InputError
        ? new Refusal('BAD_REQUEST', error.problems.map(({ message }) => message).join(' '))
        : error;
    }
    const result = await work(tx);
    await tx.$executeRaw`ROLLBACK TO proposal`;
    return result;
  };
  return { ...access, draft };
}

/** The same standing in the tenant, with the policy that the change would leave. */
export function afterProposal(access: TenantAccess, { undo, rollBackTo }: Proposal): TenantAccess {
  if (undo != null && rollBackTo != null) throw new Refusal('BAD_REQUEST', 'Give undo or rollBackTo, not both.');
  if (undo != null) return withRows(access, (tx) => rowsWithout(tx, undo));
  return rollBackTo == null ? inDraft(access) : withRows(access, (tx) => rowsOf(tx, rollBackTo));
}
