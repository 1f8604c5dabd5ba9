import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { startPostgres } from '@/cli/postgres/embedded';

/** One real Postgres for the whole run. Each suite makes a database of its own in it. */
export default async function setup(project) {
  const scratch = mkdtempSync(join(tmpdir(), 'postern-test-'));
  const postgres = await startPostgres(scratch, console.error);
  const client = new pg.Client(postgres.url);
  await client.connect();
  await client.query('ALTER SYSTEM SET fsync = off');
  await client.query('SELECT pg_reload_conf()');
  await client.end();
  project.provide('postgresUrl', postgres.url);
  project.provide('scratch', scratch);
  return async () => {
    await postgres.stop();
    rmSync(scratch, { recursive: true });
  };
}
