import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ALLOW_ALL, eapol, fileOf, issue, METHODS, trustingBuiltInCa } from '@/test/support/eapol';
import { TestCa } from '@/test/support/openssl';
import { startPlane } from '@/test/support/plane';
import { lastEvent } from '@/test/support/scene';
import { LOOPBACK_DEVICE, PASSWORD, startSite } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';

let plane;
let tenant;
let site;
const certificates = {};

const apply = async (file) => {
  await tenant.apply(file);
  await site.synced();
};
const allow = (settings) => apply({ accessServices: [{ ...ALLOW_ALL, ...settings }] });
const logged = (fields) => lastEvent(tenant, site, fields);

describeWith(['eapoltest', 'openssl', 'python3-scapy'], 'EAP, by eapol_test', () => {
  beforeAll(async () => {
    plane = await startPlane();
    tenant = await plane.owner.newTenant('acme', { defaultPasswordStorage: 'ENCRYPTED' });
    const users = [{ name: 'alice' }, { name: 'bob', passwordStorage: 'HASHED' }, { name: 'carol', enabled: false }];
    const named = (value) => ({ attribute: 'RADIUS.User-Name', operator: 'equals', value });
    await tenant.apply({
      devices: [LOOPBACK_DEVICE],
      users: users.map((user) => ({ ...user, password: PASSWORD })),
      authorizationProfiles: [{ name: 'Alice', filterId: 'for-alice' }],
      accessServices: [
        {
          ...ALLOW_ALL,
          authorization: [{ name: 'Alice', condition: named('alice'), authorizationProfiles: ['Alice'] }],
        },
      ],
    });
    for (const name of ['alice', 'carol', 'nobody']) certificates[name] = await issue(tenant, name);
    site = await trustingBuiltInCa(tenant, await startSite(plane, tenant));
  });
  afterAll(async () => {
    await site.stop();
    await plane.stop();
  });

  const cases = Object.keys(METHODS).flatMap((method) =>
    (/^(PEAP|EAP-T)/.test(method) ? ['1.2', '1.3'] : [method.includes('FAST') ? '1.2' : undefined]).map((tls) => [
      method,
      tls,
    ]),
  );

  test.each(cases)(
    '%s on TLS %s passes with matching keys, and refuses a wrong proof and a disabled user',
    async (method, tls) => {
      const certified = /\bEAP-TLS/.test(method);
      const as = (name, more) =>
        eapol(site, method, { name, tls, credentials: certified && certificates[name], ...more });
      const passed = await as('alice');
      expect([passed.reply, passed.tls]).toEqual(['Accept', tls]);
      expect(await logged('result method identity returned')).toEqual({
        result: certified ? 'CERTIFICATE_PASSED' : 'USER_PASSED',
        method,
        identity: 'alice',
        returned: 'Filter-Id = for-alice',
      });
      expect((await (certified ? as('nobody') : as('alice', { password: 'wrong' }))).reply).toBe('Reject');
      expect(await logged()).toMatchObject({ result: certified ? 'USER_NOT_FOUND' : 'WRONG_PASSWORD', method });
      expect((await as('carol')).reply).toBe('Reject');
      expect(await logged()).toEqual({ result: 'USER_DISABLED', method, identity: 'carol' });
    },
  );

  test('the outer name grants nothing', async () => {
    expect((await eapol(site, 'EAP-TTLS (PAP)', { name: 'bob', outer: 'alice' })).reply).toBe('Accept');
    expect(await logged('identity returned')).toEqual({ identity: 'bob', returned: null });
    expect((await eapol(site, 'EAP-TLS', { name: 'alice', credentials: certificates.carol })).reply).toBe('Reject');
    expect(await logged()).toMatchObject({ result: 'USER_DISABLED', identity: 'carol' });
  });

  test.each(['PEAP (EAP-MSCHAPv2)', 'EAP-TTLS (PAP)'])('%s sends no ticket on TLS 1.3', async (method) => {
    const { reply, stdout } = await eapol(site, method, { tls: '1.3' });
    expect([reply, /handshake\/finished/.test(stdout), /new session ticket/.test(stdout)]).toEqual([
      'Accept',
      true,
      false,
    ]);
  });

  test('a tenant can hold clients to TLS 1.2', async () => {
    const either = { network: { phase1: 'tls_disable_tlsv1_3=0' } };
    expect((await eapol(site, 'PEAP (EAP-MSCHAPv2)', either)).tls).toBe('1.3');
    await apply({ protocolSettings: { eapTlsVersion: 'TLS_1_2' } });
    expect(await eapol(site, 'PEAP (EAP-MSCHAPv2)', either)).toMatchObject({ reply: 'Accept', tls: '1.2' });
    await apply({ protocolSettings: { eapTlsVersion: 'TLS_1_3' } });
  });

  test('cryptobinding is done when the client can, and may be required', async () => {
    const peap = async (binding) =>
      (await eapol(site, 'PEAP (EAP-MSCHAPv2)', { phase1: `crypto_binding=${binding}` })).reply;
    expect([await peap(2), await peap(0)]).toEqual(['Accept', 'Accept']);
    await allow({ requireCryptobinding: true });
    expect([await peap(2), await peap(0)]).toEqual(['Accept', 'Reject']);
    expect((await logged()).result).toBe('BINDING_FAILED');
    await allow({ requireCryptobinding: false });
  });

  test('FAST provisions a PAC, and one who shows it must still log in', async () => {
    const network = { pac_file: `${fileOf('')}.pac` };
    const fast = async (password) => eapol(site, 'EAP-FAST (EAP-MSCHAPv2)', { network, password });
    expect((await fast(PASSWORD)).reply).toBe('Accept');
    expect(readFileSync(network.pac_file, 'utf8')).toMatch(/PAC-Opaque=\w+[\s\S]*I-ID-txt=alice/);
    expect(await fast(PASSWORD)).toMatchObject({
      reply: 'Accept',
      stdout: expect.stringContaining('PAC found for this A-ID'),
    });
    expect((await fast('wrong')).reply).toBe('Reject');
  });

  describe('an expired password', () => {
    const chosen = 'Maple-lantern-42';
    test.each(['PEAP (EAP-MSCHAPv2)', 'EAP-FAST (EAP-MSCHAPv2)', 'PEAP (EAP-GTC)', 'EAP-FAST (EAP-GTC)'])(
      'is changed inside %s',
      async (method) => {
        const name = `dave${method.replace(/\W/g, '')}`;
        await apply({ users: [{ name, password: PASSWORD, mustChangePassword: true }] });
        const typing = (password) =>
          ({
            'PEAP (EAP-MSCHAPv2)': { typed: [password] },
            'EAP-FAST (EAP-MSCHAPv2)': { early: { NEW_PASSWORD: password } },
            'PEAP (EAP-GTC)': { password: null, typed: [PASSWORD, password, password] },
            // A one-time password answers the first prompt, and the password all others.
            'EAP-FAST (EAP-GTC)': { password, early: { OTP: PASSWORD } },
          })[method];
        expect((await eapol(site, method, { name, ...typing('short') })).reply).toBe('Reject');
        expect((await logged()).result).toBe('NEW_PASSWORD_REFUSED');
        expect((await eapol(site, method, { name, ...typing(chosen) })).reply).toBe('Accept');
        expect(await logged()).toEqual({ result: 'PASSWORD_CHANGED', method, identity: name });
        expect((await eapol(site, method, { name, password: chosen })).reply).toBe('Accept');
        expect((await eapol(site, method, { name })).reply).toBe('Reject');
      },
    );

    test.each(['EAP-MSCHAPv2', 'EAP-GTC', 'EAP-TTLS (PAP)'])('is refused by %s', async (method) => {
      await apply({ users: [{ name: 'erin', password: PASSWORD, mustChangePassword: true }] });
      expect((await eapol(site, method, { name: 'erin' })).reply).toBe('Reject');
      expect((await logged()).result).toBe('PASSWORD_EXPIRED');
    });
  });

  describe('the log says', () => {
    test.each(['1.2', '1.3'])('that the client does not trust our certificate, on TLS %s', async (tls) => {
      await eapol(site, 'PEAP (EAP-MSCHAPv2)', { tls, network: { ca_cert: new TestCa('Stranger').ownFile } });
      expect(await logged('reason method identity detail')).toEqual({
        reason: 'The client does not trust our certificate',
        method: 'PEAP',
        identity: null,
        detail: expect.stringMatching(/unknown ca.*outer name is anonymous/),
      });
    });

    test('that there is no method in common, outside or inside', async () => {
      await allow({ allowEapMd5: false, allowPeapGtc: false, allowTtlsPap: false });
      for (const [method, result, detail] of [
        ['EAP-MD5', 'NO_COMMON_METHOD', /asks for EAP-MD5/],
        ['PEAP (EAP-GTC)', 'NO_COMMON_METHOD', /asks for EAP-GTC/],
        ['EAP-TTLS (PAP)', 'METHOD_NOT_ALLOWED', /^$/],
      ]) {
        expect((await eapol(site, method)).reply).toBe('Reject');
        const event = await logged('result detail');
        expect([event.result, event.detail ?? '']).toEqual([result, expect.stringMatching(detail)]);
      }
      await allow({ allowPeapGtc: true, allowTtlsPap: true });
    });

    test('that the password is stored hashed', async () => {
      expect((await eapol(site, 'PEAP (EAP-MSCHAPv2)', { name: 'bob' })).reply).toBe('Reject');
      expect((await logged()).result).toBe('PASSWORD_HASHED');
      expect((await eapol(site, 'PEAP (EAP-GTC)', { name: 'bob' })).reply).toBe('Accept');
    });
  });

  test('the preferred method is offered first, and service selection may test the method', async () => {
    const first = async () =>
      /PROPOSED-METHOD vendor=0 method=(\d+)/.exec((await eapol(site, 'EAP-TTLS (PAP)')).stdout)[1];
    expect(await first()).toBe('25');
    await allow({ preferredEapMethod: 'TTLS' });
    expect(await first()).toBe('21');
    const condition = { attribute: 'Request.Tunnel', operator: 'equals', value: 'EAP-FAST' };
    await apply({ serviceSelection: [{ name: 'No FAST', condition }, { name: 'RADIUS' }] });
    expect((await eapol(site, 'EAP-FAST (EAP-GTC)')).reply).toBe('Reject');
    expect((await logged()).result).toBe('NO_COMMON_METHOD');
    expect((await eapol(site, 'PEAP (EAP-GTC)')).reply).toBe('Accept');
  });

  test('"continue" lets in EAP-MD5 and EAP-TLS, and no tunnel with a password', async () => {
    const identity = ['Certificates', 'Default'].map((name) => ({ name, onNotFound: 'CONTINUE' }));
    await allow({ identity });
    const replies = [];
    for (const method of ['EAP-MD5', 'EAP-TLS', 'PEAP (EAP-MSCHAPv2)', 'PEAP (EAP-GTC)'])
      replies.push(
        (await eapol(site, method, { name: 'nobody', credentials: method === 'EAP-TLS' && certificates.nobody })).reply,
      );
    expect(replies).toEqual(['Accept', 'Accept', 'Reject', 'Reject']);
  });
});
