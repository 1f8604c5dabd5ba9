import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { HOUR } from '@/core/time';
import { radclient } from '@/test/support/clients';
import { domainScene, join, MACHINE, PARTNER, USER_PASSWORD } from '@/test/support/domain';
import { eapol } from '@/test/support/eapol';
import { movableClock, startPlane } from '@/test/support/plane';
import { lastEvent } from '@/test/support/scene';
import { sparePort } from '@/test/support/scratch';

let plane;

beforeAll(async () => {
  plane = await startPlane();
});
afterAll(() => plane.stop());

const USER = { name: 'CORP\\alice', password: USER_PASSWORD };
const RULES = [
  { name: 'Machines', condition: { attribute: 'AD.IsMachine', operator: 'equals', value: true } },
  { name: 'Users at machines', condition: { attribute: 'WasMachineAuthenticated', operator: 'equals', value: true } },
  { name: 'Default', permit: false },
];

const mac = (number) => `02-00-00-00-00-0${number}`;
const at = async (site, { name, password }, station) =>
  (
    await radclient(site, {
      'User-Name': name,
      'User-Password': password,
      ...(station && { 'Calling-Station-Id': station }),
    })
  ).reply;

test("a user passes where a machine did, across a restart and until the machine's login is too old", async () => {
  const { tenant, inServices, addSite, change } = await domainScene(
    plane,
    { machineRestrictions: true, agingHours: 2 },
    { joined: false },
  );
  const clock = movableClock();
  const site = await addSite({ clock });
  await join(tenant, [site]);
  await inServices({ authorization: RULES });
  expect(await at(site, { ...MACHINE, password: 'a guess' }, mac(1))).toBe('Reject');
  expect(await at(site, USER, mac(1))).toBe('Reject');
  expect(await at(site, MACHINE, mac(1))).toBe('Accept');
  expect(await at(site, USER, '0200.0000.0001')).toBe('Accept');
  expect([await at(site, USER, mac(2)), await at(site, USER)]).toEqual(['Reject', 'Reject']);

  await site.restart();
  clock.advance(1.9 * HOUR);
  expect(await at(site, USER, mac(1))).toBe('Accept');
  await change({ machineRestrictions: false });
  expect(await at(site, USER, mac(1))).toBe('Reject');
  await change({ machineRestrictions: true });
  // A user's own logins do not renew it.
  clock.advance(0.2 * HOUR);
  expect(await at(site, USER, mac(1))).toBe('Reject');
});

test('a machine is seen by one agent and its user by another, with the control plane down', async () => {
  const { tenant, site, inServices, addSite, change, operations } = await domainScene(plane);
  const [second, outsider] = [await addSite({ name: 'second' }), await addSite({ name: 'outsider' })];
  // That domain's controller has no certificate, and demands signing.
  await join(tenant, [second], { domain: PARTNER });
  await join(tenant, [outsider]);
  const row = async (agent, group) => ({ agent, group, host: '127.0.0.1', port: await sparePort() });
  const distribution = [await row('site', 'Campus'), await row('second', 'campus'), await row('outsider', 'Branch')];
  await change({ machineRestrictions: true, distribution, replicationAttempts: 0 });
  await inServices({ authorization: RULES });
  const peap = async (where, account, station) =>
    (
      await eapol({ ...where, eapCaFile: site.eapCaFile }, 'PEAP (EAP-MSCHAPv2)', {
        ...account,
        flags: ['-M', station.replaceAll('-', ':')],
      })
    ).reply;

  await plane.goOffline();
  try {
    expect(await peap(second, USER, mac(1))).toBe('Reject');
    expect(await peap(site, MACHINE, mac(1))).toBe('Accept');
    expect(await peap(second, USER, mac(1))).toBe('Accept');
    expect(await peap(outsider, USER, mac(1))).toBe('Reject');
  } finally {
    await plane.goOnline();
  }
  await expect
    .poll(async () => (await tenant.events('', 'detail')).map(({ detail }) => detail).join())
    .toContain('is known to site');

  await change({ queryAttempts: 0 });
  expect([await at(site, MACHINE, mac(2)), await at(second, USER, mac(2))]).toEqual(['Accept', 'Reject']);
  await change({ replicationAttempts: 2, replicationTimeout: 1 });
  expect(await at(site, MACHINE, mac(3))).toBe('Accept');
  await expect.poll(() => at(second, USER, mac(3))).toBe('Accept');

  // Someone in the second agent's place gets two sealed datagrams, and can make nothing of them.
  await second.stop();
  const heard = [];
  const listener = createSocket('udp4').on('message', (bytes) => heard.push(bytes));
  onTestFinished(() => listener.close());
  await once(listener.bind(distribution[1].port, '127.0.0.1'), 'listening');
  expect(await at(site, MACHINE, mac(4))).toBe('Accept');
  await expect
    .poll(operations)
    .toContainEqual(expect.objectContaining({ operation: 'MACHINES', subject: 'second', succeeded: false }));
  expect(heard).toHaveLength(2);
  const claim = JSON.stringify({ nonce: 'x', station: '020000000005', at: Date.now() });
  for (const body of [heard[0].subarray(36), claim])
    listener.send([second.identity.agentId, body], distribution[0].port, '127.0.0.1');
  expect(await at(site, USER, mac(5))).toBe('Reject');
  expect(heard).toHaveLength(2);

  // A revoked agent is no longer asked or told.
  await tenant.must('agentRevoke', { id: second.identity.agentId });
  await site.synced();
  expect(await at(site, MACHINE, mac(6))).toBe('Accept');
  await lastEvent(tenant, site);
  expect(heard).toHaveLength(2);
});
