import { afterAll, beforeAll, expect, test } from 'vitest';
import { pap } from '@/test/support/clients';
import { startPlane } from '@/test/support/plane';
import { newScene, uploaded } from '@/test/support/scene';
import { PASSWORD } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';

const NETWORK = 'Default Network Access';

let plane;
beforeAll(async () => {
  plane = await startPlane();
});
afterAll(() => plane.stop());

async function table(tenant, name = 'AUTHORIZATION') {
  const { id: serviceId } = await tenant.find('accessService', NETWORK);
  const rules = async () =>
    (
      await tenant.get(
        `rules(filter: { table: ${name}, serviceId: "${serviceId}" }) { nodes { id version name hits } }`,
      )
    ).nodes;
  const add = (input) => tenant.mutate('ruleCreate', { input: { table: name, serviceId, ...input } }, 'rule { id }');
  return { rules, add, names: async () => (await rules()).map((rule) => rule.name).join(' ') };
}

test('rules move by before and after, however often, and the default stays last', async () => {
  const tenant = await plane.owner.newTenant();
  const { rules, add, names } = await table(tenant);
  for (const name of ['a', 'b', 'c']) await add({ name });
  const [a, b, c, last] = await rules();
  await tenant.must('ruleMove', { id: c.id, before: a.id });
  expect(await names()).toBe('c a b Default');
  expect((await rules()).slice(1).map(({ version }) => version)).toEqual([a.version, b.version, last.version]);
  // Enough halvings to use up a float's digits.
  for (let i = 0; i < 61; i++) await tenant.must('ruleMove', { id: (i % 2 ? a : b).id, after: c.id });
  expect(await names()).toBe('c b a Default');
  for (const [name, args] of [
    ['ruleMove', { id: a.id, after: last.id }],
    ['ruleMove', { id: last.id, before: a.id }],
    ['ruleDelete', { ids: [last.id] }],
  ])
    expect((await tenant.mutate(name, args)).errors, name).toHaveLength(1);
  expect(await names()).toBe('c b a Default');
});

test.each([
  [{ attribute: 'Nothing', operator: 'exists' }, /Nothing/],
  [{ attribute: 'RADIUS.User-Password', operator: 'exists' }, /User-Password/],
  [{ attribute: 'RADIUS.NAS-Port', operator: 'contains', value: '1' }, /takes the operators/],
  [{ attribute: 'RADIUS.NAS-Port', operator: 'equals', value: 'one' }, /whole number/],
  [{ attribute: 'Device.Name', operator: 'matches', value: '(a)\\1' }, /pattern/],
  [{ attribute: 'AuthenticationStatus', operator: 'equals', value: 'PASSED' }, /AuthenticationStatus/],
  [{ all: [] }, /at least one/],
  [Array.from({ length: 11 }).reduce((not) => ({ not }), { attribute: 'Device.Name', operator: 'exists' }), /nested/],
])('an identity rule with the condition %j is refused', async (condition, message) => {
  const { add } = await table(await plane.owner.newTenant(), 'IDENTITY');
  expect((await add({ name: 'x', condition })).errors).toMatchObject([
    { field: 'condition', message: expect.stringMatching(message) },
  ]);
});

test('what is in use cannot be deleted, and the error names the user of it', async () => {
  const tenant = await plane.owner.newTenant();
  const all = [
    { use: 'Named' },
    { attribute: 'Identity.Group', operator: 'in', value: ['Staff'] },
    { attribute: 'User.Floor', operator: 'exists' },
    { attribute: 'RADIUS.Own', operator: 'exists' },
  ];
  await tenant.apply({
    userAttributes: [{ name: 'Floor', type: 'INTEGER' }],
    radiusDictionaries: [{ name: 'Own', content: 'ATTRIBUTE Own 200 string' }],
    identityGroups: [{ path: 'Staff' }],
    deviceGroups: [{ path: 'Location:Oslo' }],
    devices: [
      { name: 'The switch', addresses: ['192.0.2.1'], radiusSecret: PASSWORD, deviceGroups: ['Location:Oslo'] },
    ],
    namedConditions: [{ name: 'Named', condition: { attribute: 'Device.Name', operator: 'exists' } }],
    commandSets: [{ name: 'Set' }],
    accessServices: [
      { name: NETWORK, authorization: [{ name: 'The rule', condition: { all }, commandSets: ['Set'] }] },
    ],
  });
  for (const [kind, name, user = 'The rule'] of [
    ['userAttribute', 'Floor'],
    ['radiusDictionary', 'Own'],
    ['identityGroup', 'All Groups:Staff'],
    ['namedCondition', 'Named'],
    ['commandSet', 'Set'],
    ['deviceGroup', 'Location:Oslo', 'The switch'],
    ['accessService', NETWORK, 'RADIUS'],
  ])
    await expect(tenant.remove(kind, name), kind).rejects.toThrow(user);
  const { id } = await tenant.find('namedCondition', 'Named');
  expect(await tenant.tryUpdate('namedCondition', 'Named', { condition: { use: id } })).toHaveLength(1);
});

test('the configuration for a device has its servers and no secret', async () => {
  const { tenant } = await newScene(plane);
  const { id } = await tenant.find('device', 'switch');
  const setup = (platform, server) =>
    tenant.get(`deviceSetup(deviceId: "${id}", platform: ${platform}, servers: ["${server}"])`);
  for (const platform of ['CISCO_IOS', 'JUNOS', 'ARUBA', 'FORTIGATE']) {
    expect(await setup(platform, '192.0.2.7')).toMatch(/192\.0\.2\.7[\s\S]*<RADIUS-SECRET>[\s\S]*<TACACS-SECRET>/);
    await expect(setup(platform, '192.0.2.7\\nreload')).rejects.toThrow('address');
  }
});

describeWith(['freeradius-utils'], 'the log', () => {
  test('counts hits, and explains an old login by the rules of its time', async () => {
    const scene = await newScene(plane, {}, { alice: {} });
    const { rules, add } = await table(scene.tenant);
    await add({ name: 'Watching', status: 'MONITOR' });
    const { rule } = await add({ name: 'Closed', permit: false });
    const site = await scene.addSite();
    expect([await pap(site, 'alice', PASSWORD), await pap(site, 'alice', PASSWORD)]).toEqual(['Reject', 'Reject']);
    await uploaded(site);
    expect((await rules()).map(({ hits }) => hits)).toEqual([2, 2, 0]);
    await scene.tenant.must('ruleDelete', { ids: [rule.id] });
    await scene.synced();
    expect(await pap(site, 'alice', PASSWORD)).toBe('Accept');
    await uploaded(site);
    const events = await scene.tenant.events('', 'steps { subject }');
    expect(events.map(({ steps }) => steps.at(-1).subject)).toEqual(['Default', 'Closed', 'Closed']);
  });
});
