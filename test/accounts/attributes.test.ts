import { afterAll, beforeAll, expect, test } from 'vitest';
import { startPlane } from '@/test/support/plane';
import { newScene } from '@/test/support/scene';

let plane;
beforeAll(async () => {
  plane = await startPlane();
});
afterAll(() => plane.stop());

const valuesOf = async (tenant, kind, name) => (await tenant.find(kind, name, 'attributes { name value }')).attributes;

test.each([
  [{ type: 'STRING', min: 2, max: 3 }, 'abc', 'abc', 'abcd'],
  [{ type: 'INTEGER', min: -5, max: 10 }, '+010', '10', '11'],
  [{ type: 'BOOLEAN' }, 'TRUE', 'true', 'maybe'],
  [{ type: 'IP_ADDRESS' }, '2001:DB8:0::1', '2001:db8::1', '10.1'],
  [{ type: 'DATE' }, '2028-02-29', '2028-02-29', '2027-02-29'],
  [{ type: 'ENUMERATION', values: ['Gold', 'Silver'] }, 'gold', 'Gold', 'Bronze'],
])('%j takes %s as %s, and refuses %s', async (definition, given, stored, bad) => {
  const { tenant } = await newScene(plane);
  await tenant.create('hostAttribute', { name: 'constructor', ...definition });
  await tenant.create('host', { mac: '02-*', attributes: [{ name: 'CONSTRUCTOR', value: given }] });
  expect(await valuesOf(tenant, 'host', '02-*')).toEqual([{ name: 'constructor', value: stored }]);
  expect(await tenant.tryUpdate('host', '02-*', { attributes: [{ name: 'constructor', value: bad }] })).toMatchObject([
    { field: 'attributes.constructor' },
  ]);
  expect(await tenant.tryUpdate('hostAttribute', 'constructor', { defaultValue: bad })).toMatchObject([
    { field: 'defaultValue' },
  ]);
});

test('a definition cannot be changed against its values, and takes them along when deleted', async () => {
  const scene = await newScene(plane, {}, { alice: {} });
  const { tenant } = scene;
  const floor = { name: 'Floor', type: 'INTEGER', required: true };
  expect((await tenant.mutate('userAttributeCreate', { input: floor })).errors).toMatchObject([
    { field: 'required', message: expect.stringContaining('alice') },
  ]);
  await tenant.create('userAttribute', { ...floor, defaultValue: '1' });
  await tenant.create('userAttribute', { name: 'Team', type: 'STRING' });
  await tenant.update('user', 'alice', { attributes: [{ name: 'Floor', value: '7' }] });
  await tenant.update('user', 'alice', { attributes: [{ name: 'Team', value: 'Red' }] });
  expect(await tenant.tryUpdate('userAttribute', 'Floor', { max: 5 })).toMatchObject([{ code: 'IN_USE' }]);

  await tenant.update('userAttribute', 'Floor', { defaultValue: null });
  await expect(scene.addUser('bob')).rejects.toThrow('Floor is required');
  await expect(scene.addUser('bob', { attributes: [{ name: 'Flour', value: '1' }] })).rejects.toThrow(
    'no attribute called Flour',
  );
  await tenant.remove('userAttribute', 'Floor');
  expect(await valuesOf(tenant, 'user', 'alice')).toEqual([{ name: 'Team', value: 'Red' }]);
});
