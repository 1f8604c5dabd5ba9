import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { afterEach, expect, onTestFinished, test } from 'vitest';
import { ROOT } from '@/cli/paths';
import { pap, perlTacacs } from '@/test/support/clients';
import { COMMAND, freshSettings, launch, postern, postgresPid, startDemo, stopAll } from '@/test/support/product';
import { describeWith } from '@/test/support/suite';

afterEach(stopAll);

describeWith(['freeradius-utils', 'libauthen-tacacsplus-perl'], 'the demo', () => {
  test('serves logins, stops whole on Ctrl-C, and comes back as it was', async () => {
    const settings = await freshSettings();
    const demo = await startDemo(settings, undefined, { detached: true });
    expect(statSync(join(settings.POSTERN_DATA_DIR, 'demo.json')).mode & 0o777).toBe(0o600);
    const replies = await Promise.all(['alice', 'bob', 'carol'].map((name) => pap(demo, name, demo.userPassword)));
    expect(replies).toEqual(['Accept', 'Accept', 'Reject']);
    expect(await perlTacacs(demo, 'alice', demo.userPassword)).toBe('passed');
    expect((await demo.api.get('{ tenants { nodes { slug } } }')).nodes).toEqual([
      { slug: 'acme' },
      { slug: 'globex' },
    ]);

    // A terminal sends it to the whole process group.
    process.kill(-demo.server.child.pid, 'SIGINT');
    expect(await demo.server.closed).toBe(0);
    expect([postgresPid(settings), await pap(demo, 'alice', demo.userPassword, { timeout: 0.3 })]).toEqual([
      null,
      null,
    ]);
    expect(demo.server.output).not.toMatch(/"level":"error"/);

    const again = await startDemo({ ...(await freshSettings()), POSTERN_DATA_DIR: settings.POSTERN_DATA_DIR });
    expect(await pap(again, 'alice', demo.userPassword)).toBe('Accept');
    await expect.poll(() => again.acme.events('alice')).toHaveLength(3);
  });
});

test.each(['SIGTERM', 'SIGKILL'])('npm start stops everything when npm alone gets %s', async (signal) => {
  const settings = await freshSettings();
  const npm = launch(['start'], settings, { command: 'npm', cwd: ROOT });
  await npm.waitFor(/Ctrl-C stops everything/);
  await npm.stop(signal);
  expect(postgresPid(settings)).toBeNull();
});

test('without --demo there is no account, only a set-up link; a second process and another key are turned away', async () => {
  const settings = await freshSettings();
  const server = launch([COMMAND, 'start'], settings);
  await server.waitFor(/\/setup#[\w-]{43}/);
  expect(existsSync(join(settings.POSTERN_DATA_DIR, 'demo.json'))).toBe(false);
  expect((await postern(['start'], { ...settings, PORT: settings.PORT + 1 })).stderr).toMatch(
    /^postern: Postern is already running in \S+\n$/,
  );
  await server.stop();

  const keyFile = join(settings.POSTERN_DATA_DIR, 'master.key');
  const key = readFileSync(keyFile);
  writeFileSync(keyFile, Buffer.alloc(32).toString('base64'));
  expect((await postern(['start'], settings)).stderr).toMatch(
    /^postern: This database was set up with another master key.*\n$/,
  );
  writeFileSync(keyFile, key);
  expect(await postern(['migrate'], settings)).toMatchObject({ code: 0, stdout: 'The database is up to date.\n' });
});

test('a taken port gets one line, and nothing is left running', async () => {
  const settings = await freshSettings();
  const [tcp, udp] = [
    createServer().listen(settings.PORT, '127.0.0.1'),
    createSocket('udp4').bind(settings.POSTERN_RADIUS_PORT, '127.0.0.1'),
  ];
  onTestFinished(() => void udp.close());
  const start = () => postern(['start', '--demo'], settings);
  expect(await start()).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^postern: Cannot listen on .* already in use.*PORT\.\n$/),
  });
  await once(tcp.close(), 'close');
  expect(await start()).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/^postern: The demo agent stopped.* already in use.*POSTERN_RADIUS_PORT\.\n$/),
  });
  expect(postgresPid(settings)).toBeNull();
});

test.each([
  ['start', { PORT: 'eighty' }, 'PORT must be a port number'],
  [
    'start',
    { DATABASE_URL: 'mysql://me:hush@localhost/db' },
    'DATABASE_URL must be an address that starts with postgres://',
  ],
  ['start', { POSTERN_MASTER_KEY: 'hush' }, 'POSTERN_MASTER_KEY must be 32 bytes'],
  ['start', { POSTERN_DATA_DIR: '/dev/null/data' }, 'Cannot use the data folder'],
  ['start', { DATABASE_URL: 'postgres://me:hush@127.0.0.1:SPARE/db' }, 'Cannot connect to the database'],
  ['start', { REDIS_URL: 'redis://:hush@127.0.0.1:SPARE' }, 'Cannot connect to Redis'],
  ['worker', {}, 'needs DATABASE_URL'],
])('%s with %j says what is wrong in one line', async (command, bad, message) => {
  const settings = await freshSettings();
  const given = Object.entries(bad).map(([name, value]) => [
    name,
    value.replace('SPARE', settings.POSTERN_TACACS_PORT),
  ]);
  const { code, stderr } = await postern([command], { ...settings, ...Object.fromEntries(given) });
  expect([code, stderr.trim().split('\n').length]).toEqual([1, 1]);
  expect(stderr).toContain(message);
  expect(stderr).not.toContain('hush');
});
