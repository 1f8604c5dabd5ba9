import { createHmac, hash, pbkdf2Sync, randomBytes } from 'node:crypto';
import pg from 'pg';
import { canBypassSecurity } from './database';

// Under row-level security Postgres uses an index only for operators that a superuser has marked so. Equality of
// enumerations cannot fail. ILIKE can only on a pattern that ends in an escape, and no caller writes a pattern.
const MARK_LEAKPROOF = `
  ALTER FUNCTION pg_catalog.enum_eq(anyenum, anyenum) LEAKPROOF;
  ALTER FUNCTION pg_catalog.texticlike(text, text) LEAKPROOF`;

/** Postgres may log a statement, so it is given the verifier of RFC 5802 and never the password. */
function scramVerifier(password: string): string {
  const salt = randomBytes(16);
  const salted = pbkdf2Sync(password, salt, 4096, 32, 'sha256');
  const keyFor = (side: string): Buffer => createHmac('sha256', salted).update(`${side} Key`).digest();
  const stored = hash('sha256', keyFor('Client'), 'base64');
  return `SCRAM-SHA-256$4096:${salt.toString('base64')}$${stored}:${keyFor('Server').toString('base64')}`;
}

/**
 * Returns the address that the application connects to. An ordinary role is used as it is, since security is forced
 * on owners too. For a role that could bypass it, a restricted one is made.
 */
export async function applicationUrl(owner: pg.ClientBase, ownerUrl: string, password: string): Promise<string> {
  if (!(await canBypassSecurity(owner))) return ownerUrl;
  const database = (await owner.query<{ name: string }>('SELECT current_database() AS name')).rows[0]?.name ?? '';
  const name = `${database.slice(0, 50)}_app`;
  const role = pg.escapeIdentifier(name);
  const exists = (await owner.query('SELECT FROM pg_roles WHERE rolname = $1', [name])).rowCount === 1;
  await owner.query(`
    ${exists ? 'ALTER' : 'CREATE'} ROLE ${role} LOGIN PASSWORD ${pg.escapeLiteral(scramVerifier(password))};
    -- CREATE lets BullMQ keep a schema of its own.
    GRANT CONNECT, CREATE ON DATABASE ${pg.escapeIdentifier(database)} TO ${role};
    GRANT USAGE ON SCHEMA public TO ${role};
    GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO ${role};
    REVOKE ALL ON _prisma_migrations FROM ${role}`);
  if ((await owner.query('SELECT FROM pg_roles WHERE rolname = current_user AND rolsuper')).rowCount === 1)
    await owner.query(MARK_LEAKPROOF);
  const url = new URL(ownerUrl);
  url.pathname = `/${encodeURIComponent(database)}`;
  // Parameters win over the authority, and work for a socket address too.
  url.username = url.password = '';
  url.searchParams.set('user', name);
  url.searchParams.set('password', password);
  return url.href;
}
