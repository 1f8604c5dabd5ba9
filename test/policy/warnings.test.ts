import { afterAll, beforeAll, expect, test } from 'vitest';
import { guideCondition } from '@/core/policy/guides';
import { plainCondition } from '@/core/policy/plain-words';
import { describeCondition } from '@/core/values/condition';
import { startPlane } from '@/test/support/plane';

const is = (attribute, value, operator = Array.isArray(value) ? 'in' : 'equals') => ({ attribute, operator, value });
const group = (...paths) => is('Identity.Group', paths);
const access = (value, operator) => is('Request.Access', value, operator);
const hours = (...ends) => is('Time.OfDay', ends, 'between');
const all = (...parts) => ({ all: parts });
const DENY = { name: 'Default', permit: false };

let plane;
let tenant;
beforeAll(async () => {
  plane = await startPlane();
  tenant = await plane.owner.newTenant();
  await tenant.apply({
    identityGroups: ['Staff', 'Staff:Sales', 'Guests'].map((path) => ({ path })),
    namedConditions: [{ name: 'On Wi-Fi', condition: access('Wireless') }],
  });
});
afterAll(() => plane.stop());

async function warningsWith(network, admin = {}) {
  const service = (name, tables) => ({ name, exceptions: [], authorization: [DENY], ...tables });
  const accessServices = [service('Default Network Access', network), service('Default Device Admin', admin)];
  await tenant.apply({ accessServices }, { prune: true });
  return (await tenant.get('policyWarnings { kind name }')).map(({ kind, name }) => `${name} ${kind}`).sort();
}

const numbered = (conditions) => [...conditions.map((condition, at) => ({ name: `r${at + 1}`, condition })), DENY];

test.each([
  ['a child group after its parent', [group('Staff'), group('Staff:Sales')], 'r2 SHADOWED'],
  ['a narrower rule after a wider', [group('Staff'), all(access('VPN'), group('Staff'))], 'r2 SHADOWED'],
  [
    'either of two earlier rules',
    [group('Staff'), group('Guests'), { any: [group('Guests'), group('Staff')] }],
    'r3 SHADOWED',
  ],
  ['a named condition', [{ use: 'On Wi-Fi' }, access('wireless')], 'r2 SHADOWED'],
  ['one value after all but another', [access('VPN', 'notEquals'), access('Wired')], 'r2 SHADOWED'],
  ['hours within a night', [hours('22:00', '06:00'), hours('01:00', '06:00')], 'r2 SHADOWED'],
  ['the only protocol', [is('Request.Protocol', 'RADIUS'), group('Staff')], 'r2 SHADOWED'],
  ['wired and wireless', [all(access('Wired'), { use: 'On Wi-Fi' })], 'r1 CONTRADICTORY'],
  ['in a group and not in its parent', [all(group('Staff:Sales'), { not: group('Staff') })], 'r1 CONTRADICTORY'],
  ['hours that do not meet', [all(hours('08:00', '12:00'), hours('12:00', '18:00'))], 'r1 CONTRADICTORY'],
  ['a command by RADIUS', [is('TACACS.Command', 'show')], 'r1 WRONG_PROTOCOL'],
  ['TACACS+ in the network service', [is('Request.Protocol', 'TACACS')], 'r1 WRONG_PROTOCOL'],
])('a rule never matches: %s', async (_, conditions, warning) => {
  expect(await warningsWith({ authorization: numbered(conditions) })).toEqual([warning]);
});

test.each([
  ['a parent group after its child', [group('Staff:Sales'), group('Staff')]],
  ['two groups at once', [all(group('Staff'), group('Guests'))]],
  ['in a group and not in its child', [all(group('Staff'), { not: group('Staff:Sales') })]],
  ['a group after those outside another, which its users may be in too', [{ not: group('Guests') }, group('Staff')]],
  ['a wider rule after a narrower', [all(group('Staff'), access('VPN')), group('Staff')]],
  ['no SSID after one and all others', [is('Request.SSID', 'a'), is('Request.SSID', 'a', 'notEquals'), group('Staff')]],
  ['a value by its name and its number', [all(is('RADIUS.NAS-Port-Type', 'Ethernet'), is('RADIUS.NAS-Port-Type', 15))]],
  ['two spellings of a name', [all(is('Request.UserName', 'ann'), is('Request.UserName', 'CORP\\ann'))]],
  ['hours that run longer', [hours('22:00', '06:00'), hours('01:00', '06:01')]],
  ['the absence of the other protocol', [{ attribute: 'TACACS.Port', operator: 'notExists' }]],
])('a rule can match: %s', async (_, conditions) => {
  expect(await warningsWith({ authorization: numbered(conditions) })).toEqual([]);
});

const sales = group('Staff:Sales');
const office = is('Request.SSID', 'Office');
const wifi = (...more) => all(sales, is('Request.Method', 'MAB', 'notEquals'), access('Wireless'), ...more);
const denialBelow = (permitted, denied) => ({
  authorization: [{ name: 'Wi-Fi', condition: permitted }, { name: 'No', condition: denied, permit: false }, DENY],
});

test.each([
  ['on one SSID', wifi(), all(sales, office)],
  ['on the only SSID', wifi(office), all(sales, office)],
  ['of a child group', all(group('Staff'), access('Wireless')), sales],
  ['at night', wifi(), all(sales, hours('22:00', '06:00'))],
])('a denial comes too late: %s', async (_, permitted, denied) => {
  expect(await warningsWith(denialBelow(permitted, denied))).toEqual(['No LATE_DENIAL']);
  expect((await tenant.get('policyWarnings { message }'))[0].message).toMatch(
    /rule "Wi-Fi" comes first.*above it, or make it an exception/,
  );
});

test.each([
  ['of everybody else', wifi(), null],
  ['of the rest of the group', wifi(), sales],
  ['of everybody else on the SSID', wifi(), office],
  ['of another group', wifi(), all(group('Guests'), office)],
  ['on another SSID', wifi(is('Request.SSID', 'Lab')), all(sales, office)],
  ['on Wi-Fi below a wired permit', all(sales, access('Wired')), all(sales, office)],
  ['of MAC bypass', wifi(), all(sales, is('Request.Method', 'MAB'))],
])('a denial is in its place: %s', async (_, permitted, denied) => {
  expect(await warningsWith(denialBelow(permitted, denied))).toEqual([]);
});

test('a late denial that is made an exception has no warning', async () => {
  const [permit, denial] = denialBelow(wifi(), all(sales, office)).authorization;
  expect(await warningsWith({ exceptions: [denial], authorization: [permit, DENY] })).toEqual([]);
});

test.each([
  ['WIFI', 'Login is not by MAC address and Connection is Wireless'],
  ['WIRED', 'Connection is Wired and Login is by 802.1X (EAP)'],
  [
    'VPN',
    'Login is not by MAC address and Site is in HQ and (Connection is in VPN, Other or (Connection is Wired and Login is not by 802.1X (EAP)))',
  ],
  ['DEVICES', 'Protocol is TACACS+'],
] as const)('the rule of the set-up %s reads in everyday words', (kind, words) => {
  const text = describeCondition(guideCondition(kind, 'All Groups:Sales', [], 'HQ'), () => undefined);
  expect(plainCondition(text)).toBe(`Group is in Sales and ${words}`);
});

test('a step reads in everyday words, and leaves a value alone', () => {
  expect(plainCondition('Not true: Identity.Group is in All Groups:Sales, All Groups:IT')).toBe(
    'Not true: Group is in Sales, IT',
  );
  expect(plainCondition('Not true: Request.SSID is Request.Method')).toBe('Not true: SSID is Request.Method');
});

test('only a rule that decides hides another, and an exception does so first', async () => {
  const staff = (name, status) => ({ name, status, condition: group('Staff') });
  const authorization = [staff('off', 'DISABLED'), staff('watch', 'MONITOR'), staff('on', 'ENABLED'), DENY];
  expect(await warningsWith({ authorization })).toEqual([]);
  expect(await warningsWith({ authorization, exceptions: [staff('urgent', 'ENABLED')] })).toEqual([
    'on SHADOWED',
    'watch SHADOWED',
  ]);
  expect((await tenant.get('policyWarnings { message }'))[0].message).toMatch('the exception "urgent"');
  expect(await warningsWith({}, { authorization: numbered([is('Request.SSID', 'Corp')]) })).toEqual([
    'r1 WRONG_PROTOCOL',
  ]);
});

test('the last rule of a full table is still looked at', async () => {
  const at = (index) => all(group('Staff'), is('Request.SSID', `net${index % 499}`), access('Wireless'));
  const authorization = numbered(Array.from({ length: 500 }, (_, index) => at(index)));
  expect(await warningsWith({ authorization })).toEqual(['r500 SHADOWED']);
});

test('a default is open only if it permits and can be reached', async () => {
  const open = { name: 'Default', permit: true };
  expect(await warningsWith({ authorization: [open] })).toEqual(['Default OPEN_DEFAULT']);
  expect(await warningsWith({ authorization: [{ name: 'Nobody', permit: false }, open] })).toEqual([]);
});

test('a VLAN is out of range only as a number', async () => {
  const own = await plane.owner.newTenant();
  const tunnel = (type) => [
    { name: 'Tunnel-Type', value: type },
    { name: 'Tunnel-Private-Group-Id', value: '7000' },
  ];
  await own.apply({
    authorizationProfiles: [
      ...['0', '1', '4094', '4095', 'floor-5000'].map((vlan) => ({ name: `v${vlan}`, vlan })),
      { name: 'raw', replyAttributes: tunnel('VLAN') },
      { name: 'tunnel', replyAttributes: tunnel('L2TP') },
    ],
  });
  const warnings = await own.get('policyWarnings { authorizationProfileId name }');
  expect(warnings.flatMap(({ authorizationProfileId, name }) => (authorizationProfileId ? name : [])).sort()).toEqual([
    'raw',
    'v0',
    'v4095',
  ]);
});

test('everyday attributes come in order, and rules read in their words', async () => {
  const labels = async (table) =>
    (await tenant.get(`policyAttributes(everyday: true, table: ${table}) { label }`)).map(({ label }) => label);
  expect(await labels('AUTHORIZATION')).toEqual(['Group', 'SSID', 'Connection', 'Site', 'Time of day', 'Day']);
  expect(await labels('IDENTITY')).not.toContain('Group');
  await warningsWith({ exceptions: [{ name: 'Sales', condition: all(group('Staff:Sales'), access('VPN')) }] });
  expect(
    (await tenant.get('rules(filter: { table: EXCEPTION }) { nodes { conditionText conditionSummary } }')).nodes,
  ).toEqual([
    {
      conditionText: 'Identity.Group is in All Groups:Staff:Sales and Request.Access is VPN',
      conditionSummary: 'Group is in Staff:Sales and Connection is VPN',
    },
  ]);
});
