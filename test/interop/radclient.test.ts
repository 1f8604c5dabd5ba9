import { networkInterfaces } from 'node:os';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { mab, pap, radclient } from '@/test/support/clients';
import { startPlane } from '@/test/support/plane';
import { LOOPBACK_DEVICE, PASSWORD, startSite } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';

const hasIpv6 = Object.values(networkInterfaces())
  .flat()
  .some(({ address }) => address === '::1');
const SILENCE = { timeout: 0.4 };

describeWith(['freeradius-utils'], 'RADIUS with radclient', () => {
  let plane;
  let tenant;
  let site;
  const login = { 'User-Name': 'alice', 'User-Password': PASSWORD };
  const logged = (search) => expect.poll(async () => (await tenant.events(search)).map((event) => event.result));

  beforeAll(async () => {
    plane = await startPlane();
    tenant = await plane.owner.newTenant();
    await tenant.create('device', LOOPBACK_DEVICE);
    await tenant.create('user', { name: 'alice', password: PASSWORD, passwordStorage: 'ENCRYPTED' });
    await tenant.create('user', { name: 'Bjørn', password: PASSWORD, passwordStorage: 'HASHED' });
    await tenant.create('host', { mac: '02-00-00-*' });
    await tenant.create('host', { mac: '02-00-00-BA-*', enabled: false });
    await tenant.create('host', { mac: '02-00-00-BA-00-01' });
    await tenant.create('host', { mac: '02-00-00-00-00-66', enabled: false });
    site = await startSite(plane, tenant, { addresses: hasIpv6 ? ['127.0.0.1', '::1'] : ['127.0.0.1'] });
  });
  afterAll(async () => {
    await site.stop();
    await plane.stop();
  });

  test('accepts the right password, however it is stored and whatever the case of the name', async () => {
    expect([await pap(site, 'ALICE', PASSWORD), await pap(site, 'BJØRN', PASSWORD)]).toEqual(['Accept', 'Accept']);
    await expect
      .poll(() => tenant.events('BJØRN', 'outcome reason device method group source'))
      .toEqual([
        {
          outcome: 'PASSED',
          reason: 'The password is correct',
          device: 'switch',
          method: 'PAP',
          group: 'All Groups',
          source: '127.0.0.1',
        },
      ]);
  });

  test.each([
    ['alice', PASSWORD.toLowerCase(), 'WRONG_PASSWORD'],
    ['alice', PASSWORD.slice(0, -1), 'WRONG_PASSWORD'],
    ['Bjørn', `${PASSWORD}x`, 'WRONG_PASSWORD'],
    ['mallory', PASSWORD, 'USER_NOT_FOUND'],
  ])('rejects %s with %s', async (name, password, result) => {
    expect(await pap(site, name, password)).toBe('Reject');
    await logged(name).toContain(result);
  });

  test('a disabled user is refused, and is let in again once enabled', async () => {
    await tenant.create('user', { name: 'carol', password: PASSWORD });
    for (const [enabled, reply] of [
      [true, 'Accept'],
      [false, 'Reject'],
      [true, 'Accept'],
    ]) {
      await tenant.update('user', 'carol', { enabled });
      await site.synced();
      expect(await pap(site, 'carol', PASSWORD)).toBe(reply);
    }
    await logged('carol').toContain('USER_DISABLED');
  });

  test.each([15, 16, 17, 32, 128])('a password of %i bytes works', async (length) => {
    const password = 'aB3-'.repeat(32).slice(0, length);
    await tenant.create('user', { name: `len${length}`, password, passwordStorage: 'ENCRYPTED' });
    await site.synced();
    expect([await pap(site, `len${length}`, password), await pap(site, `len${length}`, password.slice(0, -1))]).toEqual(
      ['Accept', 'Reject'],
    );
  });

  test('Message-Authenticator comes first in accepts and rejects, and Proxy-State returns in order', async () => {
    for (const password of [PASSWORD, 'wrong']) {
      const { attributes } = await radclient(site, {
        ...login,
        'User-Password': password,
        'Proxy-State': ['0x02', '0x01', '0x0300'],
      });
      expect(attributes[0]).toMatch(/^Message-Authenticator = /);
      expect(attributes.filter((line) => line.startsWith('Proxy-State'))).toEqual([
        'Proxy-State = 0x02',
        'Proxy-State = 0x01',
        'Proxy-State = 0x0300',
      ]);
    }
  });

  test('a wrong secret gets no reply, and the log gives the remedy', async () => {
    expect(await pap(site, 'alice', PASSWORD, { secret: 'another', ...SILENCE })).toBeNull();
    await expect
      .poll(() => tenant.events('', 'result remedy'))
      .toContainEqual({ result: 'WRONG_SECRET', remedy: expect.stringContaining('same shared secret') });
  });

  test('Message-Authenticator is required, and an exemption covers neither Proxy-State nor EAP', async () => {
    const unsigned = { signed: false, ...SILENCE };
    expect((await radclient(site, login, unsigned)).reply).toBeNull();
    await logged('').toContain('AUTHENTICATOR_MISSING');

    await tenant.update('device', 'switch', { requireMessageAuthenticator: false });
    await site.synced();
    expect((await radclient(site, login, { signed: false })).reply).toBe('Accept');
    expect((await radclient(site, { ...login, 'Proxy-State': '0x01' }, unsigned)).reply).toBeNull();
    expect(
      (await radclient(site, { 'User-Name': 'alice', 'EAP-Message': '0x0201000601ff' }, unsigned)).reply,
    ).toBeNull();
    await radclient(site, { ...login, 'User-Password': 'p'.repeat(100) }, { ...unsigned, secret: 'another' });
    await logged('').toEqual(expect.arrayContaining(['AUTHENTICATOR_NEEDED', 'PASSWORD_GARBLED']));
    await tenant.update('device', 'switch', { requireMessageAuthenticator: true });
  });

  test.each([
    [
      'Cisco',
      {
        'User-Name': '020000aabb01',
        'User-Password': '020000aabb01',
        'Calling-Station-Id': '02-00-00-AA-BB-01',
        'Service-Type': 'Call-Check',
      },
    ],
    [
      'Aruba',
      {
        'User-Name': '02:00:00:aa:bb:02',
        'User-Password': 'x',
        'Calling-Station-Id': '020000AABB02',
        'Service-Type': 'Login-User',
      },
    ],
    [
      'CHAP',
      { 'User-Name': '0200.00aa.bb03', 'CHAP-Password': '0200.00aa.bb03', 'Calling-Station-Id': '02:00:00:AA:BB:03' },
    ],
  ])('MAC bypass as %s sends it', async (_name, attributes) => {
    expect((await radclient(site, attributes)).reply).toBe('Accept');
  });

  test('the longest match decides for a host, even when it is disabled', async () => {
    const replies = await Promise.all(
      ['020000000065', '020000000066', '020000ba0001', '020000ba0002', '040000000001'].map((mac) => mab(site, mac)),
    );
    expect(replies).toEqual(['Accept', 'Reject', 'Accept', 'Reject', 'Reject']);
    await logged('04-00-00').toEqual(['HOST_NOT_FOUND']);
  });

  test("a host's address typed at a login prompt, or claimed by another station, lets nobody in", async () => {
    const typed = { 'User-Name': '020000aabb09', 'User-Password': '020000aabb09' };
    expect((await radclient(site, { ...typed, 'Calling-Station-Id': '192.0.2.7' })).reply).toBe('Reject');
    expect((await radclient(site, typed)).reply).toBe('Reject');
    expect(await mab(site, '020000aabb09', '04-00-00-00-00-09')).toBe('Reject');
    await logged('020000aabb09').toContain('MAC_MISMATCH');
  });

  test('a station id is free text', async () => {
    expect((await radclient(site, { ...login, 'Calling-Station-Id': '198.51.100.7' })).reply).toBe('Accept');
  });

  test('a request with no password is rejected', async () => {
    expect((await radclient(site, { 'User-Name': 'alice' })).reply).toBe('Reject');
  });

  test.runIf(hasIpv6)('over IPv6', async () => {
    expect(await pap(site, 'alice', PASSWORD, { host: '[::1]' })).toBe('Accept');
  });
});
