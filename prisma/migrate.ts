import { hash, randomUUID } from 'node:crypto';
import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type pg from 'pg';
import { describeError } from '@/core/errors';

const LEDGER = `CREATE TABLE IF NOT EXISTS _prisma_migrations (
  id varchar(36) PRIMARY KEY,
  checksum varchar(64) NOT NULL,
  finished_at timestamptz,
  migration_name varchar(255) NOT NULL,
  logs text,
  rolled_back_at timestamptz,
  started_at timestamptz NOT NULL DEFAULT now(),
  applied_steps_count integer NOT NULL DEFAULT 0
)`;

async function applyOne(client: pg.ClientBase, name: string, sql: string, checksum: string): Promise<void> {
  await client.query('BEGIN');
  try {
    await client.query(sql);
    await client.query(
      `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
       VALUES ($1, $2, $3, now(), 1)`,
      [randomUUID(), checksum, name],
    );
    await client.query('COMMIT');
  } catch (error) {
    await client.query('ROLLBACK');
    throw new Error(`Migration ${name} failed and was undone: ${describeError(error)}`);
  }
}

export async function migrationNames(folder: string): Promise<string[]> {
  return (await readdir(folder)).filter((name) => /^\d+_/.test(name)).sort();
}

/** Applies those that are missing, up to `last`, and returns their names. Holds a lock until the client disconnects. */
export async function migrate(client: pg.ClientBase, folder: string, last?: string): Promise<string[]> {
  await client.query("SELECT pg_advisory_lock(hashtext('postern migrations'))");
  await client.query(LEDGER);
  const { rows } = await client.query<{ name: string; checksum: string }>(
    'SELECT migration_name AS name, checksum FROM _prisma_migrations',
  );
  const names = await migrationNames(folder);
  const unknown = rows.find((row) => !names.includes(row.name));
  if (unknown)
    throw new Error(`The database is from a newer Postern (it has migration ${unknown.name}). Upgrade first.`);

  const applied: string[] = [];
  for (const name of names.filter((each) => each <= (last ?? each))) {
    const sql = await readFile(join(folder, name, 'migration.sql'), 'utf8');
    const checksum = hash('sha256', sql);
    const done = rows.find((row) => row.name === name);
    if (done && done.checksum !== checksum) throw new Error(`Migration ${name} was edited after it was applied.`);
    if (done) continue;
    await applyOne(client, name, sql, checksum);
    applied.push(name);
  }
  return applied;
}
