import { hash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { connect } from 'node:net';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { perlTacacs } from '@/test/support/clients';
import { hex, ntResponse, version2 } from '@/test/support/ms-chap';
import { startPlane } from '@/test/support/plane';
import { FAIL, PASS, startScapy } from '@/test/support/scapy';
import { newScene, uploaded } from '@/test/support/scene';
import { PASSWORD } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';
import { parseReplies, startBody, tacacsPacket } from '@/test/support/wire';

const SINGLE_CONNECT = 4;
const SHELL = ['service=shell', 'cmd='];

describeWith(['python3-scapy', 'libauthen-tacacsplus-perl'], 'TACACS+, by Scapy', () => {
  let plane;
  let scapy;
  beforeAll(async () => {
    plane = await startPlane({}, '2031-03-01T12:00Z');
    scapy = startScapy();
  });
  afterAll(async () => {
    scapy.stop();
    await plane.stop();
  });

  test.each([
    [PASSWORD, PASS],
    ['wrong', FAIL],
  ])('CHAP and both MS-CHAPs with %s', async (password, status) => {
    const site = await (await newScene(plane, {}, { alice: {} })).addSite();
    const send = async (authen_type, ...data) =>
      (await scapy.dialogue(site, { version: 193, authen_type, user: 'alice', hex: hex(...data).slice(2) }))[0].status;
    const [challenge, second] = [randomBytes(8), version2('alice', password)];
    const chap = hash('md5', Buffer.concat([Buffer.of(9), Buffer.from(password), challenge]), 'buffer');
    expect(await send(3, [9], challenge, chap)).toBe(status);
    expect(await send(5, [9], challenge, Buffer.alloc(24), ntResponse(challenge, password), [1])).toBe(status);
    expect(await send(6, [9], second.challenge, second.answer, [0])).toBe(status);
    expect(await send(6, [9])).toBe(FAIL);
  });

  test('the prompts are those of the tenant, and an enable without a name asks for it', async () => {
    const scene = await newScene(plane, {}, { alice: {} });
    await scene.apply({ protocolSettings: { usernamePrompt: 'Wer? ', passwordPrompt: 'Kennwort: ' } });
    const site = await scene.addSite();
    const replies = await scapy.dialogue(site, { authen_service: 2, priv_lvl: 1 }, 'alice', PASSWORD);
    expect(replies.map(({ message, status }) => message || status)).toEqual(['Wer? ', 'Kennwort: ', PASS]);
  });

  test('a request that names two commands is denied', async () => {
    const site = await (await newScene(plane, {}, { alice: {} })).addSite();
    expect((await scapy.authorize(site, 'alice', ...SHELL)).status).toBe(1);
    expect((await scapy.authorize(site, 'alice', ...SHELL, 'cmd=')).status).toBe(16);
  });

  test('accounting keeps sessions and commands, and hides a secret in one', async () => {
    const scene = await newScene(plane, {}, { alice: { maxSessions: 1 } });
    const site = await scene.addSite();
    async function report(flags, ...args) {
      plane.clock.advance(1000);
      return (
        await scapy.send(site, [
          { kind: 'acct', flags, user: 'alice', rem_addr: '10.0.0.5', args: ['service=shell', ...args] },
        ])
      )[0].status;
    }
    expect([
      await report(2, 'task_id=1'),
      await report(4, 'task_id=2', 'cmd=username x secret 0 hunter2 <cr>'),
      await report(6),
    ]).toEqual([1, 1, 2]);
    await uploaded(site);
    expect((await scene.tenant.get('sessions { nodes { identity station } }')).nodes).toEqual([
      { identity: 'alice', station: '10.0.0.5' },
    ]);
    expect([
      await perlTacacs(site, 'alice', PASSWORD),
      (await scapy.authorize(site, 'alice', ...SHELL)).status,
    ]).toEqual(['Authentication failed', 1]);
    await report(4, 'task_id=1');
    expect(await perlTacacs(site, 'alice', PASSWORD)).toBe('passed');
    await uploaded(site);
    const { nodes } = await scene.tenant.get('accountingEvents { nodes { status command details } }');
    expect(nodes.map(({ status, command }) => command ?? status)).toEqual([
      'STOP',
      'username x secret (hidden)',
      'START',
    ]);
    expect(JSON.stringify(nodes)).not.toContain('hunter2');
  });

  test('single-connect interleaves sessions and reuses their ids, if both sides agree', async () => {
    const scene = await newScene(plane, {}, { alice: {}, bob: {} });
    const site = await scene.addSite();
    const exchange = async (header_flags) =>
      (
        await scapy.send(site, [
          { kind: 'author', session: 1, header_flags, user: 'alice', args: SHELL },
          { kind: 'start', session: 1, user: 'alice' },
          { kind: 'start', session: 2, user: 'bob' },
          { kind: 'continue', session: 2, flags: 0, user_msg: 'wrong' },
          { kind: 'acct', session: 2, flags: 2, user: 'bob', args: ['task_id=1'] },
          { kind: 'continue', session: 1, flags: 0, user_msg: PASSWORD },
        ])
      ).map(({ session, status, headerFlags }) => `${session}:${status}:${headerFlags}`);
    expect(await exchange(SINGLE_CONNECT)).toEqual(['1:1:4', '1:5:4', '2:5:4', '2:2:4', '2:1:4', '1:1:4']);
    expect(await exchange(0)).toEqual(['1:1:0']);
    await scene.apply({ devices: [{ name: 'switch', singleConnect: false }] });
    expect(await exchange(SINGLE_CONNECT)).toEqual(['1:1:0']);
  });

  test('an open connection follows the configuration, counts towards the limit, and is closed when idle', async () => {
    const scene = await newScene(plane, {}, { alice: {} });
    await scene.apply({ protocolSettings: { connectionsPerAddress: 1, idleSeconds: 60 } });
    const site = await scene.addSite();
    const socket = connect(site.tacacsPort, '127.0.0.1');
    async function login() {
      socket.write(
        tacacsPacket(site.tacacsSecret, startBody({ type: 2, user: 'alice', data: PASSWORD }), {
          version: 0xc1,
          flags: SINGLE_CONNECT,
        }),
      );
      return parseReplies(site.tacacsSecret, (await once(socket, 'data'))[0])[0].status;
    }
    expect(await login()).toBe(PASS);
    await scene.apply({ users: [{ name: 'alice', enabled: false }] });
    expect(await login()).toBe(FAIL);
    expect(await scapy.authorize(site, 'alice', ...SHELL)).toBeUndefined();
    plane.clock.advance(61_000);
    await once(socket, 'close');
    await expect.poll(() => scapy.authorize(site, 'alice', ...SHELL)).toMatchObject({ status: 16 });
  });
});
