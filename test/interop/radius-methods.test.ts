import { afterAll, beforeAll, expect, test } from 'vitest';
import { pap, radclient, run } from '@/test/support/clients';
import { startFreeRadius } from '@/test/support/freeradius';
import { changeRequest, hex, loginRequest } from '@/test/support/ms-chap';
import { startPlane } from '@/test/support/plane';
import { stopAll } from '@/test/support/product';
import { newScene, uploaded } from '@/test/support/scene';
import { PASSWORD } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';
import { findProgram } from '@/test/support/tools';

const CHOSEN = 'Another-one-8';
const NETWORK = 'Default Network Access';

const returned = ({ attributes }, name) =>
  attributes.find((line) => line.startsWith(`${name} = `))?.slice(name.length + 3);
const errorOf = (answer) => /E=\d+/.exec(returned(answer, 'MS-CHAP-Error'))?.[0];

describeWith(['freeradius-utils', 'freeradius'], 'RADIUS methods, by radclient', () => {
  let plane;
  beforeAll(async () => {
    plane = await startPlane();
  });
  afterAll(async () => {
    await stopAll();
    await plane.stop();
  });

  test.each(['CHAP-Password', 'MS-CHAP-Password'])(
    '%s passes, fails, and costs a hashed user nothing',
    async (attribute) => {
      const scene = await newScene(
        plane,
        { maxFailedAttempts: 1 },
        { alice: {}, hashed: { passwordStorage: 'HASHED' } },
      );
      const site = await scene.addSite();
      const login = async (name, password) =>
        (await radclient(site, { 'User-Name': name, [attribute]: password })).reply;
      expect([await login('alice', PASSWORD), await login('alice', 'wrong'), await login('hashed', PASSWORD)]).toEqual([
        'Accept',
        'Reject',
        'Reject',
      ]);
      expect([await pap(site, 'alice', PASSWORD), await pap(site, 'hashed', PASSWORD)]).toEqual(['Reject', 'Accept']);
      await expect.poll(() => scene.tenant.events('hashed')).toContainEqual({ result: 'PASSWORD_HASHED' });
    },
  );

  test('CHAP cannot continue after a failure, and its challenge may be an attribute', async () => {
    const scene = await newScene(plane, {}, { alice: {} });
    await scene.apply({ accessServices: [{ name: NETWORK, identity: [{ name: 'Default', onFailed: 'CONTINUE' }] }] });
    const site = await scene.addSite();
    const chap = async (password) =>
      (await radclient(site, { 'User-Name': 'alice', 'CHAP-Challenge': hex('a challenge'), 'CHAP-Password': password }))
        .reply;
    expect([await chap(PASSWORD), await chap('wrong'), await pap(site, 'alice', 'wrong')]).toEqual([
      'Accept',
      'Reject',
      'Accept',
    ]);
  });

  test('the example of RFC 2759 gives its authenticator response and the key of RFC 3079', async () => {
    const scene = await newScene(plane, {}, { User: { password: 'clientPass' } });
    const answer = await radclient(await scene.addSite(), {
      'User-Name': 'User',
      'MS-CHAP-Challenge': '0x5B5D7C7D7B3F2F3E3C2C602132262628',
      'MS-CHAP2-Response':
        '0x010021402324255E262A28295F2B3A337C7E000000000000000082309ECD8D708B5EA08FAA3981CD83544233114A3D85D6DF',
    });
    expect(returned(answer, 'MS-CHAP2-Success')).toBe(hex([1], 'S=407A5589115FD0D6209F510FE9C04566932CDA56'));
    expect(returned(answer, 'MS-MPPE-Send-Key')).toBe('0x8b7cdc149b993a1ba118cb153f56dccb');
  });

  test('proofs and MPPE keys are those that FreeRADIUS gives, for an accented password', async () => {
    const password = 'Blåbær-på-fjell';
    const site = await (await newScene(plane, {}, { alice: { password } })).addSite();
    const peer = await startFreeRadius(password);
    const request = loginRequest('alice', password);
    const [ours, theirs] = [await radclient(site, request), await radclient(peer, request)];
    expect([ours.reply, theirs.reply]).toEqual(['Accept', 'Accept']);
    for (const name of ['MS-CHAP2-Success', 'MS-MPPE-Send-Key', 'MS-MPPE-Recv-Key'])
      expect(returned(ours, name) ?? 'missing', name).toBe(returned(theirs, name));
    // Its first eight bytes are the LAN Manager key, which we leave out.
    const first = { 'User-Name': 'alice', 'MS-CHAP-Password': password };
    const keyOf = async (server) => returned(await radclient(server, first), 'MS-CHAP-MPPE-Keys').slice(18, 50);
    expect(await keyOf(site)).toBe(await keyOf(peer));
  });

  test('a refusal has its error code, and no key', async () => {
    const scene = await newScene(plane, {}, { alice: {}, off: { enabled: false }, old: { mustChangePassword: true } });
    await scene.apply({ accessServices: [{ name: NETWORK, authorization: [{ name: 'Default', permit: false }] }] });
    const site = await scene.addSite();
    const answers = [];
    for (const [name, password] of [['alice', 'wrong'], ['nobody'], ['off'], ['old'], ['alice']])
      answers.push(await radclient(site, loginRequest(name, password ?? PASSWORD)));
    expect(answers.map(errorOf)).toEqual(['E=691', 'E=691', 'E=647', 'E=648', 'E=649']);
    expect(answers.flatMap(({ attributes }) => attributes).join()).not.toMatch(/MPPE|Success/);
  });

  test.each([1, 2])('version %i changes a password, given the old one', async (version) => {
    const site = await (await newScene(plane, { minLength: 8 }, { alice: { mustChangePassword: true } })).addSite();
    const change = (old, chosen) => radclient(site, changeRequest(version, 'alice', old, chosen));
    expect([errorOf(await change('wrong', CHOSEN)), errorOf(await change(PASSWORD, 'short'))]).toEqual([
      'E=691',
      'E=709',
    ]);
    expect((await change(PASSWORD, CHOSEN)).reply).toBe('Accept');
    expect([await pap(site, 'alice', PASSWORD), await pap(site, 'alice', CHOSEN)]).toEqual(['Reject', 'Accept']);
  });

  test('Access-Challenge asks for a new password, and each State is good once and for one name', async () => {
    const scene = await newScene(plane, {}, { alice: { mustChangePassword: true }, bob: {} });
    await scene.apply({ accessServices: [{ name: NETWORK, challengeForNewPassword: true }] });
    const site = await scene.addSite();
    const send = (text, after, name = 'alice') =>
      radclient(site, { 'User-Name': name, 'User-Password': text, ...(after && { State: returned(after, 'State') }) });
    const first = await send(PASSWORD);
    expect([first.reply, first.attributes[0]]).toEqual(['Challenge', expect.stringMatching(/^Message-Authenticator/)]);
    expect((await send(CHOSEN, first, 'bob')).reply).toBe('Reject');
    const second = await send(CHOSEN, first);
    expect(returned(second, 'Reply-Message')).toBe('"Retype new password: "');
    expect([(await send(CHOSEN, second)).reply, (await send(CHOSEN, second)).reply]).toEqual(['Accept', 'Reject']);
    expect(await pap(site, 'alice', CHOSEN)).toBe('Accept');
  });

  test('a long downloadable ACL arrives whole, and its name is no login', async () => {
    const lines = Array.from({ length: 100 }, (_, i) => `permit tcp any host 10.0.0.${i} eq 443`);
    const scene = await newScene(plane, {}, { alice: {} });
    await scene.apply({
      downloadableAcls: [{ name: 'Web', content: lines.join('\n') }],
      authorizationProfiles: [{ name: 'Web', downloadableAcl: 'Web' }],
      accessServices: [{ name: NETWORK, authorization: [{ name: 'Default', authorizationProfiles: ['Web'] }] }],
    });
    const site = await scene.addSite();
    const [name] = /#ACSACL#[^"]+/.exec(
      returned(await radclient(site, { 'User-Name': 'alice', 'User-Password': PASSWORD }), 'Cisco-AVPair'),
    );
    const answers = [];
    do {
      const State = answers.length > 0 ? returned(answers.at(-1), 'State') : [];
      answers.push(
        await radclient(site, {
          'User-Name': name,
          'Cisco-AVPair': ['aaa:service=ip_admission', 'aaa:event=acl-download'],
          State,
        }),
      );
    } while (answers.at(-1).reply === 'Challenge');
    expect(answers.length).toBeGreaterThan(2);
    expect(answers.flatMap(({ attributes }) => attributes.filter((line) => line.startsWith('Cisco')))).toEqual(
      lines.map((line, i) => `Cisco-AVPair = "ip:inacl#${i + 1}=${line}"`),
    );
    expect(await pap(site, name, 'anything')).toBe('Reject');
  });

  test('MAC bypass may come by EAP-MD5, which lets in no user', async () => {
    const scene = await newScene(plane, {}, { alice: {} });
    // With no certificate PEAP is not offered, which this client could not answer.
    await scene.apply({ hosts: [{ mac: '02-00-00-00-00-01' }], protocolSettings: { eapCertificate: null } });
    const site = await scene.addSite();
    async function login(name, password = name) {
      const input = `User-Name = "${name}"\nCleartext-Password = "${password}"\nCalling-Station-Id = "${name}"\nEAP-Code = Response\nEAP-Id = 255\nEAP-Type-Identity = "${name}"\nMessage-Authenticator = 0x00\n`;
      const { stdout } = await run(
        findProgram('radeapclient'),
        ['-x', `127.0.0.1:${site.radiusPort}`, 'auth', site.radiusSecret],
        { input },
      );
      return stdout.match(/(?<=Received Access-)\w+|(?<=EAP-Code = )(Success|Failure)/g);
    }
    expect(await login('020000000001')).toEqual(['Challenge', 'Accept', 'Success']);
    expect(await login('020000000002')).toEqual(['Challenge', 'Reject', 'Failure']);
    expect(await login('alice', PASSWORD)).toEqual(['Reject', 'Failure']);
  });

  test('Status-Server is answered on both ports, and only with the secret', async () => {
    const site = await (await newScene(plane)).addSite();
    const status = async (server, options = {}) =>
      (await radclient(server, {}, { command: 'status', ...options })).reply;
    expect([await status(site), await status({ ...site, radiusPort: site.radiusPort + 1 })]).toEqual([
      'Accept',
      'Accounting-Response',
    ]);
    expect(await status(site, { secret: 'wrong', timeout: 1 })).toBeNull();
  });

  test('a second secret serves beside the first until it is removed', async () => {
    const scene = await newScene(plane, {}, { alice: {} });
    const site = await scene.addSite();
    const secret = 'the-next-secret-of-the-test';
    await scene.apply({ devices: [{ name: 'switch', radiusSecondSecret: secret }] });
    expect([await pap(site, 'alice', PASSWORD), await pap(site, 'alice', PASSWORD, { secret })]).toEqual([
      'Accept',
      'Accept',
    ]);
    expect(
      (await radclient(site, { 'Acct-Status-Type': 'Start' }, { secret, command: 'acct', signed: false })).reply,
    ).toBe('Accounting-Response');
    await scene.tenant.update('device', 'switch', { radiusSecondSecret: null });
    await scene.synced();
    expect(await pap(site, 'alice', PASSWORD, { secret, timeout: 1 })).toBeNull();
    await uploaded(site);
    expect(await scene.tenant.events()).toContainEqual({ result: 'WRONG_SECRET' });
  });
});
