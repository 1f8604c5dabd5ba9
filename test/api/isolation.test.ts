import { hash } from 'node:crypto';
import { getNamedType, isObjectType } from 'graphql';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { schema } from '@/graphql/schema';
import { openDatabase } from '@/prisma/database';
import { Api } from '@/test/support/api';
import { startPlane } from '@/test/support/plane';
import { callOf, idCount, MUTATIONS, OPERATIONS } from '@/test/support/schema-walk';
import { sql } from '@/test/support/scratch';
import { dumpRows, fillEmptyTables, ownedBy, readTables } from '@/test/support/table-walk';

// Nothing here names a field or a table to test: they are read from the schema and from Postgres.

const MARK = 'canary';
const SECRET = 'Hush-hush-0123456';
/** They say who may enter a tenant or how it stands among the others, so they belong to the organization. */
const DIRECTORY = [
  'Tenant',
  'TenantGrant',
  'Invitation',
  'ApiToken',
  'TenantSummary',
  'TemplateLink',
  'TechnicianGrant',
];

let plane;
let tables;
/** A tenant of the second organization, so that even the installation's operator is a stranger to it. */
let victim;
let sibling;
let foreign;

beforeAll(async () => {
  plane = await startPlane();
  const input = { name: 'Second MSP', ownerEmail: 'owner@second.example' };
  const { link, organization } = await plane.owner.must('organizationCreate', { input }, 'link organization { id }');
  const owner = await plane.join(link, SECRET);
  const tenant = await owner.newTenant('victim', { name: MARK });
  await tenant.create('identityGroup', { name: MARK });
  await tenant.create('user', { name: MARK, password: SECRET, passwordStorage: 'ENCRYPTED' });
  await tenant.create('host', { mac: '02-00-*', description: MARK });
  await tenant.create('device', { name: MARK, addresses: ['192.0.2.1'], radiusSecret: SECRET, tacacsSecret: SECRET });
  await tenant.create('authorizationProfile', {
    name: MARK,
    secretValue: SECRET,
    replyAttributes: [{ name: 'Tunnel-Password' }],
  });
  await tenant.create('namedCondition', { name: MARK, condition: { attribute: 'Device.Name', operator: 'exists' } });
  await tenant.create('radiusDictionary', { name: MARK, content: 'ATTRIBUTE Own 200 string' });
  await tenant.create('shellProfile', { name: MARK });
  await tenant.enrollmentToken(MARK);
  await tenant.must('jobRun', { job: 'EXPIRY' });
  await tenant.must('importCreate', { kind: 'user', fileName: MARK, content: btoa(`name,password\nx,${SECRET}`) });
  await owner.must('invitationCreate', {
    input: { email: `${MARK}@invited.example`, role: 'ADMIN', tenant: 'victim' },
  });
  await owner.must('apiTokenCreate', { input: { name: MARK, role: 'ADMIN', tenant: 'victim' } });
  victim = {
    owner,
    viewer: await owner.newToken('VIEWER', 'victim'),
    keys: { tenantId: tenant.id, organizationId: organization.id },
  };
  await victim.viewer.get('{ viewer { id } }');
  sibling = await owner.newTenant('sibling');
  foreign = await plane.owner.newTenant('foreign');

  tables = await readTables(plane);
  await fillEmptyTables(plane, tables, victim.keys, MARK);
  // Columns of text that the API serves as enumerations.
  await plane.sql(`UPDATE "Alarm" SET kind = 'AGENT_SILENT'; UPDATE "ConnectorEvent" SET operation = 'JOIN'`);
  const withIds = tables.filter((table) => table.has('id') && ownedBy(table, victim.keys));
  victim.ids = [];
  for (const table of withIds) {
    victim.ids.push(
      (
        await plane.sql(
          `SELECT id FROM ${table.sql} t WHERE ${ownedBy(table, victim.keys)} ORDER BY t::text LIKE '%${MARK}%' DESC`,
        )
      )[0].id,
    );
  }
  victim.idsFor = (field) => {
    // A field that is named after a table is tried with that table's row, and any other with a row of each.
    const named = victim.ids.filter((_, at) => field.name.toLowerCase().startsWith(withIds[at].name.toLowerCase()));
    return named.length > 0 && idCount(field) === 1 ? named : victim.ids;
  };
});
afterAll(() => plane.stop());

describe('every table', () => {
  test('has forced row-level security, which the application cannot bypass', async () => {
    expect(tables.length).toBeGreaterThan(10);
    expect(tables.filter((table) => !table.forced).map((table) => table.name)).toEqual([]);
    await expect(openDatabase(plane.ownerUrl, console.error)).rejects.toThrow('can bypass row-level security');
  });

  test("has the tenant in each foreign key to a tenant's table", () => {
    const inTenant = tables.filter((table) => table.has('tenantId')).map((table) => `REFERENCES ${table.sql}(`);
    const keys = tables
      .flatMap((table) => table.foreignKeys)
      .filter((key) => inTenant.some((target) => key.includes(target)));
    expect(keys.length).toBeGreaterThan(0);
    expect(keys.filter((key) => !/^FOREIGN KEY \("tenantId",/.test(key))).toEqual([]);
  });

  test('shows nothing without a scope', async () => {
    for (const table of tables)
      expect(await sql(plane.runtime.config.databaseUrl, `SELECT FROM ${table.sql}`), table.name).toEqual([]);
  });

  test('can be neither read nor written from another tenant or organization', async () => {
    const { db } = plane.runtime;
    const foreignOrganization = (await plane.owner.get('{ viewer { organization { id } } }')).organization.id;
    const strangers = [
      (work) => db.withTenant(sibling.id, work),
      (work) => db.withTenant(foreign.id, work),
      (work) => db.withOrganization(foreignOrganization, work),
    ];
    const above = [
      (work) => db.withOrganization(victim.keys.organizationId, work),
      (work) => db.withInstallation(work),
    ];
    for (const table of tables) {
      const rows = `${table.sql} t WHERE ${ownedBy(table, victim.keys) ?? true}`;
      const [{ row }] = await plane.sql(`SELECT to_json(t)::text AS row FROM ${rows}`);
      const inside = table.tenantColumn && !DIRECTORY.includes(table.name);
      if (inside)
        expect(
          await db.withTenant(victim.keys.tenantId, (tx) => tx.$executeRawUnsafe(`SELECT FROM ${rows}`)),
          table.name,
        ).toBeGreaterThan(0);
      for (const scope of inside ? [...strangers, ...above] : strangers) {
        const execute = (...statement) => scope((tx) => tx.$executeRawUnsafe(...statement));
        const first = `"${table.columns[0].name}"`;
        expect(await execute(`SELECT FROM ${rows}`), table.name).toBe(0);
        expect(await execute(`UPDATE ${rows.replace(' WHERE', ` SET ${first} = ${first} WHERE`)}`), table.name).toBe(0);
        expect(await execute(`DELETE FROM ${rows}`), table.name).toBe(0);
        const copy = `INSERT INTO ${table.sql} SELECT * FROM json_populate_record(null::${table.sql}, $1::json)`;
        await expect(execute(copy, row), table.name).rejects.toThrow('row-level security');
      }
    }
  });

  test('holds no secret in clear', async () => {
    const everything = (await dumpRows(plane, tables)).join();
    expect(everything).toContain(MARK);
    expect(everything).not.toContain(SECRET);
    expect(everything).not.toContain(btoa(`name,password\nx,${SECRET}`));
  });
});

describe('every field of the API', () => {
  /** Sends each operation at each slug, and with each of the victim's ids if it takes one. */
  async function* sweep(api, slugs, operations = OPERATIONS) {
    for (const { field, write } of operations) {
      for (const slug of slugs) {
        for (const id of idCount(field) > 0 ? victim.idsFor(field) : ['']) {
          const query = write({ slug, id });
          // Each from another address, to stay clear of the limits on guessing.
          const reply = await new Api(plane.url, { ...api.headers, 'x-postern-address': hash('sha1', query) }).raw(
            query,
          );
          // A call that the schema refused, or that crashed, would prove nothing.
          expect(reply.errors?.[0].extensions.code ?? '', query).not.toMatch(
            field.extensions.anonymous ? /VALIDATION|PARSE|INTERNAL/ : /VALIDATION|PARSE|INTERNAL|RATE/,
          );
          yield { query, reply, text: JSON.stringify(reply) };
        }
      }
    }
  }

  test('is reached by the sweep', () => {
    const types = Object.values(schema.getTypeMap()).filter(
      (type) => isObjectType(type) && !/^(__|Query|Mutation|Tenant$)/.test(type.name),
    );
    const deeper = types
      .flatMap((type) => Object.values(type.getFields()))
      .filter((field) => field.args.some((arg) => getNamedType(arg.type).name === 'ID'));
    expect(deeper.map((field) => field.name)).toEqual([]);
  });

  test("shows the tenant's own people its data, and no secret", async () => {
    const reads = OPERATIONS.filter(({ field }) => !MUTATIONS.includes(field));
    const seen = await Array.fromAsync(sweep(victim.owner, ['victim'], reads));
    expect(seen.filter(({ text }) => text.includes(MARK)).length).toBeGreaterThan(15);
    expect(seen.filter(({ text }) => text.includes(SECRET) || /pbkdf2|"v1\./.test(text))).toEqual([]);
  });

  test.each([
    ['an admin of a sister tenant', () => victim.owner.newToken('ADMIN', 'sibling'), 'sibling'],
    ["the owner of another organization, who is the installation's operator", () => plane.owner, 'foreign'],
  ])(
    'gives %s nothing and changes nothing',
    async (_who, intruder, ownSlug) => {
      const api = await intruder();
      const before = await dumpRows(plane, tables, victim.keys);
      const hidden = [MARK, ...victim.ids.filter((id) => id !== victim.keys.organizationId)];
      // The password page names its tenant to whoever has its address, and the operator may suspend any organization.
      const allowed = ['selfServiceName', ...(api === plane.owner ? ['organizationSuspend'] : [])];
      const operations = OPERATIONS.filter(({ field }) => !allowed.includes(field.name));
      for await (const { query, text } of sweep(api, ['victim', ownSlug], operations)) {
        expect(
          hidden.filter((word) => text.includes(word)),
          query,
        ).toEqual([]);
      }
      expect(await dumpRows(plane, tables, victim.keys)).toEqual(before);
    },
    300_000,
  );

  test('is refused without a sign-in, unless it is one of the few that need none', async () => {
    const open = [];
    for (const { field, write } of OPERATIONS) {
      // Each from another address, to stay under the rate limit.
      const stranger = new Api(plane.url, { 'x-postern-address': field.name });
      if ((await stranger.raw(write({ slug: 'victim', id: victim.ids[0] }))).status !== 401) open.push(field.name);
    }
    expect(open.sort()).toEqual([
      'administratorPasswordReset',
      'administratorPasswordResetRequest',
      'installationSetUp',
      'invitationAccept',
      'ownPasswordChange',
      'ownPasswordReset',
      'ownPasswordResetRequest',
      'selfServiceName',
    ]);
  });

  test('that changes anything is refused to a viewer, and not to an owner', async () => {
    const before = await dumpRows(plane, tables, victim.keys);
    for (const field of MUTATIONS.filter(({ extensions }) => !extensions.anonymous)) {
      const attempt = async (api, slug) =>
        (await api.raw(`mutation { ${callOf(field, { slug, id: victim.ids[0] })} }`)).errors?.[0].extensions.code;
      expect(await attempt(victim.viewer, 'victim'), field.name).toBe('FORBIDDEN');
      // A token has no password to change.
      if (!field.name.startsWith('viewer')) expect(await attempt(plane.owner, 'foreign'), field.name).toBeUndefined();
    }
    const withoutLastUse = (rows) => rows.filter((row) => !row.includes('VIEWER token'));
    expect(withoutLastUse(await dumpRows(plane, tables, victim.keys))).toEqual(withoutLastUse(before));
  });
});
