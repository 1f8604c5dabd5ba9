import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { deliverMail } from '@/services/platform/mail/delivery';
import { startPlane } from '@/test/support/plane';
import { newScene } from '@/test/support/scene';
import { PASSWORD, RADIUS_SECRET } from '@/test/support/site';
import { accountingRequest, udpClient } from '@/test/support/wire';

const NEW = 'Another-one-8';

let plane;
let organizationId;
beforeAll(async () => {
  plane = await startPlane();
  organizationId = (await plane.owner.get('{ viewer { organization { id } } }')).organization.id;
});
afterAll(() => plane.stop());

const as = async (tenant, role) => tenant.as(await plane.owner.newToken(role, tenant.slug));
const issue = (tenant, commonName) =>
  tenant.mutate(
    'clientCertificateIssue',
    { input: { commonName, passphrase: 'a long passphrase' } },
    'clientCertificate { id }',
  );

describe('a group beyond the helpdesk', () => {
  async function setUp() {
    const scene = await newScene(plane);
    const member = (name, identityGroup) => ({
      name,
      identityGroup,
      password: PASSWORD,
      email: `${name}@acme.example`,
    });
    await scene.apply({
      identityGroups: [{ path: 'Admins', beyondHelpdesk: true }, { path: 'Admins:Core' }, { path: 'Staff' }],
      users: [member('alice', 'Admins:Core'), member('bob', 'Staff')],
    });
    return { ...scene, helpdesk: await as(scene.tenant, 'HELPDESK') };
  }

  test("keeps its users' passwords, codes, locks, certificates and sessions from it, in the groups below too", async () => {
    const { tenant, helpdesk, addSite } = await setUp();
    const site = await addSite();
    using client = await udpClient(site.radiusPort + 1);
    async function allowed(by, name, password) {
      const { id } = await tenant.find('user', name);
      const { clientCertificate } = await issue(tenant, name);
      await client.send(accountingRequest(RADIUS_SECRET, password, undefined, { extra: [[1, Buffer.from(name)]] }));
      const sessions = async () =>
        (await tenant.get(`sessions(search: "${name}") { nodes { id sessionId } }`)).nodes.filter(
          ({ sessionId }) => sessionId === password,
        );
      await expect.poll(sessions).toHaveLength(1);
      const calls = {
        userPasswordReset: { id, password },
        userTotpEnroll: { id },
        userUnlock: { id },
        clientCertificateRevoke: clientCertificate,
        sessionControl: { id: (await sessions())[0].id, action: 'FORGET' },
      };
      const done = [];
      for (const [call, args] of Object.entries(calls))
        await by.must(call, args).then(
          () => done.push(call),
          (error) => expect(error.message).toContain('beyond the helpdesk'),
        );
      return done;
    }
    expect(await allowed(helpdesk, 'alice', `${NEW}a`)).toEqual([]);
    expect(await allowed(helpdesk, 'bob', `${NEW}b`)).toHaveLength(5);
    expect(await allowed(await as(tenant, 'ADMIN'), 'alice', `${NEW}c`)).toHaveLength(5);
  });

  test('does so as a further group too, from the moment that it is marked', async () => {
    const { tenant, helpdesk } = await setUp();
    await tenant.apply({ identityGroups: [{ path: 'Oncall' }], users: [{ name: 'bob', furtherGroups: ['Oncall'] }] });
    const { id } = await tenant.find('user', 'bob');
    await helpdesk.must('userInvite', { ids: [id] });
    await deliverMail(plane.runtime, { organizationId, tenantId: tenant.id });
    const body = async () => (await helpdesk.get('outbox { nodes { body } }')).nodes[0].body;
    const [, token] = /#(\S+)/.exec(await body());
    await tenant.update('identityGroup', 'All Groups:Oncall', { beyondHelpdesk: true });
    expect(await body()).toBeNull();
    const reset = { tenantId: tenant.id, token, input: { newPassword: NEW } };
    expect((await plane.anonymous.mutate('ownPasswordReset', reset)).errors).toMatchObject([{ code: 'MISSING' }]);
    await expect(helpdesk.must('userInvite', { ids: [id] })).rejects.toThrow('beyond the helpdesk');
    await expect(helpdesk.must('userPasswordReset', { id, password: NEW })).rejects.toThrow('beyond the helpdesk');
  });

  test('cannot be unmarked or left by its doing, by an edit, a file or YAML', async () => {
    const { tenant, helpdesk } = await setUp();
    const staff = await tenant.find('identityGroup', 'All Groups:Staff');
    const attempts = [
      () => helpdesk.update('identityGroup', 'All Groups:Admins', { beyondHelpdesk: false }),
      () => helpdesk.update('identityGroup', 'All Groups:Admins:Core', { parentId: staff.id }),
      () => helpdesk.update('user', 'alice', { identityGroupId: staff.id }),
      () => helpdesk.remove('user', 'alice'),
      () => helpdesk.apply({ users: [{ name: 'alice', password: NEW }] }),
      () =>
        helpdesk.must('importCreate', {
          kind: 'user',
          mode: 'UPDATE',
          fileName: 'a.csv',
          content: btoa(`name,password\nalice,${NEW}`),
        }),
      () => issue(helpdesk, 'alice'),
    ];
    for (const attempt of attempts) await expect(attempt()).rejects.toThrow('FORBIDDEN');
  });

  test.each([
    [
      'the user is moved into it',
      async (tenant) => tenant.apply({ users: [{ name: 'bob', identityGroup: 'Admins' }] }),
    ],
    [
      'the user gets it as a further group',
      async (tenant) => tenant.apply({ users: [{ name: 'bob', furtherGroups: ['Admins:Core'] }] }),
    ],
    ['their group is marked', (tenant) => tenant.update('identityGroup', 'All Groups:Staff', { beyondHelpdesk: true })],
    [
      'their group is moved into it',
      async (tenant) =>
        tenant.update('identityGroup', 'All Groups:Staff', {
          parentId: (await tenant.find('identityGroup', 'All Groups:Admins')).id,
        }),
    ],
  ])('hides kept reset links from it, and ends one that it has read when %s', async (_when, promote) => {
    const { tenant, helpdesk } = await setUp();
    const tenantId = tenant.id;
    for (const name of ['alice', 'bob'])
      await plane.anonymous.must('ownPasswordResetRequest', { tenantId, input: { name } });
    await deliverMail(plane.runtime, { organizationId, tenantId });
    const body = async (by, name) => (await by.get(`outbox(search: "${name}@") { nodes { body } }`)).nodes[0].body;
    expect(await body(helpdesk, 'alice')).toBeNull();
    expect(await body(await as(tenant, 'ADMIN'), 'alice')).toContain('#');
    const [, token] = /#(\S+)/.exec(await body(helpdesk, 'bob'));
    await promote(tenant);
    const { errors } = await plane.anonymous.mutate('ownPasswordReset', {
      tenantId,
      token,
      input: { newPassword: NEW },
    });
    expect(errors).toMatchObject([{ code: 'MISSING' }]);
  });
});

describe("a technician's account", () => {
  async function setUp(name) {
    const tenant = await plane.owner.newTenant();
    const { technician } = await plane.owner.must(
      'technicianCreate',
      { input: { name, fullName: name } },
      'technician { id }',
    );
    await tenant.must('technicianGrant', { id: technician.id, input: {} });
    return { tenant, admin: await as(tenant, 'ADMIN'), id: (await tenant.find('user', name)).id };
  }

  test('can be disabled, enabled and unlocked in a tenant, and not otherwise changed', async () => {
    const { tenant, admin, id } = await setUp('tess');
    await tenant.create('userAttribute', { name: 'Level', type: 'STRING' });
    const helpdesk = await as(tenant, 'HELPDESK');
    expect((await helpdesk.mutate('userTotpEnroll', { id })).errors).toMatchObject([{ field: 'totpSecret' }]);
    const edits = {
      totpSecret: 'ABCDEFGHIJKLMNOP',
      expiresOn: '2099-01-01',
      maxFailedAttempts: 99,
      maxSessions: 1,
      description: 'Mine now',
      attributes: [{ name: 'Level', value: '15' }],
    };
    for (const [field, value] of Object.entries(edits))
      expect(await admin.tryUpdate('user', 'tess', { [field]: value })).toMatchObject([{ field }]);
    expect((await admin.tryApply({ users: [{ name: 'tess', maxSessions: 1 }] })).problems).toHaveLength(1);
    for (const enabled of [false, true]) await admin.update('user', 'tess', { enabled, name: 'tess' });
    await helpdesk.must('userUnlock', { id });
  });

  test('can be rid of a limit that a tenant once put on it', async () => {
    const { admin, id } = await setUp('tom');
    await plane.sql('UPDATE "User" SET "maxSessions" = 1 WHERE id = $1', [id]);
    expect((await admin.update('user', 'tom', { maxSessions: null }, 'maxSessions')).maxSessions).toBeNull();
  });

  test('gets a certificate from the organization alone', async () => {
    const { tenant, admin } = await setUp('tia');
    expect((await issue(admin, 'tia')).errors).toMatchObject([{ field: 'commonName' }]);
    expect((await issue(tenant, 'tia')).errors).toEqual([]);
  });
});
