import type pg from 'pg';
import { cpuSeconds, peakMegabytes, percentile, seconds } from './measure';
import { sendLogins } from './radius-load';
import { type Account, type Agent, startAgent } from './servers';
import { addIdentities, IDENTITIES, largeSite } from './site';
import { askApi, openSql, type Stage } from './stage';

const EVENTS = 10_000_000;
const USERS = 10 * IDENTITIES;
const LOGINS = 50_000;
const TRIES = 20;

/** Building an index once is many times quicker than keeping it up row by row. */
async function withoutIndexes(db: pg.Client, pattern: string, load: () => Promise<unknown>): Promise<void> {
  const { rows } = await db.query<{ name: string; text: string }>(
    `SELECT indexname AS name, indexdef AS text FROM pg_indexes WHERE schemaname = 'public' AND indexname ~ $1`,
    [pattern],
  );
  for (const { name } of rows) await db.query(`DROP INDEX "${name}"`);
  await load();
  await db.query("SET maintenance_work_mem = '1GB'");
  for (const { text } of rows) await db.query(text.replace(' ONLY ', ' '));
  await db.query('VACUUM ANALYZE');
}

async function measureAgent({ secrets }: Stage, agent: Agent, users: Account[]): Promise<object> {
  const snapshot = await agent.restart('without its cache');
  const rates: number[] = [];
  for (let round = 0; round < 3; round++) {
    agent.prepare?.();
    const before = cpuSeconds(agent.pid);
    await sendLogins(agent.port, secrets.radiusSecret, users, LOGINS);
    await agent.settle();
    rates.push(LOGINS / (cpuSeconds(agent.pid) - before));
  }
  return {
    'users, and hosts': users.length,
    'first sync s': Number(snapshot.toFixed(1)),
    'per CPU-second': Math.round(percentile(rates, 0.5)),
    'peak MB': Math.round(peakMegabytes(agent.pid)),
  };
}

/** Over four weeks, of which one in fifty failed. */
function addEvents({ acme }: Stage, db: pg.Client): Promise<unknown> {
  return db.query(`SELECT keep_partitions(now() - interval '28 days', now(), '-infinity');
    INSERT INTO "AuthenticationEvent" ("tenantId", at, "agentId", sequence, agent, protocol, outcome, result, source, revision, method, device, identity, station)
    SELECT '${acme.tenant.id}', now() - interval '28 days' * (1 - n::float / ${EVENTS}), '${acme.tenant.id}', n, 'Site', 'RADIUS',
      (CASE n % 50 WHEN 0 THEN 'FAILED' ELSE 'PASSED' END)::"Outcome", CASE n % 50 WHEN 0 THEN 'WRONG_PASSWORD' ELSE 'USER_PASSED' END,
      '10.0.0.' || who % 250, 1, 'PAP', 'switch' || who % 1000, 'user' || who, '0a00' || lpad(to_hex(who), 8, '0')
    FROM generate_series(1, ${EVENTS}) AS n, LATERAL (SELECT n::bigint * 7919 % ${USERS} AS who) AS w`);
}

async function measureLists(stage: Stage): Promise<void> {
  const [users, log] = ['nodes { id name status identityGroup { path } }', 'nodes { at identity device reason }'];
  const inTenant = (field: string): string => `{ tenant(slug: "acme") { ${field} } }`;
  const queries: Record<string, (name: string) => string> = {
    'users, a page': () => inTenant(`users { ${users} }`),
    'users, a page and their count': () => inTenant(`users { totalCount ${users} }`),
    'users, by last login': () => inTenant(`users(sort: { field: lastLoginAt }) { ${users} }`),
    'users, a search': (name) => inTenant(`users(search: "${name.slice(2)}") { totalCount ${users} }`),
    'search across tenants': (name) => `{ search(text: "${name}") { name } }`,
    'log, a page': () => inTenant(`authenticationEvents { ${log} }`),
    'log, failures': () => inTenant(`authenticationEvents(filter: { outcome: FAILED }) { ${log} }`),
    'log, an outcome that none has': () => inTenant(`authenticationEvents(filter: { outcome: DROPPED }) { ${log} }`),
    'log, a search for a device': (name) =>
      inTenant(`authenticationEvents(search: "switch${name.slice(-2)}") { ${log} }`),
    'log, a search for a user': (name) => inTenant(`authenticationEvents(search: "${name}") { ${log} }`),
    'log, a search that finds nothing': () => inTenant(`authenticationEvents(search: "nobody") { ${log} }`),
  };
  const rows = [];
  for (const [query, write] of Object.entries(queries)) {
    const times: number[] = [];
    for (let round = 0; round <= TRIES; round++)
      times.push(await seconds(() => askApi(stage, write(`user${123_457 + round * 40_013}`))));
    const [median, p95] = [0.5, 0.95].map((share) => Math.round(1000 * percentile(times.slice(1), share)));
    rows.push({ query, 'median ms': median, 'p95 ms': p95 });
  }
  console.log(`One tenant with ${USERS} users and ${EVENTS} events`);
  console.table(rows);
}

/** The agent at ten times the identities, and then the console's queries on them. */
export async function large(stage: Stage): Promise<void> {
  const db = await openSql(stage);
  let { users } = await largeSite(stage);
  const agent = await startAgent(stage);
  const usual = await measureAgent(stage, agent, users);
  // Held, or it would take a snapshot of each step.
  process.kill(agent.pid, 'SIGSTOP');
  await withoutIndexes(db, '^(User|Host)_search', async () => {
    while (users.length < USERS) users = users.concat((await addIdentities(stage, users.length, IDENTITIES)).users);
  }).finally(() => process.kill(agent.pid, 'SIGCONT'));
  console.table([usual, await measureAgent(stage, agent, users)]);
  await withoutIndexes(db, '^AuthenticationEvent_(?!pkey)', () => addEvents(stage, db));
  await measureLists(stage);
}
