import { isDeepStrictEqual } from 'node:util';
import { InputError, Refusal } from '@/core/errors';
import { parseCreate } from '@/core/fields';
import { publishFields, VERSIONED_KINDS } from '@/core/policy/draft';
import type { Tx } from '@/prisma/database';
import { type AuditEntry, writeAudit } from '@/services/platform/audit';
import { demand } from '@/services/platform/caller';
import { checkVersion } from '@/services/platform/conflicts';
import { ownerOf } from '@/services/platform/owner';
import { changeTenant, lockTenant, readTenant, type TenantAccess } from '@/services/platform/tenant-scope';
import { describeChanges } from './describe';
import { restorePolicy } from './revisions';
import { changesOf, loadRows, type PolicyRow, type PolicyRows, storedRow, writeChanges } from './rows';

/*
 * A tenant has one draft: the rows that differ from the published policy. Work on it runs in a transaction that writes those
 * rows into the tables, does the work with the usual code, reads the rows back and undoes it all. So every form, file and
 * check serves the draft too, and no agent ever sees it.
 */

/** `base` is the version of the published row that it was made from, if there was one. A null row is a deletion. */
type Drafted = Record<string, { base: number | null; row: PolicyRow | null }>;

export interface DraftView {
  version: number;
  updatedAt: Date;
  updatedBy: string;
  changes: AuditEntry[];
  /** The items that someone has changed in the published policy since they were drafted. */
  conflicts: string[];
}

function withDraft(live: PolicyRows, drafted: Drafted): PolicyRows {
  const rows = new Map(live);
  for (const [id, { row }] of Object.entries(drafted)) {
    if (row) rows.set(id, storedRow(row));
    else rows.delete(id);
  }
  return rows;
}

function conflictsOf(live: PolicyRows, drafted: Drafted): string[] {
  return Object.entries(drafted).flatMap(([id, { base, row }]) =>
    base === null || live.get(id)?.version === base || !(row || live.has(id))
      ? []
      : String((live.get(id) ?? row)?.name),
  );
}

function misfit(): never {
  throw new Refusal(
    'BAD_REQUEST',
    'The draft no longer fits the published policy, which has taken one of its names or uses something that it deletes. Undo that, or discard the draft.',
  );
}

async function saveDraft({ runtime, tenant, actor }: TenantAccess, tx: Tx, changes: Drafted): Promise<void> {
  const [tenantId, at] = [tenant.id, new Date(runtime.clock())];
  const data = { changes: changes as object, updatedAt: at, updatedBy: actor.name };
  // The row stays when it is empty, so that its version never repeats.
  await tx.policyDraft.upsert({
    where: { tenantId },
    create: { tenantId, version: 1, ...data },
    update: { ...data, version: { increment: 1 } },
  });
  const action = Object.keys(changes).length > 0 ? 'update' : 'delete';
  await writeAudit(tx, { ...ownerOf(tenant), revision: null, at }, actor, [
    { action, subject: { kind: 'policyDraft', id: tenantId, name: tenant.slug } },
  ]);
}

async function loadDraft(tx: Tx): Promise<Drafted> {
  return ((await tx.policyDraft.findFirst())?.changes ?? {}) as unknown as Drafted;
}

/** The same standing in the tenant, with the draft in place of the published policy. */
export function inDraft(access: TenantAccess): TenantAccess {
  const draft: TenantAccess['draft'] = async (tx, work, changing) => {
    const { revision } = await lockTenant(tx);
    const [drafted, live] = [await loadDraft(tx), await loadRows(tx)];
    await tx.$executeRaw`SAVEPOINT draft`;
    await writeChanges(tx, changesOf(live, withDraft(live, drafted))).catch(misfit);
    const result = await work(tx);
    const rows = changing ? await loadRows(tx) : null;
    const stray =
      changing &&
      (await tx.auditRecord.findFirst({
        where: { tenantId: access.tenant.id, revision: revision + 1, subjectKind: { notIn: VERSIONED_KINDS } },
      }));
    await tx.$executeRaw`ROLLBACK TO draft`;
    if (stray)
      throw InputError.of(null, `A draft holds only rules and policy elements, and ${stray.subjectName} is neither.`);
    if (!rows) return result;
    const changes = changesOf(live, rows).map(({ before, after }): [string, Drafted[string]] => {
      const id = (after ?? before)?.id ?? '';
      return [id, { base: drafted[id] ? drafted[id].base : (before?.version ?? null), row: after }];
    });
    if (!isDeepStrictEqual(Object.fromEntries(changes), drafted))
      await saveDraft(access, tx, Object.fromEntries(changes));
    return result;
  };
  return { ...access, draft };
}

export function published(access: TenantAccess): TenantAccess {
  return { ...access, draft: undefined };
}

export async function readDraft(access: TenantAccess): Promise<DraftView | null> {
  demand(access.role, 'READ');
  return readTenant(published(access), async (tx) => {
    const stored = await tx.policyDraft.findFirst();
    const drafted = (stored?.changes ?? {}) as unknown as Drafted;
    if (!stored || Object.keys(drafted).length === 0) return null;
    const live = await loadRows(tx);
    return {
      ...stored,
      changes: await describeChanges(tx, live, withDraft(live, drafted)),
      conflicts: conflictsOf(live, drafted),
    };
  });
}

async function takeDraft(access: TenantAccess, tx: Tx, version: number): Promise<Drafted> {
  const drafted = await loadDraft(tx);
  if (Object.keys(drafted).length === 0) throw InputError.of(null, 'There is no draft.', 'MISSING');
  checkVersion(await tx.policyDraft.findFirstOrThrow(), version, 'draft');
  await saveDraft(access, tx, {});
  return drafted;
}

/** `version` is that of the draft that was looked at, so nobody publishes what they have not seen. */
export async function publishDraft(
  access: TenantAccess,
  version: number,
  overwrite: boolean,
  given?: string | null,
): Promise<AuditEntry[]> {
  demand(access.role, 'CONFIGURE');
  const { note } = parseCreate(publishFields, { note: given?.trim() || null });
  return changeTenant(access, async (scope) => {
    const [drafted, live] = [await takeDraft(access, scope.tx, version), await loadRows(scope.tx)];
    const conflicts = conflictsOf(live, drafted);
    if (conflicts.length > 0 && !overwrite)
      throw InputError.of('overwrite', `These were changed after they were drafted: ${conflicts.join(', ')}.`, 'STALE');
    const wanted = withDraft(live, drafted);
    const keys = [...wanted.values()].map(({ kind, key }) => `${kind} ${key}`);
    if (new Set(keys).size < keys.length) misfit();
    return restorePolicy(scope, wanted, 'published a draft', note);
  });
}

export async function discardDraft(access: TenantAccess, version: number): Promise<void> {
  demand(access.role, 'CONFIGURE');
  await changeTenant(access, ({ tx }) => takeDraft(access, tx, version));
}
