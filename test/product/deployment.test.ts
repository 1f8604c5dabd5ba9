import { hash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { getCACertificates, setDefaultCACertificates } from 'node:tls';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { ROOT } from '@/cli/paths';
import { Api } from '@/test/support/api';
import { openBrowser, see, signInAs } from '@/test/support/browser';
import { pap, run } from '@/test/support/clients';
import { TestCa } from '@/test/support/openssl';
import { OWNER, startPlane } from '@/test/support/plane';
import { agentProcess, COMMAND, launch, stopAll } from '@/test/support/product';
import { startRedis } from '@/test/support/redis';
import { scratchFolder, sparePort } from '@/test/support/scratch';
import { LOOPBACK_DEVICE, PASSWORD, RADIUS_SECRET } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';
import { findProgram } from '@/test/support/tools';
import { startTraffic } from '@/test/support/traffic';

/** With the example's own settings, at other ports and files. */
async function startNginx(port, webPorts, { certificateFile, keyFile }) {
  const folder = scratchFolder();
  const site = readFileSync(join(ROOT, 'examples', 'nginx.conf'), 'utf8')
    .replace(/:300(\d)/g, (_, at) => `:${webPorts[at]}`)
    .replace('listen 443', `listen 127.0.0.1:${port}`)
    .replace('/etc/ssl/postern.pem', certificateFile)
    .replace('/etc/ssl/postern.key', keyFile);
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi']
    .map((name) => `${name}_temp_path ${name};`)
    .join(' ');
  writeFileSync(
    join(folder, 'nginx.conf'),
    `daemon off; master_process off; pid pid; events {} http { access_log off; ${temporary}\n${site} }`,
  );
  launch(['-p', folder, '-c', 'nginx.conf', '-e', 'stderr'], {}, { command: findProgram('nginx') });
  await expect
    .poll(() =>
      fetch(`https://127.0.0.1:${port}/readyz`).then(
        ({ status }) => status,
        () => 0,
      ),
    )
    .toBe(200);
}

describeWith(
  ['nginx-light', 'redis-server', 'openssl', 'systemd', 'freeradius-utils', 'chromium-headless-shell'],
  'two webs and two workers behind nginx',
  () => {
    const ports = {};
    let plane;
    let url;
    let ca;
    let webs;
    let workers;
    let tenant;
    let site;

    const read = (port, path) => fetch(`http://127.0.0.1:${port}${path}`).then((reply) => reply.text());

    beforeAll(async () => {
      for (const name of ['proxy', 'web0', 'web1', 'webMetrics', 'workerMetrics', 'agentMetrics'])
        ports[name] = await sparePort();
      url = `https://127.0.0.1:${ports.proxy}`;
      plane = await startPlane();
      await plane.stop();
      const settings = {
        DATABASE_URL: plane.ownerUrl,
        REDIS_URL: await startRedis(),
        POSTERN_MASTER_KEY: plane.place.masterKey.toString('base64'),
        POSTERN_PUBLIC_URL: url,
        POSTERN_TRUST_PROXY: 'true',
      };
      const start = (role, more) => launch([COMMAND, role], { ...settings, ...more });
      webs = [
        start('web', { PORT: ports.web0 }),
        start('web', { PORT: ports.web1, POSTERN_METRICS_PORT: ports.webMetrics }),
      ];
      workers = [start('worker'), start('worker', { POSTERN_METRICS_PORT: ports.workerMetrics })];
      await Promise.all([...webs, ...workers].map((each) => each.waitFor(/is running/)));
      ca = new TestCa('Proxy CA');
      setDefaultCACertificates([...getCACertificates(), ca.certificate]);
    });
    afterAll(stopAll);

    test('an administrator signs in over TLS, and a script that is not ours does not run', async () => {
      await startNginx(
        ports.proxy,
        [ports.web0, ports.web1],
        ca.issue('proxy', { usage: 'serverAuth', names: 'IP:127.0.0.1' }),
      );
      expect((await fetch(`${url}/sign-in`)).headers.get('strict-transport-security')).toMatch(/max-age/);
      const browser = await openBrowser(url);
      try {
        const page = await browser.newPage({ ignoreHTTPSErrors: true });
        await signInAs(page, OWNER.email, OWNER.password);
        await see(page.getByRole('heading', { name: 'Fleet' })).toBeVisible();
        expect((await page.context().cookies()).find(({ name }) => name.includes('session'))).toMatchObject({
          secure: true,
          httpOnly: true,
        });
        expect(browser.faults).toEqual([]);
        await page.evaluate(() =>
          document.body.insertAdjacentHTML('beforeend', '<img src="data:," onerror="window.ran = true">'),
        );
        await expect.poll(() => browser.faults).toEqual([expect.stringContaining('Content Security Policy')]);
        expect(await page.evaluate(() => window.ran)).toBeUndefined();
      } finally {
        await browser.close();
      }
    });

    test('the agent as one executable serves logins with no Node.js, and writes a unit that systemd takes', async () => {
      const api = new Api(url, plane.owner.headers);
      tenant = await api.newTenant('acme', { defaultPasswordStorage: 'ENCRYPTED' });
      await tenant.apply({ devices: [LOOPBACK_DEVICE], users: [{ name: 'alice', password: PASSWORD }] });
      // The checksum is from one process and the file from the other.
      const [{ sha256 }, bytes] = await Promise.all([
        new Api(`http://127.0.0.1:${ports.web0}`, api.headers).get('{ agentExecutable { sha256 } }'),
        fetch(`http://127.0.0.1:${ports.web1}/api/agent/executable`).then((reply) => reply.bytes()),
      ]);
      expect(hash('sha256', bytes)).toBe(sha256);
      const [program, unit] = ['postern-agent', 'postern-agent.service'].map((name) => join(scratchFolder(), name));
      writeFileSync(program, bytes, { mode: 0o700 });
      const settings = { PATH: '', NODE_EXTRA_CA_CERTS: ca.ownFile, POSTERN_METRICS_PORT: ports.agentMetrics };
      site = Object.assign(await agentProcess(url, tenant, settings, [program]), { radiusSecret: RADIUS_SECRET });
      expect(await pap(site, 'alice', PASSWORD)).toBe('Accept');

      for (const flags of [[], ['--active-directory']]) {
        expect(await site.command(['install-service', '--output', unit, ...flags])).toMatchObject({ code: 0 });
        expect(readFileSync(unit, 'utf8')).toContain(`ExecStart="${program}" run --data-dir "${site.folder}"`);
        const { code, stderr } = await run('systemd-analyze', ['verify', unit]);
        expect([code, stderr.split('\n').filter((line) => line.includes('postern'))]).toEqual([0, []]);
      }
    }, 180_000);

    test('with one of each killed under load, changes reach the agent, jobs run, and nothing is lost', async () => {
      const traffic = await startTraffic(site, RADIUS_SECRET, tenant);
      await traffic.flowing();
      await Promise.all([webs[0].stop('SIGKILL'), workers[0].stop('SIGKILL')]);
      await traffic.flowing();
      const { id } = (await tenant.must('jobRun', { job: 'EXPIRY' }, 'run { id }')).run;
      await tenant.update('user', 'alice', { enabled: false });
      await expect.poll(() => pap(site, 'alice', PASSWORD)).toBe('Reject');
      await expect
        .poll(() => plane.sql('SELECT status FROM "JobRun" WHERE id = $1', [id]), { timeout: 60_000 })
        .toEqual([{ status: 'SUCCEEDED' }]);
      await traffic.stopAndCheck();
      expect(await plane.sql("SELECT FROM pg_namespace WHERE nspname = 'bullmq'")).toEqual([]);
    }, 180_000);

    test('each tells how it is, says so when the database is away, and stops cleanly', async () => {
      expect(await read(ports.webMetrics, '/metrics')).toMatch(
        /postern_http_request_duration_seconds_count\{route="agent\/events",status="200"\} [1-9]/,
      );
      expect(await read(ports.workerMetrics, '/metrics')).toMatch(
        /postern_jobs_total\{name="run",outcome="completed"\} [1-9]/,
      );
      expect(await read(ports.agentMetrics, '/metrics')).toMatch(
        /postern_agent_requests_total\{protocol="RADIUS",outcome="PASSED"\} [1-9]/,
      );
      expect((await fetch(`${url}/metrics`)).status).toBe(404);
      const readiness = () =>
        Promise.all([ports.web1, ports.workerMetrics, ports.agentMetrics].map((port) => read(port, '/readyz')));
      expect(await readiness()).toEqual(Array(3).fill('ok\n'));

      const role = `${new URL(plane.ownerUrl).pathname.slice(1)}_app`;
      await plane.sql(`ALTER ROLE ${role} NOLOGIN`);
      await plane.sql('SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE usename = $1', [role]);
      await expect.poll(readiness).toEqual(['not ready\n', 'not ready\n', 'ok\n']);
      expect(await read(ports.web1, '/healthz')).toBe('ok\n');
      await plane.sql(`ALTER ROLE ${role} LOGIN`);
      await expect.poll(readiness).toEqual(Array(3).fill('ok\n'));
      expect([await webs[1].stop(), await workers[1].stop(), await site.process.stop()]).toEqual([0, 0, 0]);
    });
  },
);
