import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, inject } from 'vitest';
import { AGENT_FILE, ROOT } from '@/cli/paths';
import { Api, TenantApi } from './api';
import { run } from './clients';
import { scratchFolder, sparePort, sql } from './scratch';

// The built product, in processes of its own.

const LAUNCHER = join(ROOT, 'cli', 'bin', 'postern.mjs');
export const COMMAND = join(ROOT, 'dist', 'postern.mjs');
const LAG = join(import.meta.dirname, 'lag.mjs');

const running = new Set();

/** Only what the test gives, so that a developer's own DATABASE_URL cannot reach it. */
export function environment(settings = {}) {
  return {
    PATH: process.env.PATH,
    HOME: process.env.HOME,
    NODE_COMPILE_CACHE: join(inject('scratch'), 'compiled'),
    ...settings,
  };
}

export function launch(args, settings = {}, { command = process.execPath, ...options } = {}) {
  const lagging = process.env.TEST_LAG && ['start', 'web', 'worker'].includes(args[1]);
  const env = environment({ ...settings, ...(lagging && { NODE_OPTIONS: `--import "${LAG}"` }) });
  const child = spawn(command, args, { env, stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const closed = once(child, 'close').then(([code]) => {
    running.delete(handle);
    return code;
  });
  const handle = {
    child,
    output: '',
    closed,
    async waitFor(pattern) {
      while (!pattern.test(handle.output)) {
        if (!running.has(handle)) throw new Error(`It ended without printing ${pattern}:\n${handle.output}`);
        await sleep(25);
      }
      return pattern.exec(handle.output);
    },
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return closed;
    },
  };
  for (const stream of [child.stdout, child.stderr]) {
    stream.on('data', (text) => {
      handle.output += text;
    });
  }
  running.add(handle);
  return handle;
}

/** For `afterAll` or `afterEach`. */
export async function stopAll() {
  for (const handle of [...running].reverse()) await handle.stop();
}

export async function freshSettings() {
  return {
    POSTERN_DATA_DIR: join(scratchFolder(), 'data'),
    PORT: await sparePort(),
    POSTERN_RADIUS_PORT: await sparePort(),
    POSTERN_TACACS_PORT: await sparePort(),
  };
}

export async function startDemo(settings, program = LAUNCHER, options = {}) {
  const server = launch([program, 'start', '--demo'], settings, options);
  await server.waitFor(/Ctrl-C stops everything/);
  const demo = JSON.parse(readFileSync(join(settings.POSTERN_DATA_DIR, 'demo.json'), 'utf8'));
  const api = Api.withToken(demo.url, demo.apiToken);
  const acme = new TenantApi(api, demo.tenant);
  /** Waits until the demo's agent enforces the latest revision. Trying a password until it works could lock its user. */
  async function synced() {
    const revision = await acme.get('revision');
    const applied = async () => (await acme.find('agent', 'Demo agent', 'appliedRevision')).appliedRevision;
    await expect.poll(applied).toBeGreaterThanOrEqual(revision);
  }
  return { ...demo, server, api, acme, synced };
}

export function postern(args, settings = {}, input = '') {
  return run(process.execPath, [COMMAND, ...args], { env: environment(settings), input });
}

/** The process id of a data folder's Postgres, or null when it has stopped cleanly. */
export function postgresPid({ POSTERN_DATA_DIR }) {
  const file = join(POSTERN_DATA_DIR, 'postgres', 'postmaster.pid');
  return existsSync(file) ? Number.parseInt(readFileSync(file, 'utf8'), 10) : null;
}

/** The shipped agent, enrolled in a folder of its own. `program` is how to run it. */
export async function agentProcess(url, tenant, more = {}, program = [process.execPath, AGENT_FILE]) {
  const site = { radiusPort: await sparePort(), tacacsPort: await sparePort(), folder: join(scratchFolder(), 'agent') };
  const settings = {
    POSTERN_AGENT_DIR: site.folder,
    POSTERN_RADIUS_PORT: site.radiusPort,
    POSTERN_TACACS_PORT: site.tacacsPort,
    POSTERN_LISTEN: '127.0.0.1',
    ...more,
  };
  const [command, ...first] = program;
  site.command = (args, input = '') => run(command, [...first, ...args], { env: environment(settings), input });
  site.status = async () => JSON.parse((await site.command(['status', '--json'])).stdout);
  site.start = async () => {
    site.process = launch([...first, 'run'], settings, { command });
    await site.process.waitFor(/Answering RADIUS/);
  };
  const { code, stderr } = await site.command(['enroll', '--url', url], await tenant.enrollmentToken());
  if (code !== 0) throw new Error(stderr);
  await site.start();
  return site;
}

/** As a hosted Postgres gives it: an owner that is no superuser. */
export async function ordinaryOwner(superuserUrl) {
  const url = new URL(superuserUrl);
  const name = url.pathname.slice(1);
  await sql(superuserUrl, `CREATE ROLE ${name} LOGIN PASSWORD 'plain'; ALTER DATABASE ${name} OWNER TO ${name}`);
  return Object.assign(url, { username: name, password: 'plain' }).href;
}
