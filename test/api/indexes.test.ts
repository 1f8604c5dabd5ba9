import { afterAll, beforeAll, expect, test } from 'vitest';
import { startPlane } from '@/test/support/plane';

let plane;
let tenant;

beforeAll(async () => {
  plane = await startPlane();
  tenant = await plane.owner.newTenant();
  await plane.sql(`
    INSERT INTO "AuthenticationEvent" ("tenantId", at, "agentId", sequence, agent, protocol, outcome, result, source, revision, identity)
    SELECT '${tenant.id}', now(), '${tenant.id}', n, 'Site', 'RADIUS', 'PASSED', 'USER_PASSED', '192.0.2.1', 1, 'user' || n
    FROM generate_series(1, 10000) AS n`);
  await plane.sql('VACUUM ANALYZE "AuthenticationEvent"');
});
afterAll(() => plane.stop());

// Row-level security makes Postgres ignore an index without a word, unless the operator is marked leak-proof.
test.each([
  ['outcome', `outcome = CAST('FAILED'::text AS "Outcome")`],
  ['identity', `identity ILIKE '%nobody%'`],
])("the application's role finds events by %s through an index", async (column, condition) => {
  const plan = await plane.runtime.db.withTenant(tenant.id, (tx) =>
    tx.$queryRawUnsafe(`EXPLAIN SELECT * FROM "AuthenticationEvent" WHERE ${condition}`),
  );
  expect(plan.map((row) => row['QUERY PLAN']).join('\n')).toMatch(new RegExp(`Index Cond: .*\\(${column} `));
});
