import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { DAY } from '@/core/time';
import { deliverMail } from '@/services/platform/mail/delivery';
import { keepHouse } from '@/test/support/jobs';
import { startPlane } from '@/test/support/plane';
import { PASSWORD } from '@/test/support/site';

const NEW = 'Another-one-8';

let plane;
let organizationId;
beforeAll(async () => {
  plane = await startPlane();
  organizationId = (await plane.owner.get('{ viewer { organization { id } } }')).organization.id;
});
afterAll(() => plane.stop());

async function withPeople(users, rest = {}) {
  const tenant = await plane.owner.newTenant();
  await tenant.apply({
    identityGroups: [{ path: 'Staff' }, { path: 'Staff:Sales' }, { path: 'Oncall' }],
    users: users.map((each) => ({ password: PASSWORD, ...each })),
    ...rest,
  });
  return tenant;
}
const idOf = async (tenant, name, kind = 'user') => (await tenant.find(kind, name)).id;
const groupId = (tenant, path) => idOf(tenant, `All Groups:${path}`, 'identityGroup');
const names = async (tenant, list) => (await tenant.get(`${list} { nodes { name } }`)).nodes.map(({ name }) => name);
const messages = ({ errors }) => errors.map(({ message }) => message).join(' ');

describe('an invitation', () => {
  const alice = { name: 'alice', fullName: 'Alice Ahl', email: 'alice@acme.example' };
  async function lastMail(tenant) {
    await deliverMail(plane.runtime, { organizationId, tenantId: tenant.id });
    const [mail] = (await tenant.get('outbox { nodes { subject body } }')).nodes;
    return { ...mail, token: /#(\S+)/.exec(mail.body)[1] };
  }
  const choose = async ({ id: tenantId }, token) =>
    (await plane.anonymous.mutate('ownPasswordReset', { tenantId, token, input: { newPassword: NEW } })).errors;

  test('names the customer, outlives a move, works once, and can turn a hashed password into an encrypted one', async () => {
    const tenant = await withPeople([alice]);
    const ids = [await idOf(tenant, 'alice')];
    const sent = await tenant.must('userInvite', { ids, encrypt: true }, 'invited mailKept');
    expect(sent).toMatchObject({ invited: 1, mailKept: true });
    const { subject, body, token } = await lastMail(tenant);
    const { name } = await plane.owner.get(`{ tenant(slug: "${tenant.slug}") { name } }`);
    expect(subject).toContain(name);
    expect(body).toContain('Hello Alice Ahl');
    expect(await plane.anonymous.get(`{ selfServiceName(tenantId: "${tenant.id}") }`)).toBe(name);
    const state = () => tenant.find('user', 'alice', 'passwordStorage invitedAt');
    expect(await state()).toMatchObject({ passwordStorage: 'HASHED', invitedAt: expect.any(String) });
    const [{ left }] = await plane.sql(
      'SELECT extract(epoch FROM "resetExpiresAt" - now()) * 1000 AS left FROM "User" WHERE id = $1',
      ids,
    );
    expect(left / DAY).toBeCloseTo(7, 1);

    await tenant.must('userBulkUpdate', { ids, identityGroupId: await groupId(tenant, 'Staff') });
    expect(await choose(tenant, token)).toEqual([]);
    expect(await state()).toMatchObject({ passwordStorage: 'ENCRYPTED', invitedAt: null });
    expect(await choose(tenant, token)).toMatchObject([{ code: 'MISSING' }]);
  });

  test('leaves the old password working, and a storage that is stated wins over the encryption to come', async () => {
    const tenant = await withPeople([alice, { ...alice, name: 'bob' }]);
    await tenant.must('userInvite', { ids: [await idOf(tenant, 'alice'), await idOf(tenant, 'bob')], encrypt: true });
    await tenant.update('user', 'bob', { passwordStorage: 'HASHED' });
    for (const [name, passwordStorage] of [
      ['alice', 'ENCRYPTED'],
      ['bob', 'HASHED'],
    ]) {
      const input = { name, currentPassword: PASSWORD, newPassword: NEW };
      await plane.anonymous.must('ownPasswordChange', { tenantId: tenant.id, input });
      expect(await tenant.find('user', name, 'passwordStorage')).toMatchObject({ passwordStorage });
    }
  });

  test('makes a user with no password, whatever the rules ask of one', async () => {
    const tenant = await withPeople([], { accountPolicy: { minLength: 12 } });
    const create = (input) => tenant.mutate('userCreateInvited', { input }, 'mailKept user { invitedAt }');
    expect((await create({ name: 'bob' })).errors).toMatchObject([{ field: 'email' }]);
    expect((await create({ ...alice, password: NEW })).errors).toMatchObject([{ field: 'password' }]);
    expect(await create(alice)).toMatchObject({ errors: [], mailKept: true, user: { invitedAt: expect.any(String) } });
    expect(await choose(tenant, (await lastMail(tenant)).token)).toEqual([]);
  });

  test('is refused for all, with the reason for each, where a link would be of no use', async () => {
    const tenant = await withPeople([alice, { name: 'bob' }, { ...alice, name: 'carol', enabled: false }]);
    const { technician } = await plane.owner.must(
      'technicianCreate',
      { input: { name: 'tess', fullName: 'T' } },
      'technician { id }',
    );
    await tenant.must('technicianGrant', { id: technician.id, input: {} });
    const store = await tenant.create('identityStore', {
      name: 'Tokens',
      type: 'RADIUS_SERVER',
      host: 'tokens.invalid',
      sharedSecret: PASSWORD,
    });
    await tenant.create('user', { ...alice, name: 'dave', passwordStoreId: store.id });
    const ids = await Promise.all(['alice', 'bob', 'carol', 'dave', 'tess'].map((name) => idOf(tenant, name)));
    const said = messages(await tenant.mutate('userInvite', { ids }));
    for (const reason of ['bob has no email', 'carol cannot log in', 'password of dave', 'tess is a technician'])
      expect(said).toContain(reason);
    const helpdesk = tenant.as(await plane.owner.newToken('HELPDESK', tenant.slug));
    await expect(helpdesk.must('userInvite', { ids: [ids[0]], encrypt: true })).rejects.toThrow('FORBIDDEN');

    await tenant.apply({ accountPolicy: { selfService: false } });
    expect(messages(await tenant.mutate('userInvite', { ids: [ids[0]] }))).toContain('turned off');
    expect(messages(await tenant.mutate('userCreateInvited', { input: { ...alice, name: 'erin' } }))).toContain(
      'turned off',
    );
    expect(await names(tenant, 'users')).not.toContain('erin');
    expect((await tenant.get('outbox { nodes { subject } }')).nodes).toEqual([]);
    expect(await plane.anonymous.get(`{ selfServiceName(tenantId: "${tenant.id}") }`)).toBeNull();
  });
});

describe('further groups', () => {
  test('make members, keep a group from being deleted, and stand last in a file', async () => {
    const tenant = await withPeople(
      [
        { name: 'alice', identityGroup: 'Oncall', furtherGroups: ['Sales', 'Oncall'], fullName: 'Alice Ahl' },
        { name: 'bob', identityGroup: 'Staff' },
        { name: 'carol', identityGroup: 'Oncall' },
      ],
      {
        userAttributes: [{ name: 'Room', type: 'STRING' }],
        hosts: [{ mac: '02-00-00-00-00-01', identityGroup: 'Sales' }, { mac: '02-00-00-00-00-02' }],
      },
    );
    const filter = `(filter: { memberOf: "${await groupId(tenant, 'Staff')}" })`;
    expect(await names(tenant, `users${filter}`)).toEqual(['alice', 'bob']);
    expect((await tenant.get(`hosts${filter} { totalCount }`)).totalCount).toBe(1);
    expect(await names(tenant, 'users(search: "ahl")')).toEqual(['alice']);
    const refused = await tenant.mutate('identityGroupDelete', { ids: [await groupId(tenant, 'Staff:Sales')] });
    expect(messages(refused)).toContain('1 user (alice)');
    const [header, first] = (await tenant.get('export(kind: user) { csv }')).csv.split('\n');
    expect(header).toMatch(/^name,enabled,status,identityGroup,.*,attr-Room,fullName,furtherGroups$/);
    expect(first).toMatch(/,Alice Ahl,All Groups:Staff:Sales$/);
  });

  test('are not added while an agent would not see them, but can be taken away', async () => {
    const tenant = await withPeople([{ name: 'alice', furtherGroups: ['Oncall'] }, { name: 'bob' }]);
    const { id } = await tenant.create('agent', { name: 'Oslo' });
    await plane.sql('UPDATE "Agent" SET capability = 2 WHERE id = $1', [id]);
    const errors = await tenant.tryUpdate('user', 'bob', { furtherGroupIds: [await groupId(tenant, 'Oncall')] });
    expect(errors).toMatchObject([{ field: 'furtherGroupIds', message: expect.stringContaining('Oslo') }]);
    await tenant.update('user', 'alice', { furtherGroupIds: [] });
  });
});

test('a bulk change is one revision, and all or none', async () => {
  const tenant = await withPeople([{ name: 'alice' }, { name: 'bob', expiresOn: '2020-01-01' }], {
    hosts: [{ mac: '02-00-00-00-00-01' }],
  });
  const ids = [await idOf(tenant, 'alice'), await idOf(tenant, 'bob')];
  const identityGroupId = await groupId(tenant, 'Staff');
  const before = await tenant.get('revision');
  expect((await tenant.must('userBulkUpdate', { ids, identityGroupId, enabled: false }, 'updated')).updated).toBe(2);
  expect(await tenant.get('revision')).toBe(before + 1);
  expect(messages(await tenant.mutate('userBulkUpdate', { ids, enabled: true }))).toMatch(/^bob: .*last day/);
  expect(messages(await tenant.mutate('userBulkUpdate', { ids: [ids[0], tenant.id], enabled: true }))).toContain(
    'does not exist',
  );
  expect(await tenant.find('user', 'alice', 'enabled identityGroupId')).toMatchObject({
    enabled: false,
    identityGroupId,
  });
  await expect(tenant.must('userBulkUpdate', { ids: Array(501).fill(ids[0]), enabled: true })).rejects.toThrow(
    'at most 500',
  );
  const helpdesk = tenant.as(await plane.owner.newToken('HELPDESK', tenant.slug));
  await expect(helpdesk.must('userBulkUpdate', { ids, enabled: false })).rejects.toThrow('FORBIDDEN');
  await tenant.must('hostBulkUpdate', { ids: [await idOf(tenant, '02-00-00-00-00-01', 'host')], enabled: false });
  expect((await tenant.find('host', '02-00-00-00-00-01', 'status')).status).toBe('DISABLED');
});

test('the natural order is asked for, pages, and reaches earlier rows by the housekeeping', async () => {
  const tenant = await withPeople(['user10', 'User2', 'user1', 'user02'].map((name) => ({ name })));
  const [plain, natural] = [
    ['user02', 'user1', 'user10', 'User2'],
    ['user1', 'user02', 'User2', 'user10'],
  ];
  const sort = 'sort: { field: name, natural: true }';
  expect(await names(tenant, 'users')).toEqual(plain);
  const { endCursor } = (await tenant.get(`users(${sort}, first: 2) { pageInfo { endCursor } }`)).pageInfo;
  expect(await names(tenant, `users(${sort}, after: "${endCursor}")`)).toEqual(natural.slice(2));
  await plane.sql(`UPDATE "User" SET "sortKey" = '' WHERE "tenantId" = $1`, [tenant.id]);
  expect(await names(tenant, `users(${sort})`)).toEqual(plain);
  await keepHouse(plane.runtime);
  expect(await names(tenant, `users(${sort})`)).toEqual(natural);
});
