import { randomBytes } from 'node:crypto';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { type DemoSecrets, seedDemo } from '@/cli/demo/seed';
import { AGENT_FILE, MANUAL_FOLDER, MIGRATIONS, ROOT } from '@/cli/paths';
import { startPostgres } from '@/cli/postgres/embedded';
import { freePort } from '@/cli/postgres/free-port';
import { prepareDatabase } from '@/services/installation/prepare';
import { newSetupToken } from '@/services/installation/setup';
import type { Runtime } from '@/services/platform/runtime';
import { systemAccess, type TenantAccess } from '@/services/platform/tenant-scope';
import { openRuntime } from '@/services/runtime';
import { applyConfiguration } from '@/services/transfer/yaml/apply';
import { busySeconds, cpuSeconds, familyCpuSeconds, peakMegabytes } from './measure';
import { startProgram } from './processes';

export const COMMAND = join(ROOT, 'dist', 'postern.mjs');

/** A control plane with the demo's data, as shipped, and a way into its services for setting the scene. */
export interface Stage {
  parts: AsyncDisposableStack;
  folder: string;
  url: string;
  /** As the superuser. */
  databaseUrl: string;
  runtime: Runtime;
  acme: TenantAccess;
  secrets: DemoSecrets;
  enrollmentToken: string;
  /** So far, of the control plane's process and of all of Postgres. */
  cpuSeconds(): { plane: number; postgres: number };
  peakMegabytes(): number;
  /** Halts the control plane, or lets it go on. In use it is on another machine, and takes no time from an agent. */
  hold(held: boolean): void;
  /** Waits until the machine has no work left, such as a vacuum. */
  idle(): Promise<void>;
}

export async function setStage(parts: AsyncDisposableStack): Promise<Stage> {
  const folder = parts.adopt(mkdtempSync(join(tmpdir(), 'postern-bench-')), (path) =>
    rmSync(path, { recursive: true }),
  );
  const postgres = parts.adopt(await startPostgres(folder, console.error), (server) => server.stop());
  const masterKey = randomBytes(32);
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const { databaseUrl } = await prepareDatabase(postgres.url, masterKey, MIGRATIONS);
  const config = {
    databaseUrl,
    redisUrl: undefined,
    masterKey,
    publicUrl: url,
    agentFile: AGENT_FILE,
    manualFolder: MANUAL_FOLDER,
    logLevel: 'warn',
  };
  const runtime = parts.adopt(await openRuntime(config), (opened) => opened.close());
  const seeded = await seedDemo(runtime, (await newSetupToken(runtime)) ?? '');
  const tenant = await runtime.db.withInstallation((tx) => tx.tenant.findFirstOrThrow({ where: { slug: 'acme' } }));
  const env = {
    POSTERN_DATA_DIR: folder,
    PORT: `${port}`,
    DATABASE_URL: postgres.url,
    POSTERN_MASTER_KEY: masterKey.toString('base64'),
  };
  const plane = await startProgram(parts, [process.execPath, COMMAND, 'start'], env, /Postern is running/);
  const postmaster = Number.parseInt(readFileSync(join(folder, 'postgres', 'postmaster.pid'), 'utf8'), 10);
  parts.defer(() => void plane.kill('SIGCONT'));
  return {
    cpuSeconds: () => ({ plane: cpuSeconds(plane.pid), postgres: familyCpuSeconds(postmaster) }),
    peakMegabytes: () => peakMegabytes(plane.pid),
    hold: (held) => plane.kill(held ? 'SIGSTOP' : 'SIGCONT'),
    async idle() {
      for (let before = Number.NEGATIVE_INFINITY; busySeconds() - before > 0.15; await sleep(1000))
        before = busySeconds();
    },
    parts,
    folder,
    url,
    databaseUrl: postgres.url,
    runtime,
    acme: systemAccess(runtime, tenant),
    ...seeded,
  };
}

/** Takes what the YAML would parse to. */
export async function applyYaml({ acme }: Stage, file: object): Promise<void> {
  const { problems } = await applyConfiguration(acme, { yaml: JSON.stringify(file) });
  if (problems[0]) throw new Error(problems[0].message);
}

export async function askApi<Data>({ url, secrets }: Stage, query: string): Promise<Data> {
  const headers = { authorization: `Bearer ${secrets.apiToken}`, 'content-type': 'application/json' };
  const reply = await fetch(`${url}/api/graphql`, { method: 'POST', headers, body: JSON.stringify({ query }) });
  const { data, errors } = (await reply.json()) as { data: Data; errors?: { message: string }[] };
  if (errors) throw new Error(errors[0]?.message);
  return data;
}

/** As the superuser. */
export async function openSql({ parts, databaseUrl }: Stage): Promise<pg.Client> {
  const client = parts.adopt(new pg.Client(databaseUrl), (opened) => opened.end());
  await client.connect();
  return client;
}
