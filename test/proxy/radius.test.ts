import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { PARTNER_SECRET } from '@/test/support/partner';
import { startPlane } from '@/test/support/plane';
import { lastEvent, newScene, uploaded } from '@/test/support/scene';
import { forwarding, replyTo, startScriptedPartner } from '@/test/support/scripted-partner';
import { RADIUS_SECRET } from '@/test/support/site';
import { accessRequest, accountingRequest, attributesOf, signedRequest, udpClient } from '@/test/support/wire';

const [ACCEPT, REJECT, RECORDED, CHALLENGE, STATUS_SERVER] = [2, 3, 5, 11, 12];
const ANN = 'ann@partner.example';
const [IDENTITY, PEAP] = [1, 25];
const HASTY = { timeout: 1 };

const accepting = (request) => replyTo(request, request[0] === 4 ? RECORDED : ACCEPT);
const silent = () => null;
const login = (options = {}) => accessRequest(RADIUS_SECRET, ANN, 'a password', options);

/** An EAP response, to the challenge `last` if there was one. */
function eap(id, type, text, last = undefined) {
  return signedRequest(RADIUS_SECRET, [
    [1, Buffer.from(ANN)],
    [79, Buffer.concat([Buffer.of(2, id, 0, 5 + text.length, type), Buffer.from(text)])],
    ...(last ? [[24, attributesOf(last, 24)[0]]] : []),
  ]);
}

describe('forwarding RADIUS to simulated servers', () => {
  let plane;
  beforeAll(async () => {
    plane = await startPlane();
  });
  afterAll(() => plane.stop());

  async function setUp(partners, service = {}) {
    const scene = await newScene(plane);
    await scene.apply(
      forwarding(
        partners.map(({ record }) => record),
        service,
      ),
    );
    const site = await scene.addSite();
    const logged = (result) => expect.poll(() => scene.tenant.events()).toContainEqual({ result });
    const isUp = async (name) => (await scene.tenant.find('proxyServer', name, 'health { up }')).health[0]?.up;
    return { ...scene, site, logged, isUp };
  }

  test('a silent server is passed over, and Status-Server brings it back', async () => {
    const first = await startScriptedPartner('First', silent, { ...HASTY, statusServer: true });
    const second = await startScriptedPartner('Second', accepting);
    const { tenant, site, isUp } = await setUp([first, second]);
    using device = await udpClient(site.radiusPort);
    expect((await device.ask(login()))[0]).toBe(ACCEPT);
    expect((await lastEvent(tenant, site, 'steps { subject outcome }')).steps.slice(1, 3)).toEqual([
      { subject: 'First', outcome: 'FAILED' },
      { subject: 'Second', outcome: 'PASSED' },
    ]);
    await device.ask(login());
    const logins = ({ requests }) => requests.filter(([code]) => code !== STATUS_SERVER).length;
    expect([logins(first), logins(second), await isUp('First')]).toEqual([1, 2, false]);
    first.answer = accepting;
    await expect.poll(() => isUp('First')).toBe(true);
    await device.ask(login());
    expect([logins(first), logins(second)]).toEqual([2, 2]);
  });

  test.for([
    ['has no Message-Authenticator', { signed: false }],
    ['is not made with the shared secret', { secret: 'a guess' }],
  ])('an accept that %s is no answer', async ([cause, options]) => {
    const partner = await startScriptedPartner('Only', (request) => replyTo(request, ACCEPT, [], options), HASTY);
    const { tenant, site, logged } = await setUp([partner]);
    using device = await udpClient(site.radiusPort);
    await device.send(login());
    await logged('PROXY_UNREACHABLE');
    expect((await lastEvent(tenant, site, 'detail')).detail).toContain(cause);
    expect(device.received).toEqual([]);
    await expect
      .poll(async () => (await tenant.find('proxyServer', 'Only', 'health { up }')).health)
      .toEqual([{ up: false }]);
  });

  test('a dialogue stays at its server, and a step that got no reply can be sent again', async () => {
    const first = await startScriptedPartner('First', (request) => replyTo(request, CHALLENGE, [[24, 'theirs']]), {
      timeout: 2,
    });
    const second = await startScriptedPartner('Second', accepting);
    const { site, logged } = await setUp([first, second]);
    using device = await udpClient(site.radiusPort);
    const answer = login({ extra: [[24, attributesOf(await device.ask(login()), 24)[0]]] });
    first.answer = silent;
    await device.send(answer);
    await logged('PROXY_UNREACHABLE');
    first.answer = accepting;
    expect((await device.ask(answer))[0]).toBe(ACCEPT);
    expect([attributesOf(first.requests.at(-1), 24).map(String), second.requests]).toEqual([['theirs'], []]);
  });

  test('300 requests wait at once, and none is forwarded again when the device repeats it', async () => {
    const release = Promise.withResolvers();
    const partner = await startScriptedPartner('Slow', (request) => release.promise.then(() => accepting(request)));
    const { site } = await setUp([partner]);
    using one = await udpClient(site.radiusPort);
    using two = await udpClient(site.radiusPort);
    for (let id = 0; id < 150; id++) {
      const request = login({ id });
      for (const device of [one, one, two]) await device.send(request);
      await expect.poll(() => partner.requests.length, { interval: 1 }).toBeGreaterThanOrEqual(2 * id + 2);
    }
    release.resolve(null);
    await expect
      .poll(() => [one, two].map(({ received }) => new Set(received.map(([, id]) => id)).size))
      .toEqual([150, 150]);
    expect(partner.requests).toHaveLength(300);
  });

  test("the client is told our verdict, whatever EAP packet the server's reply holds", async () => {
    const partner = await startScriptedPartner('Only', silent);
    const { site } = await setUp([partner]);
    using device = await udpClient(site.radiusPort);
    const told = [];
    for (const [code, ending] of [
      [REJECT, 3],
      [ACCEPT, 4],
      [CHALLENGE, 3],
      [ACCEPT, 3],
    ]) {
      partner.answer = (request) => replyTo(request, code, [[79, Buffer.of(ending, 9, 0, 4)]]);
      const reply = await device.ask(eap(9, IDENTITY, ANN));
      told.push([reply[0], ...attributesOf(reply, 79).map(([eapCode]) => eapCode)]);
    }
    expect(told).toEqual([
      [REJECT, 4],
      [REJECT, 4],
      [REJECT, 4],
      [ACCEPT, 3],
    ]);
  });

  test('EAP needs a signed answer, even from a server that is exempt', async () => {
    const unsigned = (request) => replyTo(request, ACCEPT, [], { signed: false });
    const partner = await startScriptedPartner('Old', unsigned, { ...HASTY, requireMessageAuthenticator: false });
    const { site, logged } = await setUp([partner]);
    using device = await udpClient(site.radiusPort);
    await device.send(eap(9, IDENTITY, ANN));
    await logged('PROXY_UNREACHABLE');
    expect([device.received.length, (await device.ask(login()))[0]]).toEqual([0, ACCEPT]);
  });

  test('an EAP login that fails over to another agent begins again there', async () => {
    const offer = [
      [24, 'theirs'],
      [79, Buffer.of(1, 2, 0, 6, PEAP, 32)],
    ];
    const partner = await startScriptedPartner('Only', (request) => replyTo(request, CHALLENGE, offer));
    const { site, addSite } = await setUp([partner]);
    using first = await udpClient(site.radiusPort);
    using second = await udpClient((await addSite()).radiusPort);
    const asked = (reply) => [reply[0], attributesOf(reply, 79)[0][4]];
    const begun = await first.ask(eap(1, IDENTITY, ANN));
    const anew = await second.ask(eap(2, PEAP, 'hello', begun));
    expect(asked(anew)).toEqual([CHALLENGE, IDENTITY]);
    for (const last of [anew, begun]) {
      expect(asked(await second.ask(eap(3, IDENTITY, ANN, last)))).toEqual([CHALLENGE, PEAP]);
      expect(attributesOf(partner.requests.at(-1), 24)).toEqual([]);
    }
  });

  test('a record is kept once, and acknowledged only when a server has it too', async () => {
    const partner = await startScriptedPartner('Only', silent, { timeout: 2 });
    const { tenant, site, logged } = await setUp([partner]);
    using device = await udpClient(site.radiusPort + 1);
    const record = (delay) =>
      accountingRequest(RADIUS_SECRET, 'visit', delay, {
        extra: [
          [1, Buffer.from(ANN)],
          [41, Buffer.of(0, 0, 0, delay)],
        ],
      });
    await device.send(record(0));
    await logged('PROXY_UNREACHABLE');
    expect([device.received, await tenant.get('sessions { totalCount }')]).toEqual([[], { totalCount: 1 }]);
    partner.answer = accepting;
    expect((await device.ask(record(5)))[0]).toBe(RECORDED);
    await uploaded(site);
    expect((await tenant.get('accountingEvents { nodes { identity } }')).nodes).toEqual([{ identity: ANN }]);
  });

  test('a record with no Class still follows its login, under the name that the accept gave', async () => {
    const partner = await startScriptedPartner('Only', (request) => replyTo(request, ACCEPT, [[1, 'ann']]));
    const { site } = await setUp([partner], { acceptedAttributes: ['User-Name'] });
    using device = await udpClient(site.radiusPort);
    using accounting = await udpClient(site.radiusPort + 1);
    expect(attributesOf(await device.ask(login()), 1).map(String)).toEqual(['ann']);
    partner.answer = accepting;
    for (const name of ['ann', 'bob'])
      await accounting.ask(accountingRequest(RADIUS_SECRET, name, 1, { extra: [[1, Buffer.from(name)]] }));
    expect(partner.requests.slice(1).map((request) => String(attributesOf(request, 1)))).toEqual(['ann']);
  });

  test('a loop through two agents ends at the first', async () => {
    const [one, two] = [await newScene(plane), await newScene(plane)];
    const sites = [await one.addSite(), await two.addSite()];
    const to = ({ radiusPort }) =>
      forwarding([{ name: 'Other', host: '127.0.0.1', port: radiusPort, sharedSecret: RADIUS_SECRET, ...HASTY }]);
    await Promise.all([one.apply(to(sites[1])), two.apply(to(sites[0]))]);
    using device = await udpClient(sites[0].radiusPort);
    await device.send(login());
    await expect.poll(() => one.tenant.events()).toEqual([{ result: 'PROXY_UNREACHABLE' }, { result: 'PROXY_LOOP' }]);
    expect(device.received).toEqual([]);
  });

  test('the simulator and the replay follow a request to its server and back', async () => {
    const partner = await startScriptedPartner('Only', accepting);
    const { tenant, site } = await setUp([partner], { stripSuffix: '@' });
    const simulate = async (more) =>
      (await tenant.get(`simulate(input: { device: "switch", name: "${ANN}" ${more} }) { decision { result detail } }`))
        .decision;
    expect(await simulate('')).toMatchObject({ result: 'PROXY_PASSED', detail: expect.stringMatching(/name ann$/) });
    expect((await simulate('method: EAP_MSCHAPV2, tunnel: PEAP')).detail).toContain(ANN);
    expect((await simulate('passwordCorrect: false')).result).toBe('PROXY_REJECTED');
    expect((await simulate('protocol: TACACS')).result).toBe('CANNOT_FORWARD');

    using device = await udpClient(site.radiusPort);
    await device.ask(login());
    await uploaded(site);
    await tenant.create('proxyServer', { ...partner.record, name: 'Another' });
    const draft = Object.assign(tenant.as(tenant.api), { slug: `${tenant.slug}~draft` });
    const replay = () => tenant.get('policyReplay { loses unjudged }');
    await draft.apply({ accessServices: [{ name: 'Partner', authorization: [{ name: 'Default', permit: false }] }] });
    expect(await replay()).toEqual({ loses: 1, unjudged: 0 });
    await draft.apply({ accessServices: [{ name: 'Partner', proxyServers: ['Another'] }] });
    expect(await replay()).toEqual({ loses: 0, unjudged: 1 });
  });

  test('bad settings are refused with their cause, and the secret is never given back', async () => {
    const { tenant } = await setUp([await startScriptedPartner('Only', silent)]);
    const refusal = async (file) => (await tenant.tryApply(file)).problems.map(({ message }) => message).join(' ');
    const listing = (name) => refusal({ accessServices: [{ name: 'Partner', acceptedAttributes: [name] }] });
    expect(await listing('No-Such')).toContain('No dictionary has an attribute called No-Such');
    expect(await listing('Proxy-State')).toContain('belongs to the protocol');
    expect(await listing('Cisco-AVPair.ip:inacl#1')).toContain('List Cisco-AVPair.ip:inacl without a number');
    expect(await refusal({ proxyServers: [{ name: 'New', host: 'a.example' }] })).toContain('required');
    expect(await refusal({ proxyServers: [{ name: 'New', host: 'a.example', protocol: 'RADSEC' }] })).toContain(
      'required',
    );
    expect(await refusal({ serviceSelection: [{ name: 'RADIUS' }, { name: 'Partner', first: true }] })).toContain(
      'at the start',
    );
    expect((await tenant.tryApply({ proxyServers: [] }, { prune: true })).problems[0].message).toContain(
      'used by 1 access service',
    );
    const dump = await tenant.get('configuration');
    expect([dump.includes(PARTNER_SECRET), await tenant.apply(dump)]).toEqual([false, []]);
    expect(JSON.stringify(await plane.sql('SELECT * FROM "ProxyServer"'))).not.toContain(PARTNER_SECRET);
  });
});
