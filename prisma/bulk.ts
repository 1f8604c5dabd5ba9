import pg from 'pg';
import type { Tx } from './database';

// Prisma binds each value of each row singly. One JSON parameter is many times faster, and updates in bulk too.

const BATCH_ROWS = 5000;
const quote = pg.escapeIdentifier;

type Row = Record<string, unknown>;

/** What all rows of a batch share is sent once: reading JSON is most of what Postgres does here. */
function* batches(rows: readonly object[]): Generator<[shared: string, own: string]> {
  for (let start = 0; start < rows.length; start += BATCH_ROWS) {
    const batch = rows.slice(start, start + BATCH_ROWS) as Row[];
    const shared = Object.fromEntries(
      Object.entries(batch[0] ?? {}).filter(([name, value]) => batch.every((row) => row[name] === value)),
    );
    const own = batch.map((row) => {
      const rest: Row = {};
      for (const name in row) if (!(name in shared)) rest[name] = row[name];
      return rest;
    });
    yield [JSON.stringify(shared), JSON.stringify(own)];
  }
}

function columnsOf(rows: readonly object[]): string[] {
  const names = new Set<string>();
  for (const row of rows) for (const name in row) names.add(name);
  return [...names].map(quote);
}

function source(table: string): string {
  return `jsonb_populate_recordset(jsonb_populate_record(null::${quote(table)}, $1::jsonb), $2::jsonb)`;
}

function insertion(table: string, rows: readonly object[]): string {
  const columns = columnsOf(rows).join(', ');
  return `INSERT INTO ${quote(table)} (${columns}) SELECT ${columns} FROM ${source(table)}`;
}

export async function insertRows(tx: Tx, table: string, rows: readonly object[]): Promise<void> {
  const sql = insertion(table, rows);
  for (const batch of batches(rows)) await tx.$executeRawUnsafe(sql, ...batch);
}

/** Skips rows that are already there, and returns one column of those that were new. */
export async function insertNewRows<T>(tx: Tx, table: string, rows: readonly object[], column: string): Promise<T[]> {
  const sql = `${insertion(table, rows)} ON CONFLICT DO NOTHING RETURNING ${quote(column)} AS value`;
  const values: T[] = [];
  for (const batch of batches(rows)) {
    for (const { value } of await tx.$queryRawUnsafe<{ value: T }[]>(sql, ...batch)) values.push(value);
  }
  return values;
}

/** Sets the given columns, and only those, of the rows with these ids. */
export async function updateRows(tx: Tx, table: string, rows: readonly { id: string }[]): Promise<void> {
  const shapes = Map.groupBy(rows, (row) => Object.keys(row).join());
  for (const alike of shapes.values()) {
    const settings = columnsOf(alike).flatMap((column) => (column === '"id"' ? [] : `${column} = given.${column}`));
    const sql = `UPDATE ${quote(table)} AS stored SET ${settings.join(', ')}
      FROM ${source(table)} AS given WHERE stored.id = given.id`;
    for (const batch of batches(alike)) await tx.$executeRawUnsafe(sql, ...batch);
  }
}
