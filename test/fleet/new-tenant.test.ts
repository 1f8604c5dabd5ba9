import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { TenantApi } from '@/test/support/api';
import { startPlane } from '@/test/support/plane';
import { LOOPBACK_DEVICE, PASSWORD } from '@/test/support/site';

const is = (attribute, value, operator = 'equals') => ({ attribute, operator, value });
const ADMINS = 'cn=netadmins,ou=groups,dc=first,dc=example';
const SECRET = 'the-secret-of-the-first';

const FIRST = {
  settings: { defaultPasswordStorage: 'ENCRYPTED', timeZone: 'Europe/Oslo', retentionDays: 30 },
  accountPolicy: { expiresOn: '2099-01-01', maxFailedAttempts: 4, forbiddenWords: ['First', 'winter'] },
  identityStores: [
    {
      name: 'Corp',
      type: 'LDAP',
      host: 'ldap.first.invalid',
      subjectBase: 'dc=first,dc=example',
      groupBase: 'dc=first,dc=example',
      bindDn: 'cn=reader,dc=first,dc=example',
      bindPassword: SECRET,
      groups: [ADMINS],
      storeAttributes: [{ name: 'department' }],
    },
    { name: 'Tokens', type: 'RADIUS_SERVER', host: 'tokens.first.invalid', sharedSecret: SECRET },
    { name: 'SecurID', type: 'RSA_SECURID', replicas: ['rsa.first.invalid'], clientId: 'first', accessKey: SECRET },
    { name: 'Domain', type: 'ACTIVE_DIRECTORY', domainGroups: [{ name: 'Sales', sid: 'S-1-5-21-1-2-3-4' }] },
    { name: 'Cards', type: 'CERTIFICATE', accountStores: ['Corp'] },
    {
      name: 'Everyone',
      type: 'SEQUENCE',
      authenticationStores: ['Corp', 'People'],
      certificateProfile: 'Cards',
      continueIfUnreachable: true,
    },
  ],
  proxyServers: [{ name: 'Partner', host: 'partner.first.invalid', sharedSecret: SECRET }],
  identityGroups: [{ path: 'Staff' }],
  deviceGroups: ['Location:Norway', 'Location:Norway:Oslo', 'Location:Norway:Bergen', 'Device Type:Switch'].map(
    (path) => ({ path }),
  ),
  devices: [LOOPBACK_DEVICE],
  users: [{ name: 'alice', password: PASSWORD }],
  namedConditions: [{ name: 'The boss', condition: is('Request.UserName', 'alice') }],
  authorizationProfiles: [
    {
      name: 'Staff',
      vlan: '10',
      description: `Keeps $\${THIS}`,
      replyAttributes: [{ name: 'Class', from: 'Corp.department' }],
    },
    { name: 'Things', secretValue: SECRET, replyAttributes: [{ name: 'Tunnel-Password' }] },
  ],
  accessServices: [
    { name: 'Roaming', proxyServers: ['Partner'], authorization: [{ name: 'Default', permit: true }] },
    {
      name: 'Default Network Access',
      identity: [{ name: 'Default', identityStore: 'Everyone', onProcessFailed: 'CONTINUE' }],
      groupMapping: [{ name: 'Admins', condition: is('Corp.ExternalGroups', ADMINS), identityGroup: 'Staff' }],
      authorization: [
        { name: 'Boss', condition: { use: 'The boss' }, authorizationProfiles: ['Staff'] },
        { name: 'Sales', condition: is('Domain.ExternalGroups', 'Sales'), permit: false },
        {
          name: 'Oslo',
          condition: {
            all: [
              is('Device.Group', ['Oslo'], 'in'),
              is('Identity.Store', 'People'),
              is('Request.SSID', 'First'),
              is('Request.UserName', 'guest', 'notEquals'),
            ],
          },
          authorizationProfiles: ['Staff'],
        },
        { name: 'Default', permit: false },
      ],
    },
  ],
  serviceSelection: [
    {
      name: 'Visitors',
      first: true,
      condition: is('Request.UserName', '@partner', 'endsWith'),
      targetService: 'Roaming',
    },
  ],
};

let plane;
let first;
beforeAll(async () => {
  plane = await startPlane();
  first = await plane.owner.newTenant('first');
  await first.update('identityStore', 'Internal users', { name: 'People' });
  await first.apply(FIRST);
  // Defaults that it does without.
  await first.apply(
    {
      accessServices: [{ name: 'Default Network Access', identity: [] }, { name: 'Roaming' }],
      serviceSelection: [{ name: 'Visitors' }, { name: 'RADIUS' }],
    },
    { prune: true },
  );
  await first.remove('identityStore', 'Certificates of internal users');
});
afterAll(() => plane.stop());

const variablesOf = (values) => Object.entries(values).map(([name, value]) => ({ name, value }));
const create = (slug, source, input = {}) =>
  plane.owner.mutate('tenantCreate', { input: { slug, name: slug, ...input }, source }, 'toDo');
const dumpOf = async (slug) => parse(await new TenantApi(plane.owner, slug).get('configuration'));
const named = (items) => Object.fromEntries(items.map((item) => [item.name ?? item.path, item]));
const DRAFT = 'yaml leftOut suggestions { name value }';

async function saveTemplate(name, yaml) {
  return (await plane.owner.must('templateCreate', { input: { name, yaml } }, 'template { id version }')).template;
}

test("a tenant's template holds nothing of its own, says so, and is the same from a pasted dump", async () => {
  const draft = await first.get(`asTemplate { ${DRAFT} }`);
  expect(draft.yaml).not.toMatch(/first\.invalid|reader|S-1-5|Bergen|2099|127\.0\.0\.1|BEGIN CERT|name: First\n/);
  expect(Object.fromEntries(draft.suggestions.map(({ name, value }) => [name, value]))).toEqual({
    TIME_ZONE: 'Europe/Oslo',
    SSID: 'First',
    STAFF_VLAN: '10',
    NETADMINS_GROUP: ADMINS,
    SALES_GROUP: 'Sales',
    CORP_STORE: 'Corp',
    DOMAIN_STORE: 'Domain',
    TOKENS_STORE: 'Tokens',
    SECURID_STORE: 'SecurID',
    PEOPLE_STORE: 'People',
  });
  for (const words of [
    '1 device, 1 user',
    '1 site',
    'store Corp',
    'Things',
    '2099',
    'Roaming',
    'sequence Everyone',
    'condition The boss',
  ])
    expect(draft.leftOut.join('\n')).toContain(words);
  const clean = (yaml, by = plane.owner) =>
    by.get(`query ($yaml: String!) { templateDraft(yaml: $yaml) { ${DRAFT} } }`, { yaml });
  expect(await clean(await first.get('configuration'))).toEqual(draft);
  await expect(clean('userz: []')).rejects.toThrow('Line 1');
  await expect(clean('users: []', await plane.owner.newToken('ADMIN', 'first'))).rejects.toThrow('FORBIDDEN');
  const keyed = await clean(
    'authorizationProfiles:\n  - { name: Guests, replyAttributes: [{ name: Cisco-AVPair, value: psk=open-sesame }] }',
  );
  expect([keyed.yaml.includes('sesame'), keyed.suggestions]).toEqual([false, [{ name: 'GUESTS_KEY', value: '' }]]);
});

test('a copy has the values that were given, no default that its source lacks, and denies where something is left out', async () => {
  const variables = variablesOf({
    STAFF_VLAN: '77',
    CORP_STORE: 'Directory',
    NETADMINS_GROUP: 'cn=it',
    SSID: 'Second',
  });
  const { errors, toDo } = await create('second', { tenant: 'first', variables }, { retentionDays: 20 });
  expect([errors, toDo.length]).toEqual([[], 6]);
  const copy = await dumpOf('second');
  expect(copy.namedConditions).toMatchObject([{ condition: { value: '(left out)' } }]);
  expect(copy).toMatchObject({
    settings: { name: 'second', defaultPasswordStorage: 'ENCRYPTED', timeZone: 'Europe/Oslo', retentionDays: 20 },
    accountPolicy: { expiresOn: null, maxFailedAttempts: 4, forbiddenWords: ['second', 'winter'] },
    users: [],
    devices: [],
    proxyServers: [],
  });
  expect(Object.keys(named(copy.deviceGroups))).toEqual([
    'Device Type',
    'Device Type:Switch',
    'Location',
    'Location:Norway',
    'Location:Norway:Oslo',
  ]);
  expect(named(copy.authorizationProfiles).Staff).toMatchObject({
    vlan: '77',
    description: `Keeps $\${THIS}`,
    replyAttributes: [{ from: 'Directory.department' }],
  });
  const stores = named(copy.identityStores);
  expect(Object.keys(stores)).toEqual([
    'Cards',
    'Directory',
    'Domain',
    'Everyone',
    'Internal hosts',
    'People',
    'SecurID',
    'Tokens',
  ]);
  expect(stores.Directory).toMatchObject({
    host: 'to-be-connected.invalid',
    bindDn: null,
    groups: ['cn=it'],
    description: '',
  });
  expect(stores.Everyone).toMatchObject({
    authenticationStores: ['Directory', 'People'],
    continueIfUnreachable: false,
  });
  expect(Object.keys(named(copy.serviceSelection))).toEqual(['Visitors', 'RADIUS', 'Default']);
  const services = named(copy.accessServices);
  expect(Object.keys(services)).toEqual(['Default Network Access', 'Roaming']);
  expect(services.Roaming).toMatchObject({ allowPap: false, identity: [{ identityStore: null }] });
  expect(services['Default Network Access']).toMatchObject({
    identity: [{ identityStore: 'Everyone', onProcessFailed: 'DROP' }],
    groupMapping: [{ condition: is('Directory.ExternalGroups', 'cn=it') }, {}],
    authorization: [
      { name: 'Boss' },
      { name: 'Sales', permit: false },
      { name: 'Oslo', permit: true },
      { permit: false },
    ],
  });
  expect(JSON.stringify(services)).toContain('"value":"Second"');
  expect(await new TenantApi(plane.owner, 'second').get('revision')).toBe(1);
});

test('only keys are hidden, each whole and by itself', async () => {
  const kept = ['change-password=true', 'psk-mode=ascii', 'url-redirect=https://portal.example/?key=1', `psk=\${OWN}`];
  const keys = ['psk=Sesame', 'psk=sesame', 'psk=open${sesame', `psk=open$\${sesame}`];
  const replyAttributes = [...kept, ...keys].map((value) => ({ name: 'Cisco-AVPair', value }));
  const pairs = [{ name: 'api-key', value: 'c2VzYW1lcw==' }];
  const given = { authorizationProfiles: [{ name: 'A', replyAttributes }], shellProfiles: [{ name: 'B', pairs }] };
  const { yaml } = await plane.owner.get('query ($yaml: String!) { templateDraft(yaml: $yaml) { yaml } }', {
    yaml: JSON.stringify(given),
  });
  const { authorizationProfiles, shellProfiles } = parse(yaml);
  expect([...authorizationProfiles[0].replyAttributes, ...shellProfiles[0].pairs].map(({ value }) => value)).toEqual([
    ...kept,
    `psk=\${A_KEY}`,
    `psk=\${A_KEY_2}`,
    `psk=\${A_KEY_3}`,
    `psk=\${A_KEY_4}`,
    `\${B_KEY}`,
  ]);
});

test('no directory goes behind a stand-in, until that has a host', async () => {
  const source = await plane.owner.newTenant('model');
  const ldap = (name) => ({ name, type: 'LDAP', host: 'ldap.model.invalid', subjectBase: 'dc=model' });
  const connect = async (tenant, name) =>
    tenant.mutate('identityStoreConnect', { id: (await tenant.find('identityStore', name)).id, input: {} }, 'warnings');
  for (const name of ['Example', 'Branch']) {
    await source.create('identityStore', ldap(name));
    await connect(source, name);
  }
  await create('modelled', { tenant: 'model' });
  const copy = new TenantApi(plane.owner, 'modelled');
  await copy.create('identityStore', ldap('Real'));
  expect((await connect(copy, 'Real')).errors[0].message).toMatch(/asks Example first, which is still to be connected/);
  expect((await connect(copy, 'Example')).errors[0].message).toMatch(/Give it its server first/);
  await copy.update('identityStore', 'Branch', { host: 'branch.modelled.invalid' });
  expect((await connect(copy, 'Branch')).warnings.join()).toMatch(/no login reaches Branch/);
  await copy.update('identityStore', 'Example', { host: 'ldap.modelled.invalid' });
  expect((await connect(copy, 'Real')).errors).toEqual([]);

  await copy.apply({
    identityStores: [{ name: 'Domain', type: 'ACTIVE_DIRECTORY' }],
    accessServices: [{ name: 'Default Network Access', identity: [{ name: 'Default', identityStore: 'Domain' }] }],
  });
  expect((await connect(copy, 'Real')).errors[0].message).toMatch(/asks Domain first/);
});

describe('a tenant from a template', () => {
  test('follows it with no drift, and its rules say so', async () => {
    const { id, version } = await saveTemplate('Like first', (await first.get('asTemplate { yaml }')).yaml);
    expect((await create('third', { templateId: id })).errors).toEqual([]);
    const third = new TenantApi(plane.owner, 'third');
    const preview = (tenant) =>
      tenant.get(`templatePreview(id: "${id}") { changes { name } drift { name } problems { message } }`);
    expect(await preview(third)).toEqual({ changes: [], drift: [], problems: [] });
    await third.apply({
      identityStores: [{ name: 'Corp', host: 'ldap.third.invalid' }],
      accessServices: [{ name: 'Roaming', authorization: [{ name: 'Boss' }] }],
    });
    await plane.owner.must('templatePush', { id, version });
    expect((await third.find('identityStore', 'Corp', 'host')).host).toBe('ldap.third.invalid');
    const { nodes } = await third.get('rules(search: "Boss") { nodes { template service { name } } }');
    expect(Object.fromEntries(nodes.map(({ service, template }) => [service.name, template]))).toEqual({
      'Default Network Access': 'Like first',
      Roaming: null,
    });

    // A tenant in use gets no stand-in.
    const other = await plane.owner.newTenant();
    await other.must('templateLink', {
      id,
      input: { variables: (await first.get(`asTemplate { ${DRAFT} }`)).suggestions },
    });
    expect((await preview(other)).problems[0].message).toContain('has no identity store called Corp');
  });

  test('keeps the defaults beside a part of a policy, and is not made at all with a bad value', async () => {
    const yaml = `settings:\n  defaultPasswordStorage: ENCRYPTED\n  timeZone: \${ZONE}\naccessServices:\n  - name: Guests\n`;
    const { id: templateId } = await saveTemplate('Part', yaml);
    const tryWith = async (values) => (await create('fourth', { templateId, variables: variablesOf(values) })).errors;
    expect(await tryWith({})).toMatchObject([{ field: 'variables.ZONE' }]);
    expect(await tryWith({ ZONE: 'UTC', ZOME: 'x' })).toMatchObject([{ message: expect.stringContaining('ZOME') }]);
    expect(await tryWith({ ZONE: 'Mars' })).toMatchObject([
      { field: 'variables.ZONE', message: expect.stringContaining('time zone') },
    ]);
    expect((await create('fourth', { templateId, tenant: 'first' })).errors).toMatchObject([{ field: 'source' }]);
    expect(await plane.owner.get('{ tenant(slug: "fourth") { id } }')).toBeNull();
    expect(await tryWith({ ZONE: 'Asia/Tokyo' })).toEqual([]);
    const { settings, accessServices } = await dumpOf('fourth');
    expect([settings.defaultPasswordStorage, settings.timeZone, accessServices.length]).toEqual([
      'ENCRYPTED',
      'Asia/Tokyo',
      3,
    ]);
  });

  test.each([
    'settings: { name: First }',
    'identityStores: [{ name: Corp, host: a.invalid }]',
    'identityStores: [{ name: Corp, bindPassword: x }]',
    'protocolSettings: { eapCertificate: Ours }',
  ])('cannot get %s', async (yaml) => {
    await expect(saveTemplate('Bad', yaml)).rejects.toThrow('in each tenant');
  });
});

test("another tenant's dump does not rename a tenant, and a new name in its own does", async () => {
  const [from, to] = [
    await plane.owner.newTenant('from', { timeZone: 'Asia/Tokyo' }),
    await plane.owner.newTenant('to'),
  ];
  await to.apply(await from.get('configuration'));
  expect([await to.get('name'), await to.get('timeZone')]).toEqual(['To', 'Asia/Tokyo']);
  await to.apply({ settings: { name: 'To and fro' } });
  expect(await to.get('name')).toBe('To and fro');
});

test('a name that is favoured goes, one that is kept out stays, and the rest of a condition holds as it did', async () => {
  const source = await plane.owner.newTenant('personal');
  const names = (operator, ...value) => ({ attribute: 'Request.UserName', operator, value });
  await source.apply({
    identityGroups: [{ path: 'Guests' }],
    authorizationProfiles: [
      { name: 'Tunnel', replyAttributes: [{ name: 'Cisco-AVPair', value: 'ipsec:tunnel-password=SECRETKEY1' }] },
    ],
    accessServices: [
      {
        name: 'Default Network Access',
        groupMapping: [
          {
            name: 'Guests',
            condition: { any: [is('Request.Access', 'Wireless'), is('Device.Name', 'lobby-ap')] },
            identityGroup: 'Guests',
          },
        ],
        exceptions: [
          { name: 'Only these', condition: names('notIn', 'admin', 'j.smith'), permit: false },
          { name: 'Never root', condition: names('in', 'root'), permit: false },
        ],
      },
    ],
  });
  expect((await source.get('asTemplate { yaml }')).yaml).not.toMatch(/lobby-ap|j\.smith|SECRETKEY1/);
  const { errors, toDo } = await create('impersonal', {
    tenant: 'personal',
    variables: variablesOf({ TUNNEL_KEY: 'another' }),
  });
  expect([errors, toDo]).toEqual([
    [],
    [expect.stringMatching(/^Guests named/), expect.stringMatching(/^Only these named/)],
  ]);
  expect(named((await dumpOf('impersonal')).accessServices)['Default Network Access']).toMatchObject({
    groupMapping: [{ status: 'ENABLED', condition: { any: [{ value: 'Wireless' }, { value: '(left out)' }] } }, {}],
    exceptions: [{ condition: names('notIn', '(left out)'), permit: false }, { condition: names('in', 'root') }],
  });
});
