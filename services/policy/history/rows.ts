import { isDeepStrictEqual } from 'node:util';
import { entityOfKind } from '@/core/entities';
import { isReferring, referencesOf } from '@/core/entities/definition';
import { VERSIONED_KINDS } from '@/core/policy/draft';
import { insertRows, updateRows } from '@/prisma/bulk';
import type { Tx } from '@/prisma/database';
import { type EntityRow, tableName, tableOf } from '@/services/entities/table';

// A whole policy as its rows, in the form that JSON keeps them. Secrets stay sealed in them.

export type PolicyRow = EntityRow & Record<string, unknown> & { kind: string };
export type PolicyRows = Map<string, PolicyRow>;

export interface RowChange {
  before: PolicyRow | null;
  after: PolicyRow | null;
}

export function byId(rows: PolicyRow[]): PolicyRows {
  return new Map(rows.map((row) => [row.id, row]));
}

/** Hit counts are left out, so they outlast a rollback. */
export async function loadRows(tx: Tx): Promise<PolicyRows> {
  const rows: object[] = [];
  for (const kind of VERSIONED_KINDS)
    for (const row of await tableOf(tx, entityOfKind(kind)).findMany({})) rows.push({ ...row, kind, hits: undefined });
  return byId(JSON.parse(JSON.stringify(rows)));
}

/** A row from before a field was added gets that field's initial value. */
export function storedRow(given: unknown): PolicyRow {
  const row = given as PolicyRow;
  const fields = Object.entries(entityOfKind(row.kind).fields).filter(
    ([, { initial, readOnly }]) => initial !== undefined && !readOnly,
  );
  return { ...Object.fromEntries(fields.map(([name, { initial }]) => [name, initial])), ...row };
}

export function referencesOfRow(row: PolicyRow): [kind: string, id: string][] {
  return Object.entries(entityOfKind(row.kind).fields).flatMap(([name, field]) =>
    isReferring(field) ? referencesOf(field, row[name]) : [],
  );
}

function substance({ version, revision, updatedAt, ...rest }: PolicyRow): object {
  return rest;
}

/** In the order of the kinds. */
export function changesOf(from: PolicyRows, to: PolicyRows): RowChange[] {
  const rank = ({ before, after }: RowChange): number => VERSIONED_KINDS.indexOf((after ?? before)?.kind ?? '');
  return [...new Set([...from.keys(), ...to.keys()])]
    .map((id) => ({ before: from.get(id) ?? null, after: to.get(id) ?? null }))
    .filter(({ before, after }) => !before || !after || !isDeepStrictEqual(substance(before), substance(after)))
    .sort((a, b) => rank(a) - rank(b));
}

/** Makes the tables so, with no checks but the database's own. */
export async function writeChanges(tx: Tx, changes: RowChange[]): Promise<void> {
  const kinds = VERSIONED_KINDS.map((kind) => ({
    definition: entityOfKind(kind),
    own: changes.filter(({ before, after }) => (after ?? before)?.kind === kind),
  })).filter(({ own }) => own.length > 0);
  const columns = ({ kind, ...row }: PolicyRow): EntityRow => row;
  for (const { definition, own } of kinds) {
    const table = tableName(definition);
    // Names may change hands, so they are all given up first.
    await updateRows(
      tx,
      table,
      own.flatMap(({ before }) => (before ? { id: before.id, key: before.id } : [])),
    );
    await updateRows(
      tx,
      table,
      own.flatMap(({ before, after }) => (before && after ? columns(after) : [])),
    );
    await insertRows(
      tx,
      table,
      own.flatMap(({ before, after }) => (!before && after ? columns(after) : [])),
    );
  }
  for (const { definition, own } of kinds.toReversed()) {
    const gone = own.flatMap(({ before, after }) => (before && !after ? before.id : []));
    if (gone.length > 0) await tableOf(tx, definition).deleteMany({ where: { id: { in: gone } } });
  }
}
