import { entityOfKind } from '@/core/entities';
import { InputError } from '@/core/errors';
import { compilePolicy } from '@/core/policy/compile';
import { FIRST_SUMMARY, VERSIONED_KINDS } from '@/core/policy/draft';
import { insertRows } from '@/prisma/bulk';
import type { Tx } from '@/prisma/database';
import { referencedNames } from '@/services/entities/plan';
import { loadSource } from '@/services/entities/policy-source';
import type { AuditEntry } from '@/services/platform/audit';
import { demand } from '@/services/platform/caller';
import { type ListArguments, listPage, type Page, searchWhere } from '@/services/platform/listing';
import { type ChangeScope, changeTenant, readTenant, type TenantAccess } from '@/services/platform/tenant-scope';
import { describeChanges } from './describe';
import { recordOutline } from './outlines';
import { byId, changesOf, loadRows, type PolicyRows, referencesOfRow, storedRow, writeChanges } from './rows';

export interface RevisionView {
  revision: number;
  at: Date;
  actor: string;
  summary: string;
  note: string | null;
}

const NAMED = 3;

/** As it was at a revision of the tenant. Empty before the first. */
export async function rowsAt(tx: Tx, revision: number): Promise<PolicyRows> {
  const kept = await tx.policyRevision.findFirst({
    where: { revision: { lte: revision } },
    orderBy: { revision: 'desc' },
  });
  return byId(((kept?.rows ?? []) as unknown[]).map(storedRow));
}

/** As one of the policy's own revisions left it. */
export async function rowsOf(tx: Tx, revision: number): Promise<PolicyRows> {
  if ((await tx.policyRevision.count({ where: { revision } })) === 0)
    throw InputError.of('revision', 'The policy has no such revision.', 'MISSING');
  return rowsAt(tx, revision);
}

/** Keeps the policy as it stands when the change ends. */
export function keepRevision(scope: ChangeScope, prefix = '', note: string | null = null): void {
  const { tx, tenant, revision, now: at, actor } = scope;
  scope.atEnd('revision', async () => {
    const [earlier, rows] = [await rowsAt(tx, revision), await loadRows(tx)];
    const changes = changesOf(earlier, rows);
    if (changes.length === 0) return;
    const words = changes.slice(0, NAMED).map(({ before, after }) => {
      const { kind, name } = after ?? before ?? { kind: '', name: '' };
      return `${before ? (after ? 'changed' : 'deleted') : 'added'} the ${entityOfKind(kind).label} ${name}`;
    });
    const summary =
      earlier.size === 0
        ? FIRST_SUMMARY
        : words.join(', ') + (changes.length > NAMED ? ` and ${changes.length - NAMED} more` : '');
    await tx.policyRevision.create({
      data: {
        tenantId: tenant.id,
        revision,
        at,
        actor: actor.name,
        summary: prefix + summary,
        note,
        rows: [...rows.values()] as object[],
      },
    });
  });
}

export async function checkReferences(tx: Tx, wanted: PolicyRows): Promise<void> {
  for (const [kind, rows] of Map.groupBy(wanted.values(), (row) => row.kind)) {
    const definition = entityOfKind(kind);
    const names = await referencedNames({ tx }, definition, rows);
    for (const row of rows) {
      const [lost] =
        referencesOfRow(row).find(
          ([to, id]) => !(VERSIONED_KINDS.includes(to) ? wanted.has(id) : names.has(`${to} ${id}`)),
        ) ?? [];
      if (lost)
        throw InputError.of(
          null,
          `The ${definition.label} ${row.name} names something that was deleted since (${entityOfKind(lost).label}).`,
          'MISSING',
        );
    }
  }
}

/** Puts a whole policy in force, in one revision, if all of it compiles. Returns what that changed. */
export async function restorePolicy(
  scope: ChangeScope,
  wanted: PolicyRows,
  summary: string,
  note: string | null = null,
): Promise<AuditEntry[]> {
  const { tx, tenant, revision, now } = scope;
  await checkReferences(tx, wanted);
  const live = await loadRows(tx);
  const entries = await describeChanges(tx, live, wanted);
  const changes = changesOf(live, wanted).map(({ before, after }) => ({
    before,
    after: after && { ...after, revision, updatedAt: now, version: Math.max(before?.version ?? 0, after.version) + 1 },
  }));
  if (changes.length === 0) return [];
  await writeChanges(tx, changes);
  await tx.removal.deleteMany({
    where: { id: { in: changes.flatMap(({ before, after }) => (after && !before ? after.id : [])) } },
  });
  await insertRows(
    tx,
    'Removal',
    changes.flatMap(({ before, after }) =>
      before && !after ? { tenantId: tenant.id, id: before.id, kind: before.kind, revision, at: now } : [],
    ),
  );
  const [problem] = compilePolicy(await loadSource(scope)).problems;
  if (problem)
    throw InputError.of(
      null,
      `The ${entityOfKind(problem.kind).label} ${problem.name} would not work: ${problem.message}`,
    );
  for (const entry of entries) scope.audit(entry);
  recordOutline(scope);
  keepRevision(scope, `${summary}: `, note);
  return entries;
}

/** History is never rewritten: a rollback is a new revision. */
export async function rollBack(access: TenantAccess, revision: number): Promise<AuditEntry[]> {
  demand(access.role, 'CONFIGURE');
  return changeTenant(access, async (scope) =>
    restorePolicy(scope, await rowsOf(scope.tx, revision), `rolled back to ${revision}`),
  );
}

/** Without `to`, up to the policy in force. */
export async function diffRevisions(
  access: TenantAccess,
  from: number | null | undefined,
  to: number | null | undefined,
): Promise<AuditEntry[]> {
  demand(access.role, 'READ');
  const at = (tx: Tx, revision: typeof from): Promise<PolicyRows> =>
    revision == null ? loadRows(tx) : rowsAt(tx, revision);
  return readTenant(access, async (tx) => describeChanges(tx, await at(tx, from), await at(tx, to)));
}

/** Newest first. */
export async function listRevisions(access: TenantAccess, args: ListArguments): Promise<Page<RevisionView>> {
  demand(access.role, 'READ');
  return listPage(
    {
      order: [{ name: 'revision', type: 'number' }],
      descending: true,
      where: [searchWhere(['actor', 'summary', 'note'], args.search)],
      find: (query) => readTenant(access, (tx) => tx.policyRevision.findMany({ ...query, omit: { rows: true } })),
      count: (query) => readTenant(access, (tx) => tx.policyRevision.count(query)),
    },
    args,
    (row) => row,
  );
}
