import { X509Certificate } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { mab, radclient } from '@/test/support/clients';
import {
  BASE,
  CORP,
  dnOf,
  domainScene,
  ldif,
  MACHINE,
  newAccount,
  PARTNER,
  setAttributes,
  USER_PASSWORD,
  uniqueName,
} from '@/test/support/domain';
import { eapol, issue } from '@/test/support/eapol';
import { changeRequest, loginRequest } from '@/test/support/ms-chap';
import { startPlane } from '@/test/support/plane';
import { FAIL, PASS, startScapy } from '@/test/support/scapy';
import { PASSWORD } from '@/test/support/site';

let plane;
let scapy;

const PEAP = 'PEAP (EAP-MSCHAPv2)';
const CHOSEN = 'Chosen-Anew-2!ø';

beforeAll(async () => {
  plane = await startPlane();
  scapy = startScapy();
});
afterAll(() => Promise.all([plane.stop(), scapy.stop()]));

test('PEAP passes a user, a machine and a user of the trusted forest, and so do the other methods', async () => {
  const { site, logged, login, change } = await domainScene(plane);
  const accounts = [
    { name: 'alice', password: USER_PASSWORD },
    MACHINE,
    { name: 'PARTNER\\bob', password: USER_PASSWORD },
  ];
  for (const account of accounts) {
    expect((await eapol(site, PEAP, account)).reply).toBe('Accept');
    expect((await eapol(site, PEAP, { ...account, password: 'wrong' })).reply).toBe('Reject');
    expect(await logged('result identity')).toEqual({ result: 'WRONG_PASSWORD', identity: account.name });
  }
  for (const method of [
    'PEAP (EAP-GTC)',
    'EAP-FAST (EAP-MSCHAPv2)',
    'EAP-FAST (EAP-GTC)',
    'EAP-TTLS (PAP)',
    'EAP-TTLS (MS-CHAPv2)',
  ])
    expect([method, (await eapol(site, method, accounts[0])).reply]).toEqual([method, 'Accept']);
  expect((await radclient(site, { 'User-Name': 'alice', 'MS-CHAP-Password': USER_PASSWORD })).reply).toBe('Accept');
  expect(await logged('method detail')).toEqual({ method: 'MS-CHAPv1', detail: 'The account is CORP\\alice' });
  expect((await radclient(site, loginRequest('alice', USER_PASSWORD))).reply).toBe('Accept');
  expect((await scapy.login(site, 'alice', USER_PASSWORD)).at(-1).status).toBe(PASS);
  expect((await scapy.pap(site, 'alice', '')).status).toBe(FAIL);
  await radclient(site, { 'User-Name': 'alice', 'CHAP-Password': USER_PASSWORD });
  expect((await logged('result')).result).toBe('STORE_CANNOT_CHECK');

  // The replies of many at once must not get mixed up.
  const names = Array.from({ length: 24 }, (_, index) => (index % 3 ? 'alice' : 'disabled'));
  const replies = await Promise.all(
    names.map((name) => radclient(site, { 'User-Name': name, 'User-Password': USER_PASSWORD })),
  );
  expect(replies.map(({ reply }) => reply)).toEqual(names.map((name) => (name === 'alice' ? 'Accept' : 'Reject')));

  await change({ machineAuthentication: false });
  expect(await login(MACHINE.name, MACHINE.password)).toBe('MACHINES_REFUSED');
});

test('each restricted account is refused for its own reason, by MS-RPC, by Kerberos and with no password', async () => {
  const { site, login, logged, change } = await domainScene(plane, { dialInCheck: true });
  const [locked, night, plain] = [
    await newAccount(),
    await newAccount({ logonHours: Buffer.alloc(21) }),
    await newAccount(),
  ];
  for (let count = 0; count < 5; count++) expect(await login(locked, 'a guess')).toBe('WRONG_PASSWORD');
  const cases = [
    ['disabled', 'ACCOUNT_DISABLED', 647],
    ['expired', 'ACCOUNT_EXPIRED', 647],
    [locked, 'ACCOUNT_LOCKED', 647],
    [night, 'OUTSIDE_LOGON_HOURS', 646],
    ['nodialin', 'DIAL_IN_DENIED', 649],
  ];
  for (const [name, result, code] of cases) {
    const { stdout, reply } = await eapol(site, PEAP, { name, password: USER_PASSWORD });
    expect([reply, (await logged('result')).result]).toEqual(['Reject', result]);
    expect(stdout).toContain(`error ${code}`);
    await scapy.authorize(site, name, 'service=shell', 'cmd=');
    expect((await logged('result')).result).toBe(result);
  }
  expect(await login('nodialin', 'a guess')).toBe('WRONG_PASSWORD');
  expect(await login('nobody', USER_PASSWORD)).toBe('USER_NOT_FOUND');

  await change({ kerberos: true });
  for (const [name, result] of cases) expect([name, await login(name, USER_PASSWORD)]).toEqual([name, result]);
  for (const name of [plain, `bob@${PARTNER}`]) {
    expect(await login(name, USER_PASSWORD)).toBe('USER_PASSED');
    expect(await login(name, 'a guess')).toBe('WRONG_PASSWORD');
  }
  expect(await login(MACHINE.name, MACHINE.password)).toBe('USER_PASSED');
  expect(await login(await newAccount({ pwdLastSet: 0 }), USER_PASSWORD)).toBe('PASSWORD_EXPIRED');

  await change({ dialInCheck: false });
  expect(await login('nodialin', USER_PASSWORD)).toBe('USER_PASSED');
});

test('a forced password change is made by MS-CHAP, GTC and TACACS+, under the rules of the domain', async () => {
  const { site, login, logged, change } = await domainScene(plane);
  const ways = {
    peap: (name, chosen) => eapol(site, PEAP, { name, password: USER_PASSWORD, typed: [chosen] }),
    gtc: (name, chosen) =>
      eapol(site, 'PEAP (EAP-GTC)', { name, password: null, typed: [USER_PASSWORD, chosen, chosen] }),
    msChap: (name, chosen) => radclient(site, changeRequest(2, name, USER_PASSWORD, chosen)),
    tacacs: (name, chosen) => scapy.login(site, name, USER_PASSWORD, chosen, chosen),
  };
  for (const [way, send] of Object.entries(ways)) {
    const name = await newAccount({ pwdLastSet: 0 });
    expect(await login(name, USER_PASSWORD)).toBe('PASSWORD_EXPIRED');
    await send(name, 'short');
    expect([way, (await logged('result')).result]).toEqual([way, 'NEW_PASSWORD_REFUSED']);
    // eapol_test miscounts a new MS-CHAP password that is not ASCII.
    const chosen = way === 'peap' ? CHOSEN.slice(0, -1) : CHOSEN;
    await send(name, chosen);
    expect([way, await logged('result outcome')]).toEqual([way, { result: 'PASSWORD_CHANGED', outcome: 'PASSED' }]);
    expect(await login(name, chosen)).toBe('USER_PASSED');
  }

  const [name, disabled] = [await newAccount(), await newAccount({ userAccountControl: 514 })];
  expect((await scapy.changePassword(site, name, 'a guess', CHOSEN)).status).toBe(FAIL);
  expect((await radclient(site, changeRequest(2, name, 'a guess', CHOSEN))).reply).toBe('Reject');
  expect((await radclient(site, changeRequest(2, disabled, USER_PASSWORD, CHOSEN))).reply).toBe('Reject');
  expect(await login(name, CHOSEN)).toBe('WRONG_PASSWORD');
  expect(await login(disabled, CHOSEN)).toBe('WRONG_PASSWORD');
  await scapy.changePassword(site, `twin@${PARTNER}`, USER_PASSWORD, CHOSEN);
  expect(await logged('result detail')).toMatchObject({
    result: 'PASSWORD_CHANGED',
    detail: expect.stringContaining('PARTNER'),
  });
  expect(await login('PARTNER\\twin', CHOSEN)).toBe('USER_PASSED');

  await change({ allowPasswordChange: false });
  expect((await scapy.changePassword(site, name, USER_PASSWORD, CHOSEN)).status).toBe(FAIL);
  expect(await login(await newAccount({ pwdLastSet: 0 }), USER_PASSWORD)).toBe('CHANGE_NOT_OFFERED');
});

test('a name is understood in each of its forms, and an ambiguous one is refused', async () => {
  await setAttributes(`CN=Partitions,CN=Configuration,${BASE}`, { uPNSuffixes: 'brand.example' });
  const [jorn, common] = [uniqueName('Jørn-Иван'), uniqueName('Ann Lee ')];
  await newAccount({ userPrincipalName: `j.${jorn}@brand.example` }, jorn);
  const ann = await newAccount({ cn: common });
  const { site, login, logged, change } = await domainScene(plane);
  const accountOf = async (name, password = USER_PASSWORD) => {
    const result = await login(name, password);
    return result === 'USER_PASSED' ? (await logged('detail')).detail.replace('The account is ', '') : result;
  };
  const expectAll = async (expected, password = USER_PASSWORD) => {
    for (const [name, account] of Object.entries(expected))
      expect([name, await accountOf(name, password)]).toEqual([name, account]);
  };

  await expectAll({
    ALICE: 'CORP\\alice',
    'corp\\alice': 'CORP\\alice',
    [`${CORP}\\alice`]: 'CORP\\alice',
    [`alice@${CORP}`]: 'CORP\\alice',
    [`${ann}@${CORP}`]: `CORP\\${ann}`,
    [`j.${jorn}@brand.example`]: `CORP\\${jorn}`,
    [jorn.toUpperCase()]: `CORP\\${jorn}`,
    twin: 'CORP\\twin',
    [`bob@${PARTNER}`]: 'PARTNER\\bob',
  });
  const strangers = [
    'bob',
    common,
    'alice ',
    'ali*',
    '*',
    'alice)(cn=*',
    'NOPE\\alice',
    'PARTNER\\alice',
    `PARTNER\\alice@${CORP}`,
    'CORP\\',
    'PARTNER$',
    'alice\n.\nUsername: alice',
  ];
  await expectAll(Object.fromEntries(strangers.map((name) => [name, 'USER_NOT_FOUND'])));
  const spellings = [MACHINE.name, 'host/PC1', 'pc1$', 'CORP\\PC1$', `pc1.${CORP}`];
  await expectAll(Object.fromEntries(spellings.map((name) => [name, 'CORP\\PC1$'])), MACHINE.password);
  expect((await eapol(site, PEAP, { name: jorn, password: USER_PASSWORD })).reply).toBe('Accept');

  await change({ bareNames: 'ALL_DOMAINS', searchBy: 'BOTH' });
  await expectAll({ bob: 'PARTNER\\bob', twin: 'NAME_AMBIGUOUS', [common]: `CORP\\${ann}`, [ann]: `CORP\\${ann}` });
  await change({ bareNames: 'JOINED_DOMAIN', searchBy: 'CN' });
  await expectAll({ bob: 'USER_NOT_FOUND', [common]: `CORP\\${ann}`, [ann]: 'USER_NOT_FOUND' });
  await change({ bareNames: 'REJECT', searchBy: 'SAM' });
  await expectAll({ alice: 'NAME_LACKS_DOMAIN', 'CORP\\alice': 'CORP\\alice' });
  await change({ bareNames: 'ALL_DOMAINS', authenticationDomains: [CORP.toUpperCase()] });
  await expectAll({ twin: 'CORP\\twin', bob: 'USER_NOT_FOUND', 'PARTNER\\bob': 'DOMAIN_NOT_ALLOWED' });
});

test('groups are known by SID, nested and primary, and a rename changes nothing', async () => {
  const [name, team, list] = [await newAccount(), uniqueName('Team'), uniqueName('TeamList')];
  const addGroup = (group, ...more) =>
    ldif(`dn: ${dnOf(group)}`, 'objectClass: group', `sAMAccountName: ${group}`, more);
  await addGroup(team, `member: ${dnOf(name)}`);
  await addGroup(list, 'groupType: 2', `member: ${dnOf(name)}`);
  const domainGroups = ['Staff', 'Domain Users', 'PARTNER\\Contractors', team, list].map((group) => ({ name: group }));
  const { tenant, valuesOf, ask, change } = await domainScene(plane, { domainGroups });
  const groupsOf = (who) => valuesOf('AD.ExternalGroups', who, USER_PASSWORD);
  expect(await groupsOf('alice')).toEqual(['Domain Users', 'Staff']);
  expect(await groupsOf('PARTNER\\bob')).toEqual(['PARTNER\\\\Contractors']);
  expect(await groupsOf(name)).toEqual(['Domain Users', team]);

  const pinned = async () =>
    (await tenant.find('identityStore', 'AD', 'domainGroups { sid }')).domainGroups.map(({ sid }) => sid !== null);
  await expect.poll(pinned).toEqual([true, true, true, true, false]);
  expect((await ask('BIND')).items.at(-1)).toMatchObject({ name: list, ok: false });
  expect((await ask('GROUPS', { search: 'team' })).items.map((item) => item.name)).toEqual([`CORP\\${team}`]);
  expect((await ask('GROUPS', { search: 'Administrators' })).items.map((item) => item.name)).not.toContain(
    'CORP\\Administrators',
  );
  expect((await ask('GROUPS', { search: 'PARTNER\\contr' })).items).toContainEqual({
    name: 'PARTNER\\Contractors',
    ok: null,
    values: [expect.stringMatching(/^S-1-5-21-/)],
  });

  // Another group takes the old name, and the file that names the group is applied again.
  await setAttributes(dnOf(team), { sAMAccountName: uniqueName('Renamed') });
  await ldif(`dn: ${dnOf(team)}`, 'changetype: modrdn', `newrdn: CN=${uniqueName('Renamed')}`, 'deleteoldrdn: 1');
  await addGroup(team, `member: ${dnOf('alice')}`);
  expect(await tenant.apply({ identityStores: [{ name: 'AD', domainGroups }] })).toEqual([]);
  await change({ description: 'It starts anew.', agingHours: 7 });
  expect(await groupsOf(name)).toEqual(['Domain Users', team]);
  expect(await groupsOf('alice')).toEqual(['Domain Users', 'Staff']);
});

test('attributes are picked from an example and read by their types, and callback options reach the reply', async () => {
  const name = await newAccount({
    otherTelephone: ['1', '2'],
    msTSAllowLogon: 'TRUE',
    msRADIUSServiceType: 4,
    msRADIUSCallbackNumber: '5551234',
  });
  const storeAttributes = [
    { name: 'msRADIUSFramedIPAddress', type: 'IP_ADDRESS' },
    { name: 'otherTelephone', type: 'INTEGER', policyName: 'phones' },
    { name: 'msTSAllowLogon', type: 'BOOLEAN' },
  ];
  const { site, valuesOf, ask, apply, change, inServices, login } = await domainScene(plane, { storeAttributes });
  for (const search of ['staticip', dnOf('staticip')])
    expect((await ask('ATTRIBUTES', { search })).items).toContainEqual({
      name: 'msRADIUSFramedIPAddress',
      values: ['192.0.2.10'],
      ok: null,
    });
  expect(await ask('ATTRIBUTES', { search: `CN=,,${BASE}` })).toMatchObject({
    status: 'FAILED',
    message: 'No user has this name.',
  });
  expect((await ask('CONFIGURATION')).items.map((item) => item.name)).toEqual([CORP, PARTNER]);
  expect(await valuesOf('AD.msRADIUSFramedIPAddress', 'staticip', USER_PASSWORD)).toEqual(['192.0.2.10']);
  expect(await valuesOf('AD.phones', name, USER_PASSWORD)).toEqual(['1', '2']);
  expect(await valuesOf('AD.Domain', 'PARTNER\\bob', USER_PASSWORD)).toEqual([PARTNER]);

  await apply({
    authorizationProfiles: [{ name: 'Echo', replyAttributes: [{ name: 'Service-Type', value: 'Framed-User' }] }],
  });
  const reply = async (who) =>
    (await radclient(site, { 'User-Name': who, 'User-Password': USER_PASSWORD })).attributes.filter(
      (line) => !line.startsWith('Message-Auth'),
    );
  const pairs = (number) =>
    ['lcp', 'Shell', 'Slip', 'Arap'].map((protocol) => `Cisco-AVPair = "${protocol}:callback-dialstring=${number}"`);
  expect(await reply(name)).toEqual(['Service-Type = Framed-User']);
  await change({ callback: true });
  expect(await reply(name)).toEqual([
    'Service-Type = Callback-Framed-User',
    'Callback-Number = "5551234"',
    ...pairs('5551234'),
  ]);
  expect(await reply(await newAccount({ msRADIUSServiceType: 3 }))).toEqual([
    'Service-Type = Callback-Login-User',
    ...pairs(''),
  ]);
  expect(await reply('alice')).toEqual(['Service-Type = Framed-User']);

  const condition = { attribute: 'AD.msTSAllowLogon', operator: 'equals', value: true };
  await inServices({
    authorization: [
      { name: 'Allowed', condition },
      { name: 'Default', permit: false },
    ],
  });
  expect([await login(name, USER_PASSWORD), await login('alice', USER_PASSWORD)]).toEqual([
    'USER_PASSED',
    'DENIED_BY_POLICY',
  ]);
});

test('IdentityAccessRestricted tells rules of an account that passed elsewhere', async () => {
  const { apply, sendTo, inServices, login, change } = await domainScene(plane);
  const hours = Buffer.alloc(21);
  // This hour and the next, in case it turns meanwhile.
  for (const time of [new Date(), new Date(Date.now() + 3_600_000)])
    hours[time.getUTCDay() * 3 + (time.getUTCHours() >> 3)] |= 1 << (time.getUTCHours() & 7);
  const [day, night] = [
    await newAccount({ logonHours: hours }),
    await newAccount({ logonHours: Buffer.from(hours.map((byte) => ~byte)) }),
  ];
  const names = ['alice', day, 'disabled', 'expired', night];
  expect([await login(day, USER_PASSWORD), await login(night, USER_PASSWORD)]).toEqual([
    'USER_PASSED',
    'OUTSIDE_LOGON_HOURS',
  ]);
  await apply({
    users: [...names, 'nodialin'].map((name) => ({ name, password: PASSWORD })),
    identityStores: [
      { name: 'Both', type: 'SEQUENCE', authenticationStores: ['Internal users'], attributeStores: ['AD'] },
    ],
  });
  await sendTo('Both');
  const condition = { attribute: 'AD.IdentityAccessRestricted', operator: 'equals', value: true };
  await inServices({ authorization: [{ name: 'Restricted', condition, permit: false }] });
  for (const [index, name] of names.entries())
    expect([name, await login(name, PASSWORD)]).toEqual([name, index < 2 ? 'USER_PASSED' : 'DENIED_BY_POLICY']);
  await change({ dialInCheck: true });
  expect(await login('nodialin', PASSWORD)).toBe('DIAL_IN_DENIED');
});

test("EAP-TLS compares the certificate with the account's", async () => {
  const { tenant, site, apply, logged } = await domainScene(plane);
  await apply({
    identityStores: [{ name: 'Certificates of internal users', accountStores: ['AD'], compareCertificate: true }],
  });
  const name = await newAccount();
  const [held, other, machine] = [
    await issue(tenant, name),
    await issue(tenant, name),
    await issue(tenant, `pc1.${CORP}`),
  ];
  await site.synced();
  await setAttributes(dnOf(name), { userCertificate: new X509Certificate(held.certificate).raw });
  await setAttributes(`CN=PC1,CN=Computers,${BASE}`, { userCertificate: new X509Certificate(machine.certificate).raw });
  const result = async (credentials) => [
    (await eapol(site, 'EAP-TLS', { credentials })).reply,
    (await logged('result')).result,
  ];
  expect(await result(held)).toEqual(['Accept', 'CERTIFICATE_PASSED']);
  expect(await result(machine)).toEqual(['Accept', 'CERTIFICATE_PASSED']);
  expect(await result(other)).toEqual(['Reject', 'CERTIFICATE_DIFFERS']);
  await setAttributes(dnOf(name), { userAccountControl: 514 });
  expect(await result(held)).toEqual(['Reject', 'ACCOUNT_DISABLED']);
});

test('MAC bypass finds a user who is named as the address, once it is turned on', async () => {
  const { site, change, logged, inServices } = await domainScene(plane);
  const [bare, hyphens, disabled, unknown] = [0, 1, 2, 3].map((last) => uniqueName(`02000${last}`));
  await newAccount({}, bare);
  await newAccount({}, hyphens.match(/../g).join('-'));
  await newAccount({ userAccountControl: 514 }, disabled);
  const condition = { attribute: 'Request.Method', operator: 'equals', value: 'MAB' };
  await inServices({ identity: [{ name: 'Hosts', condition, identityStore: 'AD' }, { name: 'Default' }] });
  const bypass = async (digits) => [await mab(site, digits), (await logged('result')).result];
  expect(await bypass(bare)).toEqual(['Reject', 'HOST_NOT_FOUND']);
  await change({ macBypass: true });
  expect([await bypass(bare), await bypass(hyphens), await bypass(disabled), await bypass(unknown)]).toEqual([
    ['Accept', 'HOST_PASSED'],
    ['Accept', 'HOST_PASSED'],
    ['Reject', 'ACCOUNT_DISABLED'],
    ['Reject', 'HOST_NOT_FOUND'],
  ]);
});
