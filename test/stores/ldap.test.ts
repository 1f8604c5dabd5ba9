import { X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { mab, radclient } from '@/test/support/clients';
import { eapol, issue } from '@/test/support/eapol';
import { BASE, LAB_PASSWORD, person, startLdap } from '@/test/support/ldap';
import { TestCa } from '@/test/support/openssl';
import { startPlane } from '@/test/support/plane';
import { FAIL, PASS, startScapy } from '@/test/support/scapy';
import { newScene } from '@/test/support/scene';
import { PASSWORD } from '@/test/support/site';
import { sceneWithStores } from '@/test/support/stores';
import { describeWith } from '@/test/support/suite';

let plane;
let lab;
let scapy;

const setUp = (settings = {}) => sceneWithStores(plane, [{ ...lab.store, ...settings }], { trustedCas: [lab.ca] });
const group = (name, ...members) =>
  `dn: cn=${name},ou=groups,${BASE}\nobjectClass: groupOfNames\ncn: ${name}\n${members.map((dn) => `member: ${dn},${BASE}\n`).join('')}\n`;

describeWith(
  ['slapd', 'ldap-utils', 'openssl', 'freeradius-utils', 'eapoltest', 'python3-scapy'],
  'an LDAP store, on slapd',
  () => {
    beforeAll(async () => {
      plane = await startPlane();
      lab = await startLdap();
      scapy = startScapy();
      lab.load(
        `dn: ou=branch,ou=people,${BASE}\nobjectClass: organizationalUnit\nou: branch\n\n${person('twin')}${person('twin', '', 'branch,ou=people')}`,
      );
      lab.load(
        person(
          'typed',
          'employeeNumber: 42\nemployeeType: TRUE\ndescription: one\ndescription: two\nroomNumber: attic\ncarLicense: 10.1.2.3',
        ),
      );
      lab.load(
        `dn: cn=wheel,ou=groups,${BASE}\nobjectClass: posixGroup\ncn: wheel\ngidNumber: 1\nmemberUid: alice\n\n`,
      );
      lab.load(group('outside', 'uid=alice,ou=people').replace(',ou=groups', ''));
      lab.load(Array.from({ length: 30 }, (_, index) => group(`team${index}`, 'uid=bulk1,ou=people')).join(''));
      lab.load(group('ring1', 'uid=bulk2,ou=people', 'cn=ring2,ou=groups') + group('ring2', 'cn=ring1,ou=groups'));
    });
    afterAll(async () => {
      scapy.stop();
      await lab.kill();
      await plane.stop();
    });

    test('unknown, wrong, restricted and ambiguous stay distinct, and no odd name or empty password passes', async () => {
      const { login, logged, site } = await setUp();
      for (const [name, password, result] of [
        ['alice', LAB_PASSWORD, 'USER_PASSED'],
        ['ALICE', LAB_PASSWORD, 'USER_PASSED'],
        ['alice', 'wrong', 'WRONG_PASSWORD'],
        ['nobody', LAB_PASSWORD, 'USER_NOT_FOUND'],
        ['twin', LAB_PASSWORD, 'NAME_AMBIGUOUS'],
        ...['ali*', '*', 'alice)(uid=*', ' alice', 'alice '].map((name) => [name, LAB_PASSWORD, 'USER_NOT_FOUND']),
        ...['locked', 'expired', 'mustchange'].map((name) => [name, LAB_PASSWORD, 'ACCOUNT_RESTRICTED']),
      ])
        expect([name, await login(name, password)]).toEqual([name, result]);
      expect((await scapy.pap(site, 'alice', '')).status).toBe(FAIL);
      expect((await logged()).result).toBe('WRONG_PASSWORD');
      expect((await scapy.login(site, 'alice', LAB_PASSWORD)).at(-1).status).toBe(PASS);
      const authorized = async (name) => (await scapy.authorize(site, name, 'service=shell', 'cmd=')).status === 1;
      expect([await authorized('alice'), await authorized('locked'), await authorized('nobody')]).toEqual([
        true,
        false,
        false,
      ]);
    });

    test('a tunnel that carries the password passes, and MSCHAPv2 says why it cannot', async () => {
      const { site, logged } = await setUp();
      for (const method of ['EAP-TTLS (PAP)', 'PEAP (EAP-GTC)'])
        expect((await eapol(site, method, { password: LAB_PASSWORD })).reply).toBe('Accept');
      expect((await eapol(site, 'PEAP (EAP-MSCHAPv2)', { password: LAB_PASSWORD })).reply).toBe('Reject');
      expect((await logged()).result).toBe('STORE_CANNOT_CHECK');
    });

    test('the server is checked, over LDAPS and StartTLS', async () => {
      const { login, change, logged, apply } = await setUp();
      const other = new TestCa('Other');
      await apply({ trustedCas: [{ name: 'Other', certificate: other.certificate }] });
      // The certificate names 127.0.0.1, and this is the same address by another name.
      const alias = '::ffff:127.0.0.1';
      for (const [security, port] of [
        ['LDAPS', lab.port + 1],
        ['STARTTLS', lab.port],
      ]) {
        for (const [settings, trouble] of [
          [{}, null],
          [{ ca: 'Other' }, /certificate/],
          [{ ca: null }, /certificate/],
          [{ host: alias }, /does not match/],
          [{ host: alias, checkIdentity: false }, null],
          [{ bindPassword: 'not-the-password' }, /refuses the search account/],
          [{ subjectBase: `ou=nowhere,${BASE}` }, /ou=nowhere.* does not exist/],
        ]) {
          await change({ ...lab.store, checkIdentity: true, security, port, ...settings });
          expect(await login('alice', LAB_PASSWORD)).toBe(trouble ? 'STORE_UNREACHABLE' : 'USER_PASSED');
          if (trouble) expect((await logged('detail')).detail).toMatch(trouble);
        }
      }
    });

    test('groups are read from either side, nested or not, past the size limit', async () => {
      const { valuesOf, change } = await setUp();
      const groupsOf = (name) => valuesOf('Lab.ExternalGroups', name, LAB_PASSWORD);
      for (const side of [{}, { membership: 'SUBJECT_LISTS_GROUPS', groupMapAttribute: 'memberOf' }]) {
        await change({ ...side, nestedGroups: false, groupNameAttribute: 'dn' });
        expect(await groupsOf('alice')).toEqual([`cn=netadmins,ou=groups,${BASE}`]);
        await change({ nestedGroups: true, groupNameAttribute: 'cn' });
        expect([await groupsOf('alice'), (await groupsOf('bulk1')).length, await groupsOf('bulk2')]).toEqual([
          ['netadmins', 'staff'],
          30,
          ['ring1', 'ring2'],
        ]);
      }
      await change({
        membership: 'GROUP_LISTS_NAMES',
        groupClass: 'posixGroup',
        groupMapAttribute: 'memberUid',
        nestedGroups: false,
      });
      expect(await groupsOf('alice')).toEqual(['wheel']);
    });

    test('a rule that denies all outside a group also denies one who is in none', async () => {
      const { login, inServices } = await setUp();
      const condition = { attribute: 'Lab.ExternalGroups', operator: 'notIn', value: ['netadmins'] };
      await inServices({ authorization: [{ name: 'Others', condition, permit: false }] });
      expect([await login('alice', LAB_PASSWORD), await login('bulk9', LAB_PASSWORD)]).toEqual([
        'USER_PASSED',
        'DENIED_BY_POLICY',
      ]);
    });

    test('attributes have types, several values and defaults', async () => {
      const storeAttributes = [
        { name: 'EMPLOYEENUMBER', type: 'INTEGER', policyName: 'number' },
        { name: 'employeeType', type: 'BOOLEAN' },
        { name: 'description' },
        { name: 'roomNumber', type: 'UNSIGNED_INTEGER', defaultValue: '7' },
        { name: 'carLicense', type: 'IP_ADDRESS' },
        { name: 'title' },
      ];
      const { valuesOf, inServices, login, tenant } = await setUp({ storeAttributes });
      const values = [];
      for (const name of ['IdentityDn', 'description', 'roomNumber', 'title'])
        values.push(await valuesOf(`Lab.${name}`, 'typed', LAB_PASSWORD));
      expect(values).toEqual([[`uid=typed,ou=people,${BASE}`], ['one', 'two'], ['7'], ['(absent)']]);
      const all = [
        ['number', 'greaterThan', 41],
        ['employeeType', 'equals', true],
        ['carLicense', 'in', ['10.0.0.0/8']],
      ].map(([name, operator, value]) => ({ attribute: `Lab.${name}`, operator, value }));
      await inServices({ authorization: [{ name: 'Typed', condition: { all }, permit: false }] });
      expect([await login('typed', LAB_PASSWORD), await login('alice', LAB_PASSWORD)]).toEqual([
        'DENIED_BY_POLICY',
        'USER_PASSED',
      ]);
      expect((await tenant.tryUpdate('identityStore', 'Lab', { storeAttributes: [] }))[0].message).toMatch(
        /would break/,
      );
      expect(
        (await tenant.tryUpdate('identityStore', 'Lab', { storeAttributes: [{ name: 'userPassword' }] }))[0].message,
      ).toMatch(/holds passwords/);
    });

    test('names are stripped, and MAC addresses found in each format', async () => {
      const { login, change, inServices, site } = await setUp({ stripPrefix: '\\', stripSuffix: '@' });
      expect(await login('A\\B\\alice@x@y', LAB_PASSWORD)).toBe('USER_PASSED');
      const spellings = {
        HYPHENS: '02-00-00-aa-bb-00',
        COLONS: '02:00:00:aa:bb:01',
        DOTS: '0200.00aa.bb02',
        PLAIN: '020000aabb03',
      };
      lab.load(
        Object.values(spellings)
          .map((mac) => `dn: cn=${mac},ou=people,${BASE}\nobjectClass: device\ncn: ${mac}\n\n`)
          .join(''),
      );
      await inServices({
        identity: [
          {
            name: 'Hosts',
            identityStore: 'Lab',
            condition: { attribute: 'Request.Method', operator: 'equals', value: 'MAB' },
          },
        ],
      });
      for (const [index, macFormat] of Object.keys(spellings).entries()) {
        await change({ macFormat, subjectClass: 'device', subjectNameAttribute: 'cn' });
        expect([await mab(site, `020000AABB0${index}`), await mab(site, `020000AABB0${(index + 1) % 4}`)]).toEqual([
          'Accept',
          'Reject',
        ]);
      }
    });

    test('a password that must change is changed, under the rules of the directory', async () => {
      lab.load(person('fresh', 'pwdReset: TRUE'));
      const { site, login } = await setUp({ passwordChange: 'STANDARD' });
      const choose = async (chosen) => (await scapy.login(site, 'fresh', LAB_PASSWORD, chosen, chosen)).at(-1);
      expect(await login('fresh', LAB_PASSWORD)).toBe('PASSWORD_EXPIRED');
      expect(await choose('short')).toMatchObject({ status: FAIL, message: expect.stringMatching(/quality/i) });
      expect((await choose('')).status).toBe(FAIL);
      expect((await choose('A-new-password-7')).status).toBe(PASS);
      expect([await login('fresh', 'A-new-password-7'), await login('fresh', LAB_PASSWORD)]).toEqual([
        'USER_PASSED',
        'WRONG_PASSWORD',
      ]);
      expect((await scapy.changePassword(site, 'fresh', 'wrong', 'A-third-password-8')).status).toBe(FAIL);
    });

    test("EAP-TLS compares the certificate with the directory's", async () => {
      const { site, tenant, apply, logged } = await setUp();
      const [held, other, locked] = [
        await issue(tenant, 'holder'),
        await issue(tenant, 'holder'),
        await issue(tenant, 'locked'),
      ];
      lab.load(
        person('holder', `userCertificate;binary:: ${new X509Certificate(held.certificate).raw.toString('base64')}`),
      );
      await apply({
        identityStores: [{ name: 'Certificates of internal users', accountStores: ['Lab'], compareCertificate: true }],
      });
      for (const [credentials, reply, result] of [
        [held, 'Accept', 'CERTIFICATE_PASSED'],
        [other, 'Reject', 'CERTIFICATE_DIFFERS'],
        [locked, 'Reject', 'ACCOUNT_RESTRICTED'],
      ])
        expect([(await eapol(site, 'EAP-TLS', { credentials })).reply, (await logged()).result]).toEqual([
          reply,
          result,
        ]);
    });

    describe('the tests and pickers', () => {
      test('bind, count, and list groups and attributes', async () => {
        const { ask } = await setUp();
        expect(await ask('BIND')).toMatchObject({
          status: 'SUCCEEDED',
          items: [{ name: `127.0.0.1:${lab.port}`, ok: true }],
        });
        expect(await ask('BIND', { input: { bindPassword: 'only-tried-out' } })).toMatchObject({
          status: 'FAILED',
          items: [{ values: [expect.stringMatching(/refuses/)] }],
        });
        lab.load(Array.from({ length: 100 }, (_, index) => person(`many${index}`)).join(''));
        const { message, items } = await ask('CONFIGURATION');
        expect([message, items.map(({ values }) => values.length)]).toEqual([
          expect.stringMatching(/^Found 1[34]\d users and 34 groups/),
          [100, 34],
        ]);
        expect((await ask('GROUPS', { search: 'ring' })).items.map(({ name }) => name)).toEqual(['ring1', 'ring2']);
        for (const search of ['reader', `uid=reader,ou=people,${BASE}`])
          expect((await ask('ATTRIBUTES', { search })).items.map(({ name }) => name)).toEqual([
            'cn',
            'objectClass',
            'sn',
            'uid',
          ]);
        const stored = JSON.stringify([
          await plane.sql('SELECT * FROM "AgentTask"'),
          await plane.sql('SELECT * FROM "AuditRecord"'),
        ]);
        expect([stored.includes(LAB_PASSWORD), stored.includes('only-tried-out')]).toEqual([false, false]);
      });

      test('need an agent', async () => {
        const { tenant } = await newScene(plane);
        const { errors } = await tenant.mutate('identityStoreTest', {
          action: 'BIND',
          type: 'LDAP',
          input: { host: '127.0.0.1' },
        });
        expect(errors).toMatchObject([{ field: 'agentId', message: expect.stringMatching(/No agent is online/) }]);
      });
    });

    test('examples/ldap-lab.yaml puts the lab after the internal users of the demo', async () => {
      const scene = await newScene(plane);
      await scene.tenant.remove('device', 'switch');
      const site = await scene.addSite();
      const values = {
        RADIUS_SECRET: site.radiusSecret,
        TACACS_SECRET: site.tacacsSecret,
        USER_PASSWORD: PASSWORD,
        LDAP_CA: lab.ca.certificate,
        LDAP_PASSWORD: LAB_PASSWORD,
      };
      const variables = Object.entries(values).map(([name, value]) => ({ name, value }));
      for (const name of ['demo', 'ldap-lab'])
        await scene.tenant.apply(readFileSync(`examples/${name}.yaml`, 'utf8').replace('23389', lab.port), {
          variables,
        });
      await scene.synced();
      const passes = async (name, password) => (await scapy.pap(site, name, password)).status === PASS;
      expect([
        await passes('bulk3', LAB_PASSWORD),
        await passes('alice', PASSWORD),
        await passes('alice', LAB_PASSWORD),
      ]).toEqual([true, true, false]);
      await scene.tenant.remove('user', 'alice');
      await scene.synced();
      expect((await radclient(site, { 'User-Name': 'alice', 'User-Password': LAB_PASSWORD })).attributes).toContain(
        'Tunnel-Private-Group-Id:0 = "10"',
      );
      const shell = async () => (await scapy.authorize(site, 'alice', 'service=shell', 'cmd=')).args;
      // The deleted user's shell does not pass to her namesake.
      expect(await shell()).toEqual([]);
      expect([await passes('alice', LAB_PASSWORD), await shell()]).toEqual([true, ['priv-lvl=15']]);
    });
  },
);
