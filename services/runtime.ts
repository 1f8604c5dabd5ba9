import { setMaxListeners } from 'node:events';
import type { Clock } from '@/core/time';
import { type Database, openDatabase } from '@/prisma/database';
import { RevisionFeed } from '@/prisma/revision-feed';
import { SigningKeys } from './installation/signing-keys';
import { JobQueue } from './jobs/queue';
import { createLogger, type Logger } from './log';

/** Plain data, so that the start-up code can hand it to the separately bundled console. */
export interface RuntimeConfig {
  /** As the restricted role. */
  databaseUrl: string;
  redisUrl: string | undefined;
  masterKey: Buffer;
  /** Where people and agents reach the console, with no slash at the end. */
  publicUrl: string;
  agentFile: string;
  /** Without it, mail is kept in the outbox. */
  smtp?: { url: string; from: string };
  /** Webhooks and single sign-on may reach private addresses, and use plain HTTP. */
  allowPrivateTargets?: boolean;
  /** In place of the system's resolver for those. */
  resolve?(host: string): Promise<string[]>;
  logLevel: string;
}

/** Everything that a service needs from the outside. */
export interface Runtime {
  config: RuntimeConfig;
  clock: Clock;
  log: Logger;
  db: Database;
  revisions: RevisionFeed;
  jobs: JobQueue;
  signingKeys: SigningKeys;
  /** Aborted when the process is about to stop. */
  stopping: AbortController;
  close(): Promise<void>;
}

export async function openRuntime(config: RuntimeConfig, clock: Clock = Date.now): Promise<Runtime> {
  const log = createLogger(config.logLevel);
  const onError = (error: unknown): void => log.warn({ error }, 'A database connection was lost');
  const db = await openDatabase(config.databaseUrl, onError);
  const installation = await db.withInstallation((tx) => tx.installation.findFirstOrThrow());
  const signingKeys = new SigningKeys(config.masterKey, installation);
  const revisions = new RevisionFeed(config.databaseUrl, onError);
  const stopping = new AbortController();
  // Each agent's held request listens.
  setMaxListeners(0, stopping.signal);
  const jobs = new JobQueue(config, (error) => log.warn({ error }, 'The job queue is in trouble'));
  return {
    config,
    clock,
    log,
    db,
    revisions,
    jobs,
    signingKeys,
    stopping,
    async close() {
      await Promise.all([revisions.close(), jobs.close()]);
      await db.close();
    },
  };
}

const shared = globalThis as { posternConfig?: RuntimeConfig; posternRuntime?: Promise<Runtime> };

/** Called by `postern` before it starts the console in the same process. */
export function configureWebRuntime(config: RuntimeConfig): void {
  shared.posternConfig = config;
}

/** The one runtime that all of the console's routes share. */
export function webRuntime(): Promise<Runtime> {
  if (!shared.posternConfig) throw new Error('Start the console with `postern start` or `postern web`.');
  shared.posternRuntime ??= openRuntime(shared.posternConfig).catch((error: unknown) => {
    shared.posternRuntime = undefined;
    throw error;
  });
  return shared.posternRuntime;
}

/** Agents' requests are answered now, and not when their time is up. */
export async function releaseHeldRequests(): Promise<void> {
  (await shared.posternRuntime?.catch(() => null))?.stopping.abort();
}

export async function closeWebRuntime(): Promise<void> {
  await (await shared.posternRuntime)?.close();
}
