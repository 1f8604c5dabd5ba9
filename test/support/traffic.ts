import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { accessRequest, accountingRequest, md5, udpClient } from './wire';

/** Logins, accounting and configuration writes without a pause, noting what was acknowledged. Nothing is sent twice. */
export async function startTraffic(site, secret, tenant) {
  const [logins, records] = [await udpClient(site.radiusPort), await udpClient(site.radiusPort + 1)];
  const sent = [];
  const hosts = [];
  let running = true;

  async function repeat(pause, step) {
    for (let count = 0; running; count++) await Promise.all([step(count), sleep(pause)]);
  }
  const loops = [
    repeat(20, () => logins.send(accessRequest(secret, 'alice', 'never the password'))),
    repeat(20, (count) => {
      sent.push(accountingRequest(secret, `record-${count}`, count % 256));
      return records.send(sent.at(-1));
    }),
    repeat(200, (count) => {
      const mac = `0E-00-00-00-${count.toString(16).padStart(4, '0').toUpperCase().replace(/../, '$&-')}`;
      return tenant.create('host', { mac }).then(
        () => hosts.push(mac),
        () => {},
      );
    }),
  ];

  /** A reply's authenticator covers that of its request, which tells requests with one identifier apart. */
  const acknowledged = () =>
    records.received.map((reply) =>
      sent.findIndex((request) => request[1] === reply[1] && answers(reply, request, secret)),
    );

  return {
    /** Returns a function that lists the acknowledged among the records that are not sent yet. */
    fromNowOn() {
      const first = sent.length;
      return () => acknowledged().filter((number) => number >= first);
    },
    /** Waits until both kinds of write have got through again. */
    async flowing() {
      const before = [records.received.length, hosts.length];
      await expect
        .poll(() => records.received.length > before[0] + 5 && hosts.length > before[1] + 1, { timeout: 60_000 })
        .toBe(true);
    },
    async stopAndCheck() {
      running = false;
      await Promise.all(loops);
      for (const client of [logins, records]) client[Symbol.dispose]();
      expect(new Set(logins.received.map(([code]) => code))).toEqual(new Set([3]));
      const wanted = acknowledged().map((number) => `record-${number}`);
      const stored = async () =>
        (await csvOf(tenant, 'reportCsv(kind: RADIUS_ACCOUNTING)')).match(/record-\d+(?=,)/g) ?? [];
      await expect
        .poll(async () => [...new Set(wanted).difference(new Set(await stored()))], { timeout: 40_000, interval: 500 })
        .toEqual([]);
      const all = await stored();
      expect(all.length).toBe(new Set(all).size);
      expect((await csvOf(tenant, 'export(kind: host)')).match(/0E-[\dA-F-]+/g)).toEqual(expect.arrayContaining(hosts));
    },
  };
}

function answers(reply, request, secret) {
  return md5(reply.subarray(0, 4), request.subarray(4, 20), reply.subarray(20), secret).equals(reply.subarray(4, 20));
}

async function csvOf(tenant, field) {
  let [whole, next] = ['', null];
  do {
    const page = await tenant.get(`${field.replace(')', `, after: ${JSON.stringify(next)})`)} { csv next }`);
    [whole, next] = [whole + page.csv, page.next];
  } while (next);
  return whole;
}
