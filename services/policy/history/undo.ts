import { entityOfKind } from '@/core/entities';
import { InputError, type ProblemCode } from '@/core/errors';
import type { Tx } from '@/prisma/database';
import type { AuditEntry } from '@/services/platform/audit';
import { demand } from '@/services/platform/caller';
import { changeTenant, type TenantAccess } from '@/services/platform/tenant-scope';
import { restorePolicy, rowsAt, rowsOf } from './revisions';
import { byId, changesOf, loadRows, type PolicyRow, type PolicyRows, referencesOfRow } from './rows';

const NAMED = 10;

function refuseIfAny(rows: PolicyRow[], problem: string, code: ProblemCode): void {
  if (rows.length === 0) return;
  const names = rows.slice(0, NAMED).map(({ kind, name }) => `the ${entityOfKind(kind).label} ${name}`);
  const more = rows.length > NAMED ? ` and ${rows.length - NAMED} more` : '';
  throw InputError.of('revision', `${problem}: ${names.join(', ')}${more}.`, code);
}

/** The policy with the inverse of one revision alone. Nothing that came after it is overwritten. */
export async function rowsWithout(tx: Tx, revision: number): Promise<PolicyRows> {
  const [made, earlier, live] = [await rowsOf(tx, revision), await rowsAt(tx, revision - 1), await loadRows(tx)];
  if (earlier.size === 0) throw InputError.of('revision', 'The first revision has nothing before it.');
  const touched = new Set(changesOf(earlier, made).map(({ before, after }) => (after ?? before)?.id));
  const changed = changesOf(made, live).flatMap(({ before, after }) => after ?? before ?? []);
  refuseIfAny(
    changed.filter(({ id }) => touched.has(id)),
    'These have changed since that revision',
    'STALE',
  );

  const kept = [...live.values()].filter(({ id }) => !touched.has(id));
  const restored = [...earlier.values()].filter(({ id }) => touched.has(id));
  const keys = new Set(restored.map(({ kind, key }) => `${kind} ${key}`));
  refuseIfAny(
    kept.filter(({ kind, key }) => keys.has(`${kind} ${key}`)),
    'A name that would come back is taken by',
    'TAKEN',
  );
  const wanted = byId([...kept, ...restored]);
  const orphaned = kept.filter((row) => referencesOfRow(row).some(([, id]) => touched.has(id) && !wanted.has(id)));
  refuseIfAny(orphaned, 'What it added is now used by', 'IN_USE');
  return wanted;
}

export async function undoRevision(access: TenantAccess, revision: number): Promise<AuditEntry[]> {
  demand(access.role, 'CONFIGURE');
  return changeTenant(access, async (scope) =>
    restorePolicy(scope, await rowsWithout(scope.tx, revision), `undid ${revision}`),
  );
}
