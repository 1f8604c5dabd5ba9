import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { radclient } from '@/test/support/clients';
import { startPlane } from '@/test/support/plane';
import { startScapy } from '@/test/support/scapy';
import { uploaded } from '@/test/support/scene';
import { LOOPBACK_DEVICE, PASSWORD, startSite } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';

/*
 * Each file in cases/ has a configuration as `postern apply` takes it, and requests with what must come of them.
 * A request is `user` or `mac` with RADIUS attributes, or `user` with `tacacs` arguments, a `command` or an `enable` level.
 * It goes to a real agent by radclient or Scapy. The simulator must then agree with the log, step for step.
 */

const FOLDER = join(import.meta.dirname, 'cases');
const START = '2031-03-03T12:00Z';

let plane;
let scapy;

async function askRadius(site, { user, mac, password = PASSWORD, radius = {}, reply }) {
  const login = mac ? { 'User-Name': mac, 'Calling-Station-Id': mac } : { 'User-Name': user };
  const answer = await radclient(
    site,
    { ...login, 'User-Password': password, ...radius },
    { timeout: reply === null ? 1 : 10 },
  );
  const returned = answer.attributes.filter(
    (line) => !/^(Message-Authenticator|Class = 0x706f737465726e3a)/.test(line),
  );
  return { reply: answer.reply, returned };
}

async function askTacacs(site, { user, password = PASSWORD, tacacs, command, enable }) {
  if (enable)
    return { reply: ['', 'Pass', 'Fail'][(await scapy.enable(site, user, password, enable)).status], returned: [] };
  const [first, ...rest] = command?.split(' ') ?? [];
  const args = tacacs ?? ['service=shell', `cmd=${first}`, ...[...rest, '<cr>'].map((word) => `cmd-arg=${word}`)];
  const answer = await scapy.authorize(site, user, ...args);
  return { reply: { 1: 'Pass', 2: 'Replace', 16: 'Fail' }[answer.status], returned: answer.args };
}

function simulationOf({ user, mac, password = PASSWORD, radius = {}, tacacs, command, enable }) {
  const common = { device: '127.0.0.1', name: user ?? mac, passwordCorrect: password === PASSWORD };
  const argument = (name) => tacacs?.find((arg) => arg.startsWith(`${name}=`))?.split('=')[1];
  if (enable) return { ...common, protocol: 'TACACS', method: 'ENABLE', privilege: enable };
  if (tacacs || command)
    return {
      ...common,
      protocol: 'TACACS',
      method: 'AUTHORIZATION',
      command,
      service: argument('service'),
      serviceProtocol: argument('protocol'),
    };
  const requestAttributes = Object.entries(radius).flatMap(([name, values]) =>
    [values].flat().map((value) => ({ name, value: `${value}` })),
  );
  return { ...common, method: mac ? 'MAB' : 'PAP', requestAttributes };
}

describeWith(['freeradius-utils', 'python3-scapy'], 'policy cases', () => {
  beforeAll(async () => {
    plane = await startPlane({}, START);
    scapy = startScapy();
  });
  afterAll(async () => {
    scapy.stop();
    await plane.stop();
  });

  describe.each(readdirSync(FOLDER))('%s', (file) => {
    const { configuration, cases, timeZone } = parse(readFileSync(join(FOLDER, file), 'utf8'));
    let tenant;
    let site;
    beforeAll(async () => {
      tenant = await plane.owner.newTenant(undefined, { defaultPasswordStorage: 'ENCRYPTED', timeZone });
      await tenant.create('device', LOOPBACK_DEVICE);
      await tenant.apply({
        ...configuration,
        users: configuration.users.map((user) => ({ password: PASSWORD, ...user })),
      });
      site = await startSite(plane, tenant);
    });
    afterAll(() => site?.stop());

    test.each(cases.map((each) => [each.name, each]))('%s', async (_name, each) => {
      const { reply, returned = [], result, at, steps } = each;
      // The log is read newest first, so time only runs forward.
      plane.clock.set(new Date(at ?? plane.clock() + 1000).toISOString());
      const tacacs = each.tacacs || each.command || each.enable;
      expect(await (tacacs ? askTacacs : askRadius)(site, each)).toEqual({ reply, returned });

      await uploaded(site);
      const fields = 'outcome result returned steps { stage subject outcome text }';
      const [logged] = await tenant.events('', fields);
      if (result) expect(logged.result).toBe(result);
      if (steps)
        expect(logged.steps.map(({ subject, text }) => `${subject}: ${text}`)).toEqual(expect.arrayContaining(steps));
      const query = `query ($input: SimulationInput!) { tenant(slug: "${tenant.slug}") { simulate(input: $input) { decision { ${fields} } } } }`;
      expect((await plane.owner.get(query, { input: simulationOf(each) })).simulate.decision).toEqual(logged);
    });
  });
});
