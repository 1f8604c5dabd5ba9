import { closeSync, openSync, readFileSync, writeSync } from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { DAY } from '@/core/time';
import { mutations } from '@/test/fuzz/mutations';
import { movableClock, startPlane } from '@/test/support/plane';
import { newScene, uploaded } from '@/test/support/scene';
import { PASSWORD, RADIUS_SECRET } from '@/test/support/site';
import { startTraffic } from '@/test/support/traffic';
import { accessRequest, signedRequest, udpClient } from '@/test/support/wire';

let plane;
beforeAll(async () => {
  plane = await startPlane();
});
afterAll(() => plane.stop());

async function accepts(site, name) {
  using client = await udpClient(site.radiusPort);
  return (await client.ask(accessRequest(RADIUS_SECRET, name, PASSWORD)))[0] === 2;
}

test('a clock that jumps and a partition that heals lose nothing, and lift no disablement', async () => {
  const scene = await newScene(plane, {}, { alice: {}, left: { enabled: false } });
  const clock = movableClock();
  const site = await scene.addSite({ clock });
  const traffic = await startTraffic(site, RADIUS_SECRET, scene.tenant);
  for (const days of [-400, 430, -30]) {
    await plane.goOffline();
    clock.advance(days * DAY);
    await site.restart();
    expect([await accepts(site, 'alice'), await accepts(site, 'left')]).toEqual([true, false]);
    await plane.goOnline();
    await traffic.flowing();
  }
  await traffic.stopAndCheck();
});

test.each([
  ['a page of the spool', () => 4096 * 2, true],
  ['an event in the spool', (bytes) => bytes.indexOf('"identity":"first"'), false],
])('with %s garbled, the agent answers and its log flows again', async (_what, place, setAside) => {
  const scene = await newScene(plane, {}, { alice: {} });
  const site = await scene.addSite();
  await plane.goOffline();
  await accepts(site, 'first');
  await site.stop();
  const file = site.folder.file('spool.db');
  const descriptor = openSync(file, 'r+');
  writeSync(descriptor, Buffer.alloc(12, 0xff), 0, 12, place(readFileSync(file)));
  closeSync(descriptor);
  await plane.goOnline();
  await site.restart();
  expect(await accepts(site, 'alice')).toBe(true);
  await expect.poll(() => scene.tenant.events('', 'identity')).toEqual([{ identity: 'alice' }]);
  expect(site.lines.map(({ msg }) => msg)).toContainEqual(
    expect.stringMatching(setAside ? /file is damaged/ : /garbled/),
  );
});

test('a flood of hashed logins is shed, holds up no other login, and passes', async () => {
  const scene = await newScene(plane, {}, { alice: {}, hashed: { passwordStorage: 'HASHED' } });
  const site = await scene.addSite();
  using flood = await udpClient(site.radiusPort);
  for (let id = 0; id < 256; id++) void flood.send(accessRequest(RADIUS_SECRET, 'hashed', `guess ${id}`, { id }));
  expect(await accepts(site, 'alice')).toBe(true);
  expect(flood.received.length).toBeLessThan(128);
  const { RADIUS } = site.agent.status().requests;
  await expect.poll(() => RADIUS.FAILED).toBeGreaterThanOrEqual(128);
  expect(RADIUS.DROPPED).toBeGreaterThan(0);
  expect(await accepts(site, 'hashed')).toBe(true);
});

test('well-signed requests with garbled attributes let nobody in, and trip nothing', async () => {
  const scene = await newScene(plane, {}, { alice: {} });
  const site = await scene.addSite();
  using client = await udpClient(site.radiusPort);
  const hex = (text) => Buffer.from(text, 'hex');
  const samples = [
    [2, Buffer.alloc(16)],
    [3, Buffer.alloc(17)],
    [79, hex('0201000a01616c696365')],
    [24, Buffer.alloc(16)],
    [6, hex('0000000a')],
    [26, hex(`000001370b12${'00'.repeat(16)}1934${'00'.repeat(50)}`)],
    [26, hex('000000090108613d62633d64')],
  ];
  const streams = samples.map(([type, value]) => [type, mutations([value], type)]);
  for (let round = 0; round < 2000; round++) {
    const garbled = [round, Math.floor(round / 7)]
      .map((at) => streams[at % 7])
      .map(([type, stream]) => [type, stream.next().value.subarray(0, 253)]);
    await client.send(signedRequest(RADIUS_SECRET, [[1, Buffer.from('alice')], ...garbled]));
    if (round % 50 === 0) expect(await accepts(site, 'alice')).toBe(true);
  }
  await uploaded(site);
  expect(client.received.length).toBeGreaterThan(500);
  expect(client.received.filter(([code]) => code === 2)).toEqual([]);
  expect(site.lines.filter(({ result }) => result === 'AGENT_ERROR')).toEqual([]);
});
