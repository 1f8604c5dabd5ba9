import { nameOf } from '@/core/entities/definition';
import type { Problem } from '@/core/errors';
import { VERSIONED_KINDS } from '@/core/policy/draft';
import { countOf } from '@/core/values/text';
import { insertRows } from '@/prisma/bulk';
import { slices } from '@/services/platform/long-lists';
import type { ChangeScope, TenantScope } from '@/services/platform/tenant-scope';
import { auditEntry } from './commit';
import type { EntityHandler } from './handler';
import { referencedNames } from './plan';
import { handlerOf } from './registry';
import { type EntityRow, findAmong, tableOf } from './table';
import { policyUsersFor, referrers, type Use, usesOf } from './uses';

const EXAMPLES = 5;

function inWords({ definition, count, items }: Use): string {
  const names = items.slice(0, EXAMPLES).map(({ name }) => name);
  return `${countOf(count, definition.label, definition.pluralLabel)} (${names.join(', ')}${count > EXAMPLES ? ', …' : ''})`;
}

/** The reason why each row that cannot be deleted must stay, by id. */
export async function obstaclesToRemoval<Row extends EntityRow>(
  scope: TenantScope,
  handler: EntityHandler<Row>,
  rows: Row[],
): Promise<Map<string, Problem>> {
  const { definition } = handler;
  const going = rows.map((row) => row.id);
  const policyUsers = await policyUsersFor(scope, definition.kind);
  // The draft's own rows are in the tables while it is worked on, and are found like any others.
  const outside = policyUsers && !VERSIONED_KINDS.includes(definition.kind);
  const draft = outside ? JSON.stringify((await scope.tx.policyDraft.findFirst())?.changes ?? {}) : '';
  const obstacles = new Map<string, Problem>();
  for (const row of rows) {
    const uses = await usesOf(scope, definition.kind, row.id, policyUsers, going);
    const message =
      handler.protect?.(row) ??
      (draft.includes(row.id) ? `${nameOf(definition, row)} is used by the draft policy.` : undefined) ??
      (uses.length > 0 && `${nameOf(definition, row)} is used by ${uses.map(inWords).join(' and ')}.`);
    if (message) obstacles.set(row.id, { code: 'IN_USE', field: null, message });
  }
  return obstacles;
}

/** Deletes rows that have no obstacles, and leaves word for the agents. */
export async function removeRows<Row extends EntityRow>(
  scope: ChangeScope,
  handler: EntityHandler<Row>,
  rows: Row[],
): Promise<void> {
  // Hooks would record an outline for a revision that is never made.
  if (rows.length === 0) return;
  const { definition } = handler;
  const { tx, tenant, revision, now } = scope;
  for (const [owned, name, field] of referrers(definition.kind)) {
    if (field.owned)
      await removeRows(
        scope,
        handlerOf(owned),
        await findAmong(
          tx,
          owned,
          name,
          rows.map((row) => row.id),
        ),
      );
  }
  const names = await referencedNames(scope, definition, rows);
  for (const row of rows) scope.audit(auditEntry(definition, names, row, null));
  const ids = rows.map((row) => row.id);
  for (const slice of slices(ids)) await tableOf(tx, definition).deleteMany({ where: { id: { in: slice } } });
  await insertRows(
    tx,
    'Removal',
    ids.map((id) => ({ tenantId: tenant.id, id, kind: definition.kind, revision, at: now })),
  );
  await handler.afterRemove?.(rows, scope);
}
