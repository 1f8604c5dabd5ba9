import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:tls';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { readCertificateItems } from '@/core/sync/certificate-findings';
import { pap, radclient } from '@/test/support/clients';
import { BASE, LAB_PASSWORD, startLdap } from '@/test/support/ldap';
import { TestCa } from '@/test/support/openssl';
import { startPlane } from '@/test/support/plane';
import { newScene } from '@/test/support/scene';
import { PASSWORD } from '@/test/support/site';
import { finished } from '@/test/support/stores';
import { describeWith } from '@/test/support/suite';

const NETWORK = 'Default Network Access';
const ADMIN = 'Default Device Admin';
const STAFF = { directoryGroup: 'staff', identityGroupName: 'Staff' };
const OPERATORS = { directoryGroup: 'netadmins', identityGroupName: 'Operators' };

let plane;
let lab;
let twin;

const serverOf = ({ store: { host, port, bindDn, bindPassword } }) => ({ host, port, bindDn, bindPassword });

async function setUp(saved = true) {
  const scene = await newScene(plane, {}, { bob: {} });
  const { tenant } = scene;
  const site = await scene.addSite();
  if (saved) await scene.apply({ trustedCas: [lab.ca], identityStores: [{ ...lab.store, nestedGroups: true }] });
  const id = saved ? (await tenant.find('identityStore', 'Lab')).id : undefined;
  const ask = async (action, args) =>
    finished(
      tenant,
      (await tenant.must('identityStoreTest', { action, id, type: 'LDAP', ...args }, 'task { id }')).task,
    );
  return {
    ...scene,
    site,
    id,
    ask,
    certificate: async (input) => readCertificateItems((await ask('CERTIFICATE', { input })).items),
    trust: async (certificate, pin = false) =>
      (await tenant.must('trustedCaAddForServer', { certificate, pin }, 'trustedCa { id name version }')).trustedCa,
    async connect(input, more = {}) {
      const payload = await tenant.mutate('identityStoreConnect', { id, input, ...more }, 'services warnings');
      await scene.synced();
      return payload;
    },
    standing: (fields) => tenant.get(`identityStore(id: "${id}") { ${fields} }`),
    /** The profile of the group that a user counts as. */
    async roleOf(name) {
      const { reply, attributes } = await radclient(site, { 'User-Name': name, 'User-Password': LAB_PASSWORD });
      return attributes.flatMap((line) => /^Filter-Id = "(.*)"$/.exec(line)?.[1] ?? [])[0] ?? reply;
    },
  };
}

function roles(...names) {
  const rule = (name) => ({
    name,
    condition: { attribute: 'Identity.Group', operator: 'in', value: [`All Groups:${name}`] },
    authorizationProfiles: [name],
  });
  return {
    authorizationProfiles: names.map((name) => ({ name, replyAttributes: [{ name: 'Filter-Id', value: name }] })),
    accessServices: [{ name: NETWORK, authorization: [...names.map(rule), { name: 'Default', permit: false }] }],
  };
}

const refusal = ({ errors }) => errors.map(({ field, message }) => `${field}: ${message}`).join();

describeWith(['slapd', 'ldap-utils', 'openssl', 'freeradius-utils'], 'connecting a directory, on slapd', () => {
  beforeAll(async () => {
    plane = await startPlane();
    [lab, twin] = [await startLdap(), await startLdap('Twin')];
  });
  afterAll(async () => {
    await lab?.kill();
    await twin?.kill();
    await plane?.stop();
  });

  test('a pinned certificate passes for its server alone, and outlasts edits and a dump', async () => {
    const { tenant, ask, certificate, trust } = await setUp(false);
    const input = serverOf(lab);
    const { server, ...rest } = await certificate(input);
    expect(server).toMatchObject({
      subject: 'CN=localhost',
      issuer: 'CN=LDAP lab CA',
      names: ['localhost', '127.0.0.1'],
    });
    expect(rest).toEqual({ ca: undefined, nameMatches: true, current: true, trustedBy: undefined });
    expect((await certificate({ ...input, port: lab.port + 1, security: 'LDAPS' })).server).toEqual(server);
    expect((await ask('DISCOVER', { input })).message).toMatch(/not from the CA/);

    const notCa = 'certificate: This is not the certificate of a CA.';
    expect(refusal(await tenant.mutate('trustedCaCreate', { input: { name: 'x', certificate: server.der } }))).toBe(
      notCa,
    );
    expect(refusal(await tenant.mutate('trustedCaAddForServer', { certificate: server.der }))).toBe(notCa);
    const { id, name, version } = await trust(server.der, true);
    expect(await trust(server.der, true)).toEqual({ id, name: 'localhost (pinned)', version });
    expect((await certificate(input)).trustedBy).toEqual({ id, name });
    expect((await ask('BIND', { input: { ...input, caId: id } })).status).toBe('SUCCEEDED');
    // The twin has the same names throughout, and other keys.
    expect((await ask('BIND', { input: { ...serverOf(twin), caId: id } })).items[0].values[0]).toMatch(
      /not from the CA/,
    );
    expect((await certificate(serverOf(twin))).trustedBy).toBeUndefined();

    for (const flag of ['trustClients', 'trustDevices'])
      expect(refusal(await tenant.mutate('trustedCaUpdate', { id, version, input: { [flag]: true } }))).toMatch(
        /no client or device/,
      );
    await tenant.must('trustedCaUpdate', { id, version, input: { name: 'Pin' } });
    const { trustedCas } = parse(await tenant.get('configuration'));
    const other = await plane.owner.newTenant();
    for (const each of [tenant, other]) await each.apply({ trustedCas: trustedCas.filter((ca) => ca.name === 'Pin') });
    expect((await other.find('trustedCa', 'Pin', 'fingerprint')).fingerprint).toBe(server.fingerprint);
  });

  test('a CA that the server sends is offered, a wrong name is told, and no account is sent', async () => {
    const { certificate, trust, ask } = await setUp(false);
    const ca = new TestCa('Corp');
    const { keyFile, ownFile } = ca.issue('dc1.corp.example', { usage: 'serverAuth' });
    const [key, cert] = [readFileSync(keyFile), `${readFileSync(ownFile)}${readFileSync(ca.ownFile)}`];
    const [received, closed] = [[], Promise.withResolvers()];
    const server = createServer({ key, cert }, (socket) =>
      socket.on('data', (bytes) => received.push(bytes)).on('error', () => {}),
    );
    server.on('connection', (socket) => socket.on('close', closed.resolve));
    await new Promise((listening) => server.listen(0, '127.0.0.1', listening));
    onTestFinished(() => void server.close());
    const input = { ...serverOf(lab), port: server.address().port, security: 'LDAPS' };

    const found = await certificate(input);
    await closed.promise;
    expect(found).toMatchObject({
      nameMatches: false,
      ca: { fingerprint: new X509Certificate(readFileSync(ca.ownFile)).fingerprint256 },
    });
    expect(Buffer.concat(received).toString()).not.toMatch(/reader|User-Lab/);
    const { id } = await trust(found.ca.der);
    expect((await certificate(input)).trustedBy.id).toBe(id);
    expect((await ask('BIND', { input: { ...input, caId: id } })).items[0].values[0]).toMatch(/does not match/);
  });

  test('the layout is found, and a user is tested with no trace of the password', async () => {
    const { tenant, ask, id } = await setUp();
    const layout = async (args) =>
      Object.fromEntries((await ask('DISCOVER', args)).items.map(({ name, values }) => [name, values[0]]));
    expect(await layout()).toEqual({
      kind: 'OpenLDAP',
      base: BASE,
      subjectBase: `ou=people,${BASE}`,
      subjectClass: 'inetOrgPerson',
      subjectNameAttribute: 'uid',
      groupBase: `ou=groups,${BASE}`,
      groupClass: 'groupOfNames',
      groupMapAttribute: 'member',
      membership: 'GROUP_LISTS_DNS',
      groupNameAttribute: 'cn',
      nestedGroups: 'true',
    });
    twin.load(
      `dn: cn=staff,ou=people,${BASE}\nobjectClass: groupOfNames\ncn: staff\nmember: uid=bulk1,ou=people,${BASE}\n`,
    );
    expect(await layout({ input: { port: twin.port, security: 'NONE' } })).toMatchObject({
      groupBase: BASE,
      groupNameAttribute: 'dn',
    });
    expect((await ask('DISCOVER', { input: { bindDn: null } })).message).toBe(
      `No users can be seen under ${BASE}. Give a search account.`,
    );

    const user = (search, password = LAB_PASSWORD) => ask('USER', { search, password });
    expect((await user('alice')).items.map(({ name }) => name)).toEqual(['netadmins', 'staff']);
    expect(await user('alice', 'A-wrong-one-1')).toMatchObject({
      status: 'FAILED',
      message: expect.stringMatching(/password/i),
      items: [],
    });
    expect((await user('locked')).message).toMatch(/It is locked/);
    expect(
      refusal(await tenant.mutate('identityStoreTest', { action: 'USER', id, search: 'alice', password: '' })),
    ).toMatch(/^password/);
    const kept = JSON.stringify([
      await plane.sql('SELECT * FROM "AuditRecord"'),
      await plane.sql('SELECT * FROM "AgentTask"'),
    ]);
    expect(kept).toContain('"locked"');
    expect(kept).not.toMatch(/User-Lab|A-wrong-one/);
  });

  test('an earlier agent is passed over, or named', async () => {
    const { tenant, site, id, addSite, ask } = await setUp();
    const { agentId } = site.identity;
    await addSite({ name: 'newer' });
    await site.stop();
    await plane.sql(`UPDATE "Agent" SET capability = 2, "lastSeenAt" = "lastSeenAt" + interval '5 s' WHERE id = $1`, [
      agentId,
    ]);
    expect(refusal(await tenant.mutate('identityStoreTest', { action: 'DISCOVER', id, agentId }))).toMatch(
      /Upgrade the agent/,
    );
    expect((await ask('DISCOVER')).status).toBe('SUCCEEDED');
  });

  test('one revision puts it to use, and a second run follows the list', async () => {
    const { tenant, site, connect, standing, apply, roleOf } = await setUp();
    expect(await standing('inUse')).toEqual({ inUse: false });
    expect(await roleOf('alice')).toBe('Reject');
    const revision = await tenant.get('revision');
    expect(await connect({ mappings: [STAFF, OPERATORS] })).toEqual({
      errors: [],
      services: [NETWORK],
      warnings: [expect.stringMatching(/everyone in Lab/)],
    });
    await connect({ mappings: [STAFF, OPERATORS] });
    expect(await tenant.get('revision')).toBe(revision + 1);
    expect(await pap(site, 'bob', PASSWORD)).toBe('Accept');
    const now = await standing('inUse standing { deviceAdministration wifiMethods { works } }');
    expect(now).toMatchObject({ inUse: true, standing: { deviceAdministration: false } });
    expect(now.standing.wifiMethods.map(({ works }) => works)).toEqual([false, true, true, false]);

    await apply(roles('Staff', 'Operators'));
    expect([await roleOf('alice'), await roleOf('bulk1')]).toEqual(['Staff', 'Reject']);
    expect((await connect({ mappings: [OPERATORS, STAFF] })).warnings).toEqual([]);
    expect(await roleOf('alice')).toBe('Operators');
    await apply({ users: [{ name: 'alice', passwordStore: 'Lab', identityGroup: 'Staff' }] });
    expect(await roleOf('alice')).toBe('Staff');
    await tenant.remove('user', 'alice');
    await connect({ mappings: [] });
    expect(await roleOf('alice')).toBe('Reject');
  });

  test('it opens no shell, goes behind no token, and gives no rights by a name alone', async () => {
    const { tenant, connect, apply, standing } = await setUp();
    await apply({
      identityGroups: [{ path: 'All Groups:Operators', beyondHelpdesk: true }],
      accessServices: [{ name: ADMIN, authorization: [{ name: 'Default', permit: true }] }],
    });
    const revision = await tenant.get('revision');
    for (const [input, message] of [
      [{ deviceAdministration: true }, /^deviceAdministration: .* gives a shell/],
      [{ mappings: [STAFF, OPERATORS] }, /^mappings.1: .* beyond the helpdesk/],
      [{ mappings: [STAFF, STAFF] }, /listed twice/],
      [{ mappings: [{ directoryGroup: 'staff' }] }, /Give either/],
      [{ mappings: [{ ...STAFF, identityGroupName: 'a:b' }] }, /^mappings.0: A colon/],
    ])
      expect(refusal(await connect(input))).toMatch(message);
    expect(await tenant.get('revision')).toBe(revision);

    await apply({
      identityStores: [
        { name: 'Tokens', type: 'RADIUS_SERVER', host: '127.0.0.1', port: lab.port, sharedSecret: 'unused' },
      ],
      accessServices: [
        { name: NETWORK, identity: [{ name: 'Default', identityStore: 'Tokens' }] },
        { name: ADMIN, authorization: [{ name: 'Default', permit: false }] },
      ],
    });
    expect(refusal(await connect({}))).toMatch(/token server Tokens/);
    expect(await connect({ mappings: [STAFF], deviceAdministration: true })).toMatchObject({
      services: [ADMIN],
      warnings: [expect.stringMatching(/token server/)],
    });
    expect((await tenant.find('identityGroup', 'All Groups:Staff', 'beyondHelpdesk')).beyondHelpdesk).toBe(true);
    expect((await standing('standing { services }')).standing.services).toEqual([ADMIN]);
  });

  test('logins to devices by RADIUS are device administration too', async () => {
    const { connect, apply } = await setUp();
    const parts = Object.entries({ 'Request.Protocol': 'RADIUS', 'Request.Access': 'Administration' });
    const condition = { all: parts.map(([attribute, value]) => ({ attribute, operator: 'equals', value })) };
    await apply({
      accessServices: [
        { name: 'Switches', authorization: [{ name: 'Default', permit: true }] },
        { name: ADMIN, authorization: [{ name: 'Default', permit: false }] },
      ],
      serviceSelection: [{ name: 'Switches', first: true, condition, targetService: 'Switches' }],
    });
    expect((await connect({})).services).toEqual([NETWORK]);
    expect(refusal(await connect({ deviceAdministration: true }))).toMatch(/Switches gives a shell/);
  });

  test('in a draft, nobody gets in until it is published', async () => {
    const { tenant, connect, apply, roleOf, synced } = await setUp();
    expect((await connect({ mappings: [STAFF] }, { tenant: `${tenant.slug}~draft` })).errors).toEqual([]);
    await apply(roles('Staff'));
    expect(await roleOf('alice')).toBe('Reject');
    await tenant.must('policyDraftPublish', await tenant.get('policyDraft { version }'));
    await synced();
    expect(await roleOf('alice')).toBe('Staff');
  });
});
