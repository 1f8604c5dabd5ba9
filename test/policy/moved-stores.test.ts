import { afterAll, beforeAll, expect, test } from 'vitest';
import { TenantApi } from '@/test/support/api';
import { mab, radclient } from '@/test/support/clients';
import { eapol, issue } from '@/test/support/eapol';
import { BASE, LAB_PASSWORD, person, startLdap } from '@/test/support/ldap';
import { startPlane } from '@/test/support/plane';
import { uploaded } from '@/test/support/scene';
import { PASSWORD } from '@/test/support/site';
import { sceneWithStores } from '@/test/support/stores';
import { describeWith } from '@/test/support/suite';

const NETWORK = 'Default Network Access';
const USERS = 'Internal users';
const MAC = '020000000007';
const DENY = { name: 'Default', permit: false };
const sequence = (name, authenticationStores, attributeStores = []) => ({
  name,
  type: 'SEQUENCE',
  authenticationStores,
  attributeStores,
});
const is = (attribute, value) => ({ attribute, operator: Array.isArray(value) ? 'in' : 'equals', value });

describeWith(['slapd', 'ldap-utils', 'freeradius-utils', 'eapoltest'], 'replay and the simulator, beside slapd', () => {
  let plane;
  let lab;
  beforeAll(async () => {
    [plane, lab] = await Promise.all([startPlane(), startLdap()]);
    const team = (at) =>
      `dn: cn=t${at},ou=groups,${BASE}\nobjectClass: groupOfNames\ncn: t${at}\nmember: uid=dora,ou=people,${BASE}\n\n`;
    lab.load(person('dora', 'employeeNumber: 42') + Array.from({ length: 60 }, (_, at) => team(at)).join(''));
  });
  afterAll(async () => {
    await lab.kill();
    await plane.stop();
  });

  /** sam is an internal user, and dora is in the directory. */
  async function setUp(store) {
    const scene = await sceneWithStores(
      plane,
      [
        { ...lab.store, stripSuffix: '@', storeAttributes: [{ name: 'employeeNumber' }] },
        { name: 'Tokens', type: 'RADIUS_SERVER', host: '127.0.0.1', port: lab.port, sharedSecret: 'never-asked' },
        sequence('Users first', [USERS, 'Lab']),
        sequence('Lab first', ['Lab', USERS]),
        sequence('Tokens first', ['Tokens', USERS]),
        sequence('Lab for attributes', [USERS], ['Lab']),
        sequence('Users for groups', ['Lab'], [USERS]),
        sequence('Hosts too', [USERS, 'Internal hosts']),
      ],
      {
        trustedCas: [lab.ca],
        identityGroups: [{ path: 'Staff' }, { path: 'Night' }],
        users: [{ name: 'sam', password: PASSWORD, identityGroup: 'Staff', furtherGroups: ['Night'] }],
        hosts: [{ mac: '02-00-*' }],
        authorizationProfiles: [{ name: 'Ten', vlan: 10 }],
      },
    );
    await scene.sendTo(store);
    const { tenant, site } = scene;
    const draft = new TenantApi(plane.owner, `${tenant.slug}~draft`);
    return {
      ...scene,
      /** The lines of the replay, with a draft that names another store in one identity rule. */
      async replayAt(identityStore, more = {}, name = 'Default') {
        await uploaded(site);
        await draft.apply({ accessServices: [{ name: NETWORK, identity: [{ name, identityStore }], ...more }] });
        const { affected } = await tenant.get('policyReplay { affected { effect identity after } }');
        return affected.map(({ effect, identity, after }) => `${identity} ${effect} ${after}`).sort();
      },
      publish: async () => {
        await tenant.must('policyDraftPublish', await tenant.get('policyDraft { version }'));
        await scene.synced();
      },
      /** The newest entry of the log, and what the simulator makes of it. */
      async simulated() {
        const { simulation, ...real } = await scene.logged('simulation result outcome returned');
        const query =
          'query ($slug: String!, $input: SimulationInput!) { tenant(slug: $slug) { simulate(input: $input) { errors { message } decision { result outcome returned } } } }';
        const input = JSON.parse(simulation);
        const { simulate } = await plane.owner.get(query, { slug: tenant.slug, input });
        expect(simulate).toEqual({ errors: [], decision: real });
        return { ...real, input };
      },
    };
  }

  test('an internal user is judged when their store moves into a sequence', async () => {
    const { login, replayAt, publish } = await setUp(USERS);
    await login('sam', PASSWORD);
    expect(await replayAt('Users first')).toEqual([]);
    expect(await replayAt('Lab for attributes')).toEqual([]);
    expect(await replayAt('Lab first')).toEqual([
      'sam CHANGES Permitted, unless Lab, which now comes first, knows the name',
    ]);
    expect(await replayAt('Tokens first')).toEqual([expect.stringMatching(/^sam LOSES .*Tokens would be asked first/)]);
    expect(await replayAt('Lab')).toEqual(['sam UNJUDGED It would go to Lab, which was not asked']);
    const night = { name: 'Own', condition: is('Identity.Group', ['Night']), authorizationProfiles: ['Ten'] };
    expect(await replayAt('Users first', { authorization: [night] })).toEqual([
      expect.stringMatching(/^sam CHANGES .*Group-Id = 10$/),
    ]);

    const authorization = [{ name: 'Own', condition: is('Lab.ExternalGroups', 't1') }, DENY];
    expect(await replayAt('Lab for attributes', { authorization })).toEqual([
      expect.stringMatching(/^sam UNJUDGED .*Lab.*not read/),
    ]);
    expect(await replayAt('Users first')).toEqual([expect.stringMatching(/^sam LOSES An authorization rule denies/)]);
    await publish();
    expect(await login('sam', PASSWORD)).toBe('DENIED_BY_POLICY');
  });

  test('a directory user is judged between sequences and out of them', async () => {
    const { login, replayAt, addUser, tenant, publish } = await setUp('Lab first');
    await login('dora', LAB_PASSWORD);
    await login('sam', PASSWORD);
    expect(await replayAt('Users first')).toEqual([]);
    expect(await replayAt('Lab')).toEqual([expect.stringMatching(/^sam LOSES .*Lab does not have the name/)]);
    expect(await replayAt(USERS)).toEqual([expect.stringMatching(/^dora LOSES .*does not have the name/)]);
    await addUser('dora');
    expect(await replayAt('Users first')).toEqual([
      'dora UNJUDGED It would go to Internal users, which did not check its password',
    ]);
    await tenant.update('user', 'dora', {
      identityGroupId: (await tenant.find('identityGroup', 'All Groups:Staff')).id,
    });
    const authorization = [
      { name: 'Staff', condition: is('Identity.Group', ['Staff']), authorizationProfiles: ['Ten'] },
    ];
    expect(await replayAt('Users for groups', { authorization })).toContainEqual(
      expect.stringMatching(/^dora CHANGES .*Group-Id = 10$/),
    );
    await tenant.update('user', 'dora', { enabled: false });
    expect(await replayAt('Users first')).toContainEqual(expect.stringMatching(/^dora LOSES/));
    await publish();
    expect(await login('dora', LAB_PASSWORD)).toBe('USER_DISABLED');
  });

  test('a store that cannot check the method is skipped, and hosts and certificates move too', async () => {
    const { site, tenant, apply, replayAt } = await setUp(USERS);
    await radclient(site, { 'User-Name': 'sam', 'CHAP-Password': PASSWORD });
    expect(await replayAt('Tokens first')).toEqual([]);
    expect(await mab(site, MAC)).toBe('Accept');
    expect(await replayAt('Hosts too', {}, 'Hosts')).toEqual([]);
    expect(await replayAt(USERS, {}, 'Hosts')).toEqual([expect.stringMatching(/^02-00-00-00-00-07 LOSES/)]);
    await replayAt('Internal hosts', {}, 'Hosts');
    await apply({
      identityStores: [
        { name: 'By user', type: 'CERTIFICATE', accountStores: [USERS] },
        { name: 'By Lab', type: 'CERTIFICATE', accountStores: ['Lab'] },
        { ...sequence('Either', [USERS]), certificateProfile: 'By user' },
      ],
    });
    const certificate = await issue(tenant, 'sam');
    await site.synced();
    expect((await eapol(site, 'EAP-TLS', { name: 'sam', credentials: certificate })).reply).toBe('Accept');
    expect(await replayAt('Either', {}, 'Certificates')).toEqual([]);
    expect(await replayAt('By Lab', {}, 'Certificates')).toEqual([
      'sam UNJUDGED It would go to Lab, which was not asked',
    ]);
  });

  test('the simulator agrees with each real login', async () => {
    const { login, apply, simulated } = await setUp('Lab first');
    const vlan = (name, ...all) => ({ name, condition: { all }, authorizationProfiles: ['Ten'] });
    const authorization = [
      vlan(
        'Team',
        is('Lab.ExternalGroups', 't59'),
        is('Lab.employeeNumber', '42'),
        is('Request.UserName', 'dora'),
        is('Request.SSID', 'Corp'),
      ),
      vlan('Night', is('Identity.Group', ['Night'])),
      DENY,
    ];
    await apply({ accessServices: [{ name: NETWORK, authorization }] });
    const onWifi = { 'Aruba-Essid-Name': 'Corp' };
    await login('dora@example.test', LAB_PASSWORD, onWifi);
    const { input, returned } = await simulated();
    expect([input.name, input.storeValues.length > 60, returned]).toEqual([
      'dora@example.test',
      true,
      expect.stringContaining('= 10'),
    ]);
    expect(input.ssid).toBe('Corp');
    expect(Math.abs(Date.parse(input.at) - Date.now())).toBeLessThan(60_000);
    for (const [name, password, result] of [
      ['dora', LAB_PASSWORD, 'DENIED_BY_POLICY'],
      ['dora', 'wrong', 'WRONG_PASSWORD'],
      ['sam', PASSWORD, 'USER_PASSED'],
      ['locked', LAB_PASSWORD, 'ACCOUNT_RESTRICTED'],
      ['nobody', 'any', 'USER_NOT_FOUND'],
    ]) {
      await login(name, password);
      expect((await simulated()).result).toBe(result);
    }
  });

  test('the simulator takes an SSID and a connection, and refuses what it cannot mean', async () => {
    const { tenant, apply } = await setUp(USERS);
    const authorization = [
      { name: 'Corp', condition: { all: [is('Request.SSID', 'Corp'), is('Request.Access', 'Wireless')] } },
      { name: 'VPN', condition: is('Request.Access', 'VPN') },
      DENY,
    ];
    await apply({ accessServices: [{ name: NETWORK, authorization }] });
    async function ask(more) {
      const { decision, errors } = await tenant.get(
        `simulate(input: { device: "127.0.0.1", name: "sam", ${more} }) { errors { field } decision { outcome } }`,
      );
      return decision?.outcome ?? errors[0].field;
    }
    for (const [more, answer] of [
      ['ssid: "Corp"', 'PASSED'],
      ['ssid: "Guest"', 'FAILED'],
      ['access: VPN', 'PASSED'],
      ['access: WIRED', 'FAILED'],
      ['access: VPN, requestAttributes: [{ name: "NAS-Port-Type", value: "Ethernet" }]', 'PASSED'],
      ['ssid: "Guest", access: WIRELESS, requestAttributes: [{ name: "Aruba-Essid-Name", value: "Corp" }]', 'FAILED'],
      ['storeAnswers: [{ store: "Nowhere" }]', 'storeAnswers.0'],
      ['method: EAP_TLS, certificateValues: [{ name: "Colour", value: "red" }]', 'certificateValues.0'],
    ])
      expect([more, await ask(more)]).toEqual([more, answer]);
  });
});
