import { randomUUID } from 'node:crypto';
import pg from 'pg';

const quote = pg.escapeIdentifier;

/** Every table of ours as Postgres describes it. */
export async function readTables(plane) {
  const tables = await plane.sql(`
    SELECT c.relname AS name, c.relrowsecurity AND c.relforcerowsecurity AS forced,
      (SELECT json_agg(json_build_object('name', attname, 'type', format_type(atttypid, null), 'required', attnotnull AND NOT atthasdef,
                 'label', (SELECT min(enumlabel) FROM pg_enum WHERE enumtypid = atttypid)))
         FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped) AS columns,
      ARRAY(SELECT pg_get_constraintdef(oid) FROM pg_constraint WHERE conrelid = c.oid AND contype = 'f') AS "foreignKeys"
    FROM pg_class c WHERE relkind IN ('r', 'p') AND relnamespace = 'public'::regnamespace AND relname <> '_prisma_migrations'`);
  return tables.map((table) => {
    const has = (name) => table.columns.some((column) => column.name === name);
    const own = (entity, column) => (table.name === entity ? 'id' : has(column) ? column : null);
    return {
      ...table,
      has,
      sql: quote(table.name),
      tenantColumn: own('Tenant', 'tenantId'),
      organizationColumn: own('Organization', 'organizationId'),
    };
  });
}

/** The SQL condition for a table's rows that belong to a tenant, or failing that to its organization. Null for neither. */
export function ownedBy(table, { tenantId, organizationId }) {
  if (table.tenantColumn) return `${quote(table.tenantColumn)} = '${tenantId}'`;
  return table.organizationColumn && `${quote(table.organizationColumn)} = '${organizationId}'`;
}

/** Makes up a row for each table in which the owner has none, so that no check passes for want of data. */
export async function fillEmptyTables(plane, tables, owner, text) {
  const samples = {
    uuid: randomUUID(),
    text,
    boolean: true,
    jsonb: [],
    'text[]': [text],
    'timestamp with time zone': new Date(),
    date: new Date(),
  };
  for (const table of tables) {
    if ((await plane.sql(`SELECT FROM ${table.sql} WHERE ${ownedBy(table, owner) ?? true}`)).length > 0) continue;
    const columns = table.columns.filter(({ name, required }) => required || name in owner);
    const row = Object.fromEntries(
      columns.map(({ name, type, label }) => [name, owner[name] ?? label ?? samples[type] ?? 1]),
    );
    const names = columns.map(({ name }) => quote(name));
    const source = `json_populate_record(null::${table.sql}, ${pg.escapeLiteral(JSON.stringify(row))})`;
    await plane.sql(
      `SET session_replication_role = replica; INSERT INTO ${table.sql} (${names}) SELECT ${names} FROM ${source}`,
    );
  }
}

export async function dumpRows(plane, tables, owner) {
  const parts = tables.map(
    (table) => `SELECT t::text AS row FROM ${table.sql} t WHERE ${owner ? (ownedBy(table, owner) ?? false) : true}`,
  );
  return (await plane.sql(`${parts.join(' UNION ALL ')} ORDER BY 1`)).map(({ row }) => row);
}
