import { afterAll, beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { eapol, issue } from '@/test/support/eapol';
import { LAB_PASSWORD, startLdap } from '@/test/support/ldap';
import { startPlane } from '@/test/support/plane';
import { PASSWORD } from '@/test/support/site';
import { sceneWithStores } from '@/test/support/stores';
import { describeWith } from '@/test/support/suite';

let plane;
let lab;

function setUp(sequence, users = []) {
  const stores = [
    lab.store,
    // Nothing listens on this loopback address.
    { ...lab.store, name: 'Dead', host: '127.0.0.9' },
    { name: 'Tokens', type: 'RADIUS_SERVER', host: '127.0.0.9', sharedSecret: 'unused' },
    { name: 'Sequence', type: 'SEQUENCE', ...sequence },
  ];
  return sceneWithStores(plane, stores, {
    trustedCas: [lab.ca],
    userAttributes: [{ name: 'Desk', type: 'STRING' }],
    identityGroups: [{ path: 'Staff' }],
    users,
  });
}

describeWith(['slapd', 'ldap-utils', 'openssl', 'freeradius-utils', 'eapoltest'], 'stores together', () => {
  beforeAll(async () => {
    plane = await startPlane();
    lab = await startLdap();
  });
  afterAll(async () => {
    await lab.kill();
    await plane.stop();
  });

  test('only "not found" moves on, and the log and the simulator show each store', async () => {
    const users = [
      { name: 'bulk1', password: PASSWORD },
      { name: 'bulk2', password: PASSWORD, enabled: false },
    ];
    const { login, logged, tenant } = await setUp(
      { authenticationStores: ['Internal users', 'Lab'], attributeStores: ['Lab'] },
      users,
    );
    const results = [];
    for (const name of ['bulk1', 'bulk2', 'nobody', 'bulk3']) results.push(await login(name, LAB_PASSWORD));
    expect(results).toEqual(['WRONG_PASSWORD', 'USER_DISABLED', 'USER_NOT_FOUND', 'USER_PASSED']);
    const { steps } = await logged('steps { stage subject outcome }');
    // The store that passed the login is not asked again for attributes.
    expect(
      steps.filter(({ stage }) => stage === 'Asked').map(({ subject, outcome }) => `${subject} ${outcome}`),
    ).toEqual(['Internal users SKIPPED', 'Lab PASSED']);
    const simulated = await tenant.get(
      'simulate(input: { device: "switch", name: "bulk3" }) { decision { steps { stage subject outcome } } }',
    );
    expect(simulated.decision.steps).toEqual(steps);
  });

  test('a store that cannot answer ends the sequence, unless it is to go on', async () => {
    const { login, apply } = await setUp({ authenticationStores: ['Dead', 'Lab'] });
    const set = (settings) => apply({ identityStores: [{ name: 'Sequence', ...settings }] });
    expect(await login('alice', LAB_PASSWORD)).toBe('STORE_UNREACHABLE');
    await set({ continueIfUnreachable: true });
    expect([await login('alice', LAB_PASSWORD), await login('nobody', LAB_PASSWORD)]).toEqual([
      'USER_PASSED',
      'STORE_UNREACHABLE',
    ]);
    await set({ authenticationStores: ['Lab'], attributeStores: ['Dead'] });
    expect(await login('alice', LAB_PASSWORD)).toBe('USER_PASSED');
    await set({ continueIfUnreachable: false });
    expect(await login('alice', LAB_PASSWORD)).toBe('STORE_UNREACHABLE');
  });

  test('attributes come from other stores, even of a disabled account, and groups map to identity groups', async () => {
    const users = [{ name: 'alice', password: PASSWORD, enabled: false, attributes: { Desk: '12' } }];
    const { valuesOf, inServices, login, logged, tenant } = await setUp(
      { authenticationStores: ['Lab'], attributeStores: ['Internal users'] },
      users,
    );
    expect([
      await valuesOf('User.Desk', 'alice', LAB_PASSWORD),
      await valuesOf('Identity.Store', 'alice', LAB_PASSWORD),
    ]).toEqual([['12'], ['Lab']]);
    const condition = { attribute: 'Lab.ExternalGroups', operator: 'equals', value: 'netadmins' };
    await inServices({ groupMapping: [{ name: 'Admins', condition, identityGroup: 'Staff' }] });
    for (const [name, group] of [
      ['alice', 'All Groups:Staff'],
      ['bulk1', null],
    ])
      expect([await login(name, LAB_PASSWORD), await logged('group')]).toEqual(['USER_PASSED', { group }]);
    const input = '{ device: "switch", name: "x", storeValues: [{ name: "Lab.ExternalGroups", value: "netadmins" }] }';
    expect(
      (await tenant.get(`simulate(input: ${input}) { decision { steps { subject outcome } } }`)).decision.steps,
    ).toContainEqual({ subject: 'Admins', outcome: 'MATCHED' });
  });

  test('one sequence serves certificates and passwords', async () => {
    const sequence = {
      authenticationStores: ['Lab'],
      certificateProfile: 'Certificates of internal users',
      attributeStores: ['Lab'],
    };
    const { site, tenant, inServices, login } = await setUp(
      sequence,
      ['alice', 'bulk1'].map((name) => ({ name, password: PASSWORD })),
    );
    const [alice, other] = [await issue(tenant, 'alice'), await issue(tenant, 'bulk1')];
    await inServices({
      identity: [{ name: 'Certificates', identityStore: 'Sequence' }],
      authorization: [
        { name: 'Admins', condition: { attribute: 'Lab.ExternalGroups', operator: 'equals', value: 'netadmins' } },
        { name: 'Default', permit: false },
      ],
    });
    const certified = async (credentials) => (await eapol(site, 'EAP-TLS', { credentials })).reply;
    expect([await certified(alice), await certified(other), await login('alice', LAB_PASSWORD)]).toEqual([
      'Accept',
      'Reject',
      'USER_PASSED',
    ]);
  });

  test("an internal user's password may be checked elsewhere, under the internal rules", async () => {
    const users = [
      { name: 'bulk5', passwordStore: 'Lab', maxFailedAttempts: 2, identityGroup: 'Staff' },
      { name: 'ghost', passwordStore: 'Lab' },
      { name: 'bulk6', password: PASSWORD },
    ];
    const { login, logged, tenant, synced } = await setUp({ authenticationStores: ['Internal users'] }, users);
    expect([await login('bulk5', LAB_PASSWORD), await logged('group'), await login('ghost', LAB_PASSWORD)]).toEqual([
      'USER_PASSED',
      { group: 'All Groups:Staff' },
      'USER_NOT_FOUND',
    ]);
    expect([await login('bulk5', 'a'), await login('bulk5', 'b'), await login('bulk5', LAB_PASSWORD)]).toEqual([
      'WRONG_PASSWORD',
      'WRONG_PASSWORD',
      'USER_LOCKED',
    ]);
    const { id } = await tenant.update('user', 'bulk6', {
      passwordStoreId: (await tenant.find('identityStore', 'Lab')).id,
    });
    await synced();
    expect([await login('bulk6', PASSWORD), await login('bulk6', LAB_PASSWORD)]).toEqual([
      'WRONG_PASSWORD',
      'USER_PASSED',
    ]);
    expect(
      (await tenant.mutate('userPasswordReset', { id, password: 'Another-password-9' })).errors[0].message,
    ).toMatch(/external store/);
    expect((await tenant.tryUpdate('user', 'bulk6', { passwordStoreId: null }))[0].message).toMatch(
      /Give the user a password/,
    );
    await tenant.update('user', 'bulk6', { passwordStoreId: null, password: PASSWORD });
    await synced();
    expect([await login('bulk6', PASSWORD), await login('bulk6', LAB_PASSWORD)]).toEqual([
      'USER_PASSED',
      'WRONG_PASSWORD',
    ]);
  });

  test('what cannot work is refused, what is in use stays, and a dump applies as it is', async () => {
    const { tenant } = await setUp({ authenticationStores: ['Tokens', 'Lab'] }, [
      { name: 'linked', passwordStore: 'Lab' },
    ]);
    const refusal = async (store) =>
      (await tenant.tryApply({ identityStores: [{ name: 'New', ...store }] })).problems[0]?.message;
    for (const [store, message] of [
      [{ type: 'SEQUENCE', authenticationStores: ['Lab'], attributeStores: ['Tokens'] }, /Tokens cannot stand here/],
      [{ type: 'SEQUENCE', authenticationStores: ['New'] }, /New cannot stand here/],
      [{ type: 'SEQUENCE' }, /at least one store/],
      [{ type: 'CERTIFICATE', accountStores: ['Internal users'], compareCertificate: true }, /cannot stand here/],
      [{ type: 'INTERNAL_USERS' }, /built in/],
      [{ type: 'LDAP', subjectBase: 'dc=x' }, /required/],
      [{ ...lab.store, name: 'Device' }, /ambiguous/],
      [{ ...lab.store, name: 'New', bindPassword: null }, /password of the search account/],
      [{ ...lab.store, name: 'New', safeWord: true }, /does not have this/],
      [{ ...lab.store, name: 'New', security: 'NONE', passwordChange: 'STANDARD' }, /only over StartTLS/],
    ])
      expect(await refusal(store)).toMatch(message);
    const { errors } = await tenant.mutate('identityStoreDelete', {
      ids: [(await tenant.find('identityStore', 'Lab')).id],
    });
    expect(errors[0].message).toMatch(/Lab is used by .*Sequence.*linked/);
    const dump = await tenant.get('configuration');
    expect([
      dump.includes(LAB_PASSWORD),
      parse(dump).identityStores.length,
      await tenant.apply(dump, { prune: true }),
    ]).toEqual([false, 7, []]);
  });
});
