import { afterAll, beforeAll, expect, test } from 'vitest';
import { perlTacacs } from '@/test/support/clients';
import { startPlane } from '@/test/support/plane';
import { LOOPBACK_DEVICE, PASSWORD, startSite } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';

describeWith(['libauthen-tacacsplus-perl'], 'TACACS+ with Authen::TacacsPlus', () => {
  let plane;
  let tenant;
  let site;

  beforeAll(async () => {
    plane = await startPlane();
    tenant = await plane.owner.newTenant();
    await tenant.create('device', LOOPBACK_DEVICE);
    await tenant.create('user', { name: 'alice', password: PASSWORD, passwordStorage: 'ENCRYPTED' });
    await tenant.create('user', { name: 'bob', password: PASSWORD, passwordStorage: 'HASHED' });
    await tenant.create('user', { name: 'carol', password: PASSWORD, enabled: false });
    // On every address, where an IPv4 client appears as ::ffff:127.0.0.1.
    site = await startSite(plane, tenant, { addresses: [] });
  });
  afterAll(async () => {
    await site.stop();
    await plane.stop();
  });

  test.each(['ASCII', 'PAP'])('%s login', async (type) => {
    const login = (name, password) => perlTacacs(site, name, password, { type });
    expect([await login('alice', PASSWORD), await login('Bob', PASSWORD)]).toEqual(['passed', 'passed']);
    for (const [name, password] of [
      ['alice', 'wrong'],
      ['bob', 'wrong'],
      ['carol', PASSWORD],
      ['mallory', PASSWORD],
    ]) {
      expect(await login(name, password)).toBe('Authentication failed');
    }
    await expect
      .poll(() => tenant.events('carol', 'protocol method result source'))
      .toContainEqual({ protocol: 'TACACS', method: type, result: 'USER_DISABLED', source: '127.0.0.1' });
  });

  test('a wrong key is refused and logged', async () => {
    expect(await perlTacacs(site, 'alice', PASSWORD, { key: 'another' })).not.toBe('passed');
    await expect.poll(() => tenant.events()).toContainEqual({ result: 'WRONG_SECRET' });
  });
});
