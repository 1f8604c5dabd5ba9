// Work on the whole database, by the role that owns it. Row-level security binds that role too, unless it is a superuser.
import type pg from 'pg';

export async function inTransaction<T>(client: pg.ClientBase, mode: string, work: () => Promise<T>): Promise<T> {
  await client.query(`BEGIN ${mode}; SET LOCAL postern.installation = 'on'; SET LOCAL TimeZone = 'UTC'`);
  try {
    const result = await work();
    await client.query('COMMIT');
    return result;
  } catch (error) {
    await client.query('ROLLBACK').catch(() => {});
    throw error;
  }
}

/** Enters each scope of a transaction in turn: null for what lies outside all tenants, then each tenant. */
export async function* eachScope(client: pg.ClientBase): AsyncGenerator<string | null> {
  const { rows } = await client.query<{ id: string }>('SELECT id FROM "Tenant" ORDER BY id');
  for (const tenantId of [null, ...rows.map(({ id }) => id)]) {
    await client.query("SELECT set_config('postern.tenant', $1, true)", [tenantId ?? '']);
    yield tenantId;
  }
}

/** The condition for the rows of the scope that was entered. */
export function ofScope(tenantId: string | null): string {
  return tenantId ? '"tenantId" = current_tenant()' : '"tenantId" IS NULL';
}

export interface Table {
  name: string;
  hasTenant: boolean;
}

export async function listTables(client: pg.ClientBase): Promise<Table[]> {
  const { rows } = await client.query<Table>(`SELECT relname AS name,
      EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND attname = 'tenantId') AS "hasTenant"
    FROM pg_class c WHERE relkind IN ('r', 'p') AND relnamespace = 'public'::regnamespace AND relforcerowsecurity ORDER BY 1`);
  return rows;
}
