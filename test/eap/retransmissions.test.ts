import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { MINUTE } from '@/core/time';
import { pap, radclient } from '@/test/support/clients';
import { ALLOW_ALL, eapol, trustingBuiltInCa } from '@/test/support/eapol';
import { LAB_PASSWORD, startLdap } from '@/test/support/ldap';
import { changeRequest } from '@/test/support/ms-chap';
import { startPlane } from '@/test/support/plane';
import { stopAll } from '@/test/support/product';
import { startRelay } from '@/test/support/relay';
import { newScene, uploaded } from '@/test/support/scene';
import { PASSWORD, RADIUS_SECRET } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';
import { startTokenServer } from '@/test/support/token-server';
import { accessRequest, attributesOf, signedRequest, udpClient } from '@/test/support/wire';

// A request that got no reply spends nothing (RFC 5080, 2.2.2).

const [ACCEPT, REJECT, CHALLENGE] = [2, 3, 11];
let plane;
let ldap;
let tokens;

async function setUp(identityStores, rule = {}) {
  const scene = await newScene(plane, { maxFailedAttempts: 2 }, { ann: {} });
  const identity = [{ name: 'Default', identityStore: identityStores.at(-1)?.name ?? 'Internal users', ...rule }];
  await scene.apply({ trustedCas: [ldap.ca], identityStores, accessServices: [{ ...ALLOW_ALL, identity }] });
  const site = await trustingBuiltInCa(scene.tenant, await scene.addSite());
  const client = await udpClient(site.radiusPort);
  onTestFinished(() => client[Symbol.dispose]());
  const { RADIUS: totals } = site.agent.status().requests;
  /** Sends a request, and waits until the agent has dropped it. */
  async function dropped(bytes, through = client) {
    const before = totals.DROPPED;
    await through.send(bytes);
    await expect.poll(() => totals.DROPPED, { interval: 10 }).toBeGreaterThan(before);
  }
  return { ...scene, site, client, totals, dropped };
}

async function withoutDirectory() {
  await ldap.kill();
  let down = true;
  const revive = () => {
    if (down) ldap.revive();
    down = false;
  };
  onTestFinished(revive);
  return revive;
}

describeWith(['eapoltest', 'slapd', 'ldap-utils', 'openssl', 'freeradius'], 'retransmissions', () => {
  beforeAll(async () => {
    [plane, ldap, tokens] = await Promise.all([startPlane(), startLdap(), startTokenServer()]);
  });
  afterAll(() => Promise.all([ldap.kill(), stopAll(), plane.stop()]));

  test.each(['PEAP (EAP-GTC)', 'EAP-TTLS (PAP)'])(
    '%s is dropped while the directory is down, and the same request passes once it is back',
    async (method) => {
      const { site, totals } = await setUp([ldap.store]);
      const revive = await withoutDirectory();
      let last;
      const relay = await startRelay(site, (bytes) => {
        if (bytes[0] === 1) last = bytes;
        return bytes;
      });
      const login = eapol(relay, method, { password: LAB_PASSWORD, timeout: 60 });
      await expect.poll(() => totals.DROPPED).toBeGreaterThan(0);
      using again = await udpClient(site.radiusPort);
      await again.send(last);
      await expect.poll(() => totals.DROPPED).toBeGreaterThan(1);
      expect(again.received).toEqual([]);
      revive();
      expect([(await login).reply, totals.FAILED]).toEqual(['Accept', 0]);
    },
  );

  test('a conversation that was dropped is never rejected, and another agent begins it again', async () => {
    const { site, addSite, client, dropped } = await setUp([ldap.store]);
    const revive = await withoutDirectory();
    const eap = (id, type, text, state = []) => {
      const response = Buffer.concat([Buffer.of(2, id, 0, 5 + text.length, type), Buffer.from(text)]);
      return signedRequest(RADIUS_SECRET, [[1, Buffer.from('alice')], [79, response], ...state]);
    };
    const stateOf = (reply) => [[24, attributesOf(reply, 24)[0]]];
    const state = stateOf(await client.ask(eap(1, 1, 'alice')));
    await client.ask(eap(2, 3, [6], state));
    const last = eap(3, 6, LAB_PASSWORD, state);
    await dropped(last);
    plane.clock.advance(MINUTE);
    await expect.poll(() => site.agent.status().conversations).toBe(0);
    await client.send(last);
    expect((await client.ask(eap(1, 1, 'alice')))[0]).toBe(CHALLENGE);

    const other = await addSite();
    using second = await udpClient(other.radiusPort);
    const { RADIUS: there } = other.agent.status().requests;
    // While its directory is down too it is silent, so that the device finds no server at all.
    await second.send(accessRequest(RADIUS_SECRET, 'alice', LAB_PASSWORD));
    await expect.poll(() => there.DROPPED).toBe(1);
    await second.send(last);
    await second.ask(eap(1, 1, 'alice'));
    expect(second.received).toHaveLength(1);
    revive();
    expect((await second.ask(accessRequest(RADIUS_SECRET, 'alice', LAB_PASSWORD)))[0]).toBe(ACCEPT);
    const anew = await second.ask(last);
    expect([anew[0], [...attributesOf(anew, 79)[0]]]).toEqual([CHALLENGE, [1, 4, 0, 5, 1]]);
    expect(attributesOf(await second.ask(eap(4, 1, 'alice', stateOf(anew))), 79)[0][4]).toBe(25);
    expect(client.received.map(([code]) => code)).not.toContain(REJECT);
  });

  test("a challenge's answer outlasts an outage of the directory, and cannot be changed meanwhile", async () => {
    const sequence = { name: 'Both', type: 'SEQUENCE', authenticationStores: ['Tokens'], attributeStores: ['Lab'] };
    const { client, dropped } = await setUp([ldap.store, tokens.store, sequence]);
    const revive = await withoutDirectory();
    const extra = [[24, attributesOf(await client.ask(accessRequest(RADIUS_SECRET, 'ann', '222222')), 24)[0]]];
    const answer = accessRequest(RADIUS_SECRET, 'ann', '333333', { extra, id: 1 });
    const first = accessRequest(RADIUS_SECRET, 'ann', '111111', { id: 2 });
    for (const request of [answer, answer, first]) await dropped(request);
    await client.send(accessRequest(RADIUS_SECRET, 'ann', '000000', { extra, id: 3 }));
    // A passcode works once, so the token server must not be asked again.
    await stopAll();
    revive();
    for (const request of [answer, first])
      expect([...(await client.ask(request)).subarray(0, 2)]).toEqual([ACCEPT, request[1]]);
    expect((await client.ask(accessRequest(RADIUS_SECRET, 'ann', '333333', { extra })))[0]).toBe(REJECT);
  });

  test('an MS-CHAP change of password that was made, and then dropped, passes when it is sent again', async () => {
    const sequence = {
      name: 'Both',
      type: 'SEQUENCE',
      authenticationStores: ['Internal users'],
      attributeStores: ['Lab'],
    };
    const { site, totals, dropped } = await setUp([ldap.store, sequence]);
    const revive = await withoutDirectory();
    const chosen = 'A new one, 2031!';
    let sent;
    const relay = await startRelay(site, (bytes) => {
      if (bytes[0] === 1) sent = bytes;
      return bytes;
    });
    const change = radclient(relay, changeRequest(2, 'ann', PASSWORD, chosen), { timeout: 60 });
    await expect.poll(() => totals.DROPPED).toBe(1);
    await dropped(sent);
    revive();
    relay.resend(sent);
    expect([(await change).reply, totals.FAILED]).toEqual(['Accept', 0]);
    expect([await pap(site, 'ann', PASSWORD), await pap(site, 'ann', chosen)]).toEqual(['Reject', 'Accept']);
  });

  test('a wrong password that a rule drops counts once, however often it is sent', async () => {
    const { site, client, dropped, statuses } = await setUp([], { onFailed: 'DROP' });
    const wrong = accessRequest(RADIUS_SECRET, 'ann', 'wrong', { id: 1 });
    await dropped(wrong);
    await client.send(wrong);
    await client.send(wrong);
    expect((await client.ask(accessRequest(RADIUS_SECRET, 'ann', PASSWORD, { id: 2 })))[0]).toBe(ACCEPT);
    await uploaded(site);
    expect([client.received.length, await statuses()]).toEqual([1, { ann: 'ACTIVE' }]);
  });
});
