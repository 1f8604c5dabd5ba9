import { afterAll, beforeAll, expect, test } from 'vitest';
import { MINUTE } from '@/core/time';
import { radclient } from '@/test/support/clients';
import { startPlane } from '@/test/support/plane';
import { startScapy } from '@/test/support/scapy';
import { newScene, uploaded } from '@/test/support/scene';
import { LOOPBACK_DEVICE, PASSWORD } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';

const [LAPTOP, PHONE] = ['00-1B-63-00-00-01', '00-1B-63-00-00-02'];
const NOON = 1_930_000_000;
const [START, STOP] = [2, 4];

let plane;
let scapy;

/** Alice may have one session. The agent's count and the console's list must agree at every step. */
async function setUp() {
  const scene = await newScene(plane, {}, { alice: { maxSessions: 1 }, bob: {} });
  const site = await scene.addSite();
  const send = async (attributes) => {
    plane.clock.advance(1000);
    const given = Object.fromEntries(Object.entries(attributes).filter(([, value]) => value !== undefined));
    expect((await radclient(site, given, { command: 'acct', signed: false })).reply).toBe('Accounting-Response');
  };
  const admits = async (station) =>
    (await radclient(site, { 'User-Name': 'alice', 'User-Password': PASSWORD, 'Calling-Station-Id': station }))
      .reply === 'Accept';
  return {
    scene,
    site,
    admits,
    device: (status, more) => send({ 'Acct-Status-Type': status, ...more }),
    record: (status, more = {}) =>
      send({
        'Acct-Status-Type': status,
        'User-Name': 'alice',
        'Acct-Session-Id': 'one',
        'Calling-Station-Id': LAPTOP,
        ...more,
      }),
    async tacacs(flags, ...args) {
      plane.clock.advance(1000);
      const [{ status }] = await scapy.send(site, [
        { kind: 'acct', flags, user: 'alice', rem_addr: '192.0.2.50', args },
      ]);
      expect(status).toBe(1);
    },
    async open() {
      await uploaded(site);
      const { totalCount } = await scene.tenant.get('sessions(search: "alice") { totalCount }');
      expect(await admits('elsewhere')).toBe(totalCount === 0);
      return totalCount;
    },
    async records() {
      await uploaded(site);
      return (await scene.tenant.get('accountingEvents { nodes { status command details } }')).nodes.reverse();
    },
  };
}

describeWith(['freeradius-utils', 'python3-scapy'], 'a session that is over', () => {
  beforeAll(async () => {
    [plane, scapy] = [await startPlane({}, '2031-03-01T12:00Z'), startScapy()];
  });
  afterAll(() => Promise.all([plane.stop(), scapy.stop()]));

  test('is found however its station is spelled, or left out', async () => {
    const { record, admits, open } = await setUp();
    for (const station of ['001b.6300.0001', '00:1b:63:00:00:01:staff', '1:0:1b:63:0:0:1', undefined]) {
      await record('Start');
      expect([await admits(station ?? LAPTOP), await admits(PHONE)]).toEqual([true, false]);
      await record('Interim-Update', { 'Calling-Station-Id': station });
      expect(await open()).toBe(1);
      await record('Stop', { 'Calling-Station-Id': station });
      expect(await open()).toBe(0);
    }
    await record('Start');
    await record('Stop', { 'Calling-Station-Id': PHONE });
    expect(await open()).toBe(1);
  });

  test.each([
    ['Event-Timestamp', NOON, NOON - 5, NOON + 5],
    ['Acct-Session-Time', 600, 595, 605],
    ['Acct-Delay-Time', 0, 30, 0],
  ])('is reopened by a newer Interim and not by an older, going by %s', async (name, stop, older, newer) => {
    const { record, open, site } = await setUp();
    await record('Start');
    await record('Stop', { [name]: stop });
    await uploaded(site);
    await site.restart();
    await record('Interim-Update', { [name]: older });
    expect(await open()).toBe(0);
    await record('Interim-Update', { [name]: newer });
    expect(await open()).toBe(1);
  });

  test('is not opened by a Start that its Stop overtook, but its id may be used again', async () => {
    const { record, open } = await setUp();
    await record('Stop', { 'Event-Timestamp': NOON, 'Acct-Session-Time': 2 });
    await record('Start', { 'Event-Timestamp': NOON - 2 });
    expect(await open()).toBe(0);
    await record('Start', { 'Event-Timestamp': NOON + 9 });
    await record('Stop', { 'Event-Timestamp': NOON, 'Acct-Session-Time': 2 });
    expect(await open()).toBe(1);
    await record('Stop', { 'Event-Timestamp': NOON + 10 });
    // The device has restarted without its clock.
    await record('Start', { 'Event-Timestamp': 60 });
    expect(await open()).toBe(1);
  });

  test('ends at a Stop after the clock of its device was set back', async () => {
    const { record, open } = await setUp();
    await record('Start', { 'Event-Timestamp': NOON });
    plane.clock.advance(600_000);
    await record('Stop', { 'Event-Timestamp': NOON - 3000, 'Acct-Session-Time': 600 });
    expect(await open()).toBe(0);
  });

  test('is not reopened by an older Interim that has no station, or that comes after a restart', async () => {
    const { record, device, open } = await setUp();
    const vague = (seconds) => ({ 'Calling-Station-Id': undefined, 'Acct-Session-Time': seconds });
    await record('Start');
    await record('Stop', vague(60));
    await record('Interim-Update', vague(55));
    expect(await open()).toBe(0);
    await record('Interim-Update', vague(600));
    expect(await open()).toBe(1);
    await device('Accounting-On', {});
    await record('Interim-Update', vague(600));
    expect(await open()).toBe(0);
  });

  test('may begin again under the station that it first had', async () => {
    const { record, open } = await setUp();
    const vague = { 'Calling-Station-Id': undefined };
    await record('Start', vague);
    await record('Stop');
    await record('Stop', { 'Calling-Station-Id': PHONE });
    await record('Start', vague);
    expect(await open()).toBe(1);
  });

  test('stops counting at every agent that heard of it, whichever hears of its end', async () => {
    const { scene, site, record, admits } = await setUp();
    const second = await scene.addSite();
    const tell = async (status, id) => {
      plane.clock.advance(1000);
      const attributes = { 'User-Name': 'alice', 'Acct-Session-Id': id, 'Calling-Station-Id': LAPTOP };
      await radclient(second, { 'Acct-Status-Type': status, ...attributes }, { command: 'acct', signed: false });
      await uploaded(second);
    };
    const released = () => expect.poll(() => admits(PHONE)).toBe(true);
    await record('Start');
    await uploaded(site);
    await tell('Interim-Update', 'one');
    await scene.synced();
    expect(await admits(PHONE)).toBe(false);
    await tell('Stop', 'one');
    await released();

    await record('Start', { 'Acct-Session-Id': 'two' });
    await uploaded(site);
    await tell('Interim-Update', 'two');
    const [{ id }] = (await scene.tenant.get('sessions { nodes { id } }')).nodes;
    await scene.tenant.must('sessionControl', { id, action: 'FORGET' });
    await released();

    // The first agent's record comes last, as after an outage.
    await tell('Stop', 'three');
    await record('Start', { 'Acct-Session-Id': 'three', 'Acct-Delay-Time': 30 });
    await released();
  });

  test('that was forgotten while its agent was away stops counting there', async () => {
    const { scene, site, record, admits, open } = await setUp();
    await record('Start');
    expect(await open()).toBe(1);
    await site.stop();
    const [{ id }] = (await scene.tenant.get('sessions { nodes { id } }')).nodes;
    await scene.tenant.must('sessionControl', { id, action: 'FORGET' });
    plane.clock.advance(2 * MINUTE);
    await site.start();
    await expect.poll(() => admits(PHONE)).toBe(true);
  });

  test("is not one whose computer takes a lease, and is found by its station's address", async () => {
    const { scene, record, open } = await setUp();
    await record('Start');
    const lease = { 'User-Name': '00:1B:63:00:00:01', 'Calling-Station-Id': '1:0:1b:63:0:0:1' };
    await record('Start', { ...lease, 'Acct-Session-Id': 'lease' });
    await record('Start', { 'User-Name': '447700900123@partner.example', 'Calling-Station-Id': PHONE });
    expect(await open()).toBe(1);
    const found = async (text) => (await scene.tenant.get(`sessions(search: "${text}") { totalCount }`)).totalCount;
    expect([await found(LAPTOP), await found('447700900123')]).toEqual([2, 1]);
  });

  test('gives way to a new one with its station or its address', async () => {
    const { record, open } = await setUp();
    const bob = { 'User-Name': 'bob', 'Acct-Session-Id': 'bob' };
    await record('Start', { 'NAS-Identifier': 'ap1' });
    await record('Start', { 'NAS-Identifier': 'ap2', 'Acct-Session-Id': 'roamed' });
    expect(await open()).toBe(1);
    await record('Start', bob);
    expect(await open()).toBe(0);
    await record('Start', { 'Framed-IP-Address': '10.0.0.7', 'Calling-Station-Id': '198.51.100.1' });
    await record('Start', { ...bob, 'Framed-IP-Address': '10.0.0.8', 'Calling-Station-Id': '198.51.100.1' });
    expect(await open()).toBe(1);
    await record('Start', { ...bob, 'Framed-IP-Address': '10.0.0.7', 'Calling-Station-Id': '198.51.100.2' });
    expect(await open()).toBe(0);
    // A VPN gateway may give its own address for everyone.
    await record('Start', { 'NAS-Port-Type': 'Virtual' });
    await record('Start', { ...bob, 'NAS-Port-Type': 'Virtual' });
    expect(await open()).toBe(1);
  });

  test('ends at an Accounting-On that matches in every identifier', async () => {
    const { record, device, open } = await setUp();
    const staff = {
      'NAS-IP-Address': '192.0.2.47',
      'NAS-Identifier': 'ap1',
      'Called-Station-Id': '0A-00-00-00-00-01:staff',
    };
    await record('Start', staff);
    for (const other of [
      { 'NAS-Identifier': 'ap1-guest', 'Called-Station-Id': '0A-00-00-00-00-02:guest' },
      { 'NAS-Identifier': 'ap2' },
      { 'NAS-IP-Address': '192.0.2.48' },
      { 'Called-Station-Id': '0A-00-00-00-00-01:guest' },
      { 'Called-Station-Id': '0A-00-00-00-00-02:staff' },
      { 'Acct-Delay-Time': 60 },
    ])
      await device('Accounting-On', { ...staff, ...other });
    expect(await open()).toBe(1);
    for (const own of [
      staff,
      { 'NAS-Identifier': 'ap1' },
      { 'NAS-IP-Address': '0.0.0.0', 'Called-Station-Id': '0a0000000001' },
    ]) {
      await record('Start', staff);
      await device('Accounting-On', own);
      expect(await open()).toBe(0);
    }
    await record('Start', { 'NAS-IP-Address': '192.0.2.47' });
    await device('Accounting-On', staff);
    await device('Accounting-On', { 'NAS-IP-Address': '192.0.2.47', 'Aruba-Essid-Name': 'guest' });
    expect(await open()).toBe(1);
  });

  test('ends with its device', async () => {
    const { scene, record, tacacs, open } = await setUp();
    const system = (reason) => tacacs(START, 'task_id=1', 'service=system', 'event=sys_acct', `reason=${reason}`);
    await tacacs(START, 'task_id=7', 'service=shell');
    await system('reconfigure');
    expect(await open()).toBe(1);
    await system('reload');
    expect(await open()).toBe(0);

    await record('Start');
    await scene.apply({ devices: [{ name: 'switch', addresses: ['127.0.0.0/24'] }] });
    expect(await open()).toBe(1);
    await scene.tenant.remove('device', 'switch');
    await scene.synced();
    await scene.apply({ devices: [LOOPBACK_DEVICE] });
    expect(await open()).toBe(0);
  });

  test('is not one whose command NX-OS reports, or a switch by RADIUS', async () => {
    const { tacacs, record, open, records } = await setUp();
    const nexus = (flags, ...more) =>
      tacacs(flags, 'task_id=192.0.2.50@pts/7', 'timezone=UTC', ...more, 'service=none');
    await nexus(START);
    await nexus(STOP, 'cmd=show vlan brief (SUCCESS)');
    expect(await open()).toBe(1);
    await nexus(STOP, 'cmd=shell terminated gracefully');
    expect(await open()).toBe(0);
    await record('Start');
    await record('Stop', { 'HP-Command-String': 'password manager plaintext hunter2' });
    await record('Stop', { 'Cisco-AVPair': ['cmd=show', 'cmd-arg=clock'] });
    await record('Stop', { 'Cisco-AVPair': ['cmd=enable', 'cmd-arg=secret', 'cmd-arg=hunter2'] });
    await record('Stop', { 'HP-Command-String': "set passphrase='my hunter2' ssid=staff" });
    expect(await open()).toBe(1);
    const all = await records();
    expect(all.map(({ status, command }) => `${status} ${command}`)).toEqual([
      'START null',
      'COMMAND show vlan brief (SUCCESS)',
      'STOP shell terminated gracefully',
      'START null',
      'COMMAND password (hidden)',
      'COMMAND show clock',
      'COMMAND enable secret (hidden)',
      'COMMAND set passphrase=(hidden) ssid=staff',
    ]);
    expect(JSON.stringify(all)).not.toContain('hunter2');
  });

  test('a long record that was acknowledged is stored whole', async () => {
    const { tacacs, records } = await setUp();
    const words = Array.from({ length: 100 }, (_, index) => `${index}`.padEnd(240, 'x'));
    await tacacs(STOP, 'cmd=banner', ...words.map((word) => `cmd-arg=${word}`), ...words.map((word) => `note=${word}`));
    const [{ command, details }] = await records();
    expect(command).toBe(['banner', ...words].join(' '));
    expect(details.split('\n').slice(1)).toEqual(words.map((word) => `note=${word}`));
  });
});
