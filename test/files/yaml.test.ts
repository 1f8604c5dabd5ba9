import { readFileSync } from 'node:fs';
import Ajv from 'ajv';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { parse } from 'yaml';
import { GET as schemaRoute } from '@/app/api/tenant-schema/route';
import { startPlane } from '@/test/support/plane';

const SECRET = 'A-secret-$&-of-the-test-1';
const DEMO = readFileSync('examples/demo.yaml', 'utf8');
const variables = ['RADIUS_SECRET', 'TACACS_SECRET', 'USER_PASSWORD'].map((name) => ({ name, value: SECRET }));

let plane;
beforeAll(async () => {
  plane = await startPlane();
});
afterAll(() => plane.stop());

async function demoTenant() {
  const tenant = await plane.owner.newTenant();
  await tenant.apply(DEMO, { variables });
  return tenant;
}

test('a dry run tells what a real one does, and a second run does nothing', async () => {
  const tenant = await plane.owner.newTenant();
  const before = await tenant.get('configuration');
  const planned = await tenant.apply(DEMO, { variables, dryRun: true });
  expect(planned).toContainEqual({ action: 'create', kind: 'commandSet', name: 'Helpdesk commands' });
  expect(await tenant.get('configuration')).toBe(before);
  expect(await tenant.apply(DEMO, { variables })).toEqual(planned);
  const revision = await tenant.get('revision');
  expect(await tenant.apply(DEMO, { variables })).toEqual([]);
  expect(await tenant.get('revision')).toBe(revision);
});

test('a dump has no secret, fits the schema, and changes nothing when applied', async () => {
  const tenant = await demoTenant();
  await tenant.create('identityGroup', { name: 'no', description: `costs $\{PRICE}\n# and: more` });
  const dump = await tenant.get('configuration');
  expect(dump).not.toContain(SECRET);
  const validate = new Ajv({ strict: false }).compile(await schemaRoute().json());
  expect([validate(parse(dump)), validate.errors]).toEqual([true, null]);
  expect([validate(parse(DEMO)), validate({ users: [{ name: 'a', colour: 'red' }] })]).toEqual([true, false]);
  expect(await tenant.apply(dump, { prune: true })).toEqual([]);
  expect(await tenant.find('device', 'localhost', 'hasRadiusSecret')).toMatchObject({ hasRadiusSecret: true });
});

test("one tenant's policy sets up another", async () => {
  const { devices, tenant, ...policy } = parse(await (await demoTenant()).get('configuration(identities: false)'));
  const copy = await plane.owner.newTenant();
  await copy.apply(policy);
  const settings = { ...policy.settings, name: `T${copy.slug.slice(1)}` };
  expect(parse(await copy.get('configuration(identities: false)'))).toMatchObject({ ...policy, settings });
});

test('a list of rules sets their order, and only prune deletes', async () => {
  const tenant = await demoTenant();
  const file = {
    accessServices: [
      { name: 'Default Network Access', authorization: [{ name: 'Printers' }, { name: 'Helpdesk' }] },
      { name: 'Default Device Admin' },
    ],
  };
  const order = async () =>
    parse(await tenant.get('configuration'))
      .accessServices.find(({ name }) => name.includes('Network'))
      .authorization.map(({ name }) => name);
  await tenant.apply(file);
  expect((await order()).filter((name) => name !== 'Network admins')).toEqual(['Printers', 'Helpdesk', 'Default']);
  expect(await order()).toContain('Network admins');
  await tenant.apply(file, { prune: true });
  expect(await order()).toEqual(['Printers', 'Helpdesk', 'Default']);
});

test.each([
  ['a bad value', 'hosts:\n  - description: x\n    mac: nonsense', 4, /MAC/],
  ['an unknown key', 'shellProfiles:\n  - name: x\n    colour: red', 4, /colour/],
  ['a missing reference', 'hosts:\n  - mac: 02-00-*\n    identityGroup: Nowhere', 4, /no such identity group/],
  [
    'a bad pattern',
    'commandSets:\n  - name: x\n    commands:\n      - { grant: PERMIT, command: a, arguments: "(" }',
    5,
    /pattern/,
  ],
  ['a variable with no value', `users:\n  - name: x\n    password: $\{UNSET}`, 4, /UNSET/],
  ['a key twice', 'hosts: []\nhosts: []', 3, /unique|twice/],
  ['broken YAML', 'hosts:\n  - a: b: c', 3, /./],
])('%s is refused with its line, and nothing is changed', async (_what, rest, line, message) => {
  const tenant = await plane.owner.newTenant();
  const { problems } = await tenant.tryApply(`identityGroups: [{ path: Fine }]\n${rest}\n`);
  expect(problems[0]).toEqual({ line, message: expect.stringMatching(message) });
  expect(await tenant.get('configuration')).not.toContain('Fine');
});

test('a viewer can dump but not apply', async () => {
  const own = await demoTenant();
  const viewer = own.as(await plane.owner.newToken('VIEWER', own.slug));
  await expect(viewer.apply(await viewer.get('configuration'), { dryRun: true })).rejects.toThrow('FORBIDDEN');
});

test('what Internal users strips from names is set by the API and by YAML, and is dumped', async () => {
  const [tenant, copy] = [await plane.owner.newTenant(), await plane.owner.newTenant()];
  const stripped = (of) => of.find('identityStore', 'Internal users', 'stripPrefix stripSuffix');
  const off = await tenant.get('configuration');
  await tenant.update('identityStore', 'Internal users', { stripPrefix: '\\', stripSuffix: '@' });
  const { identityStores } = parse(await tenant.get('configuration'));
  await copy.apply({ identityStores });
  expect(await stripped(copy)).toMatchObject({ stripPrefix: '\\', stripSuffix: '@' });
  await tenant.apply(off);
  expect(await stripped(tenant)).toMatchObject({ stripPrefix: null, stripSuffix: null });
  expect(await tenant.tryUpdate('identityStore', 'Internal hosts', { stripSuffix: '@' })).toMatchObject([
    { field: 'stripSuffix' },
  ]);
});
