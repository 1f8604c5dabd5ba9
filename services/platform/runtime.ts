import type { Clock } from '@/core/time';
import type { Database } from '@/prisma/database';
import type { RevisionFeed } from '@/prisma/revision-feed';
import type { JobQueue } from './job-queue';
import type { Logger } from './log';
import type { SigningKeys } from './signing-keys';

export interface RuntimeConfig {
  /** As the restricted role. */
  databaseUrl: string;
  redisUrl: string | undefined;
  masterKey: Buffer;
  /** Where people and agents reach the console, with no slash at the end. */
  publicUrl: string;
  agentFile: string;
  manualFolder: string;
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
