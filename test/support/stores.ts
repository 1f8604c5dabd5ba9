import { expect } from 'vitest';
import { radclient } from './clients';
import { trustingBuiltInCa } from './eapol';
import { lastEvent, newScene } from './scene';

const SERVICES = ['Default Network Access', 'Default Device Admin'];

/** A tenant whose logins go to the last of some stores, with an agent called "site". */
export async function sceneWithStores(plane, identityStores, more = {}) {
  const scene = await newScene(plane);
  const { tenant } = scene;
  const inServices = (settings) => scene.apply({ accessServices: SERVICES.map((name) => ({ name, ...settings })) });
  // A reject is quicker to see than the usual drop.
  const sendTo = (identityStore) =>
    inServices({ identity: [{ name: 'Default', identityStore, onProcessFailed: 'REJECT' }] });
  await scene.apply({ ...more, identityStores });
  await sendTo(identityStores.at(-1).name);
  const site = await trustingBuiltInCa(tenant, await scene.addSite({ name: 'site' }));
  const logged = (fields) => lastEvent(tenant, site, fields);

  return {
    ...scene,
    site,
    logged,
    sendTo,
    inServices,
    /** Changes the first store. */
    change: (settings) => scene.apply({ identityStores: [{ name: identityStores[0].name, ...settings }] }),
    /** The logged result of RADIUS PAP, which must agree with the reply. */
    async login(name, password, attributes = {}) {
      const { reply } = await radclient(site, { 'User-Name': name, 'User-Password': password, ...attributes });
      const { result, outcome } = await logged('result outcome');
      expect(reply).toBe(outcome === 'PASSED' ? 'Accept' : 'Reject');
      return result;
    },
    /** The values that policy sees of an attribute, by having a profile return them. */
    async valuesOf(from, name, password) {
      await scene.apply({
        authorizationProfiles: [{ name: 'Echo', replyAttributes: [{ name: 'Filter-Id', from, value: '(absent)' }] }],
      });
      await inServices({ authorization: [{ name: 'Default', authorizationProfiles: ['Echo'] }] });
      const { reply, attributes } = await radclient(site, { 'User-Name': name, 'User-Password': password });
      expect(reply).toBe('Accept');
      return attributes.flatMap((line) => /^Filter-Id = "(.*)"$/.exec(line)?.[1] ?? []).sort();
    },
    async health() {
      const { health } = await tenant.find('identityStore', identityStores[0].name, 'health { agent up }');
      return health.map(({ up }) => up);
    },
    /** Has the agent try the first store, and waits for what it finds. */
    async ask(action, args = {}) {
      const { id } = await tenant.find('identityStore', identityStores[0].name);
      return finished(tenant, (await tenant.must('identityStoreTest', { action, id, ...args }, 'task { id }')).task);
    },
  };
}

export async function finished(tenant, { id }, timeout = 40_000) {
  const state = () => tenant.get(`agentTask(id: "${id}") { status message items { name values ok } }`);
  await expect.poll(async () => (await state()).status, { timeout }).not.toBe('QUEUED');
  return state();
}
