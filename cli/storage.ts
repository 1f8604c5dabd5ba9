import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { KEY_BYTES } from '@/core/crypto/box';
import { describeError } from '@/core/errors';
import { claimFolder, writePrivateFile } from '@/edge-agent/state/private-folder';
import { prepareDatabase } from '@/services/installation/prepare';
import { checkRedis } from '@/services/platform/check-redis';
import type { RuntimeConfig } from '@/services/platform/runtime';
import { AGENT_FILE, MANUAL_FOLDER, MIGRATIONS } from './paths';
import { startPostgres } from './postgres/embedded';
import { parseMasterKey, type Settings } from './settings';

export interface Storage {
  config: RuntimeConfig;
  /** The migrations that were applied just now. */
  applied: string[];
}

export function masterKeyFile({ dataDir }: Settings): string {
  return join(dataDir, 'master.key');
}

export function loadMasterKey(settings: Settings, mayCreate: boolean): Buffer {
  if (settings.masterKey) return settings.masterKey;
  const file = masterKeyFile(settings);
  if (!existsSync(file)) {
    if (!mayCreate)
      throw new Error(
        'Set POSTERN_MASTER_KEY, to the same value for every process. "openssl rand -base64 32" makes one.',
      );
    writePrivateFile(file, `${randomBytes(KEY_BYTES).toString('base64')}\n`);
  }
  return parseMasterKey(readFileSync(file, 'utf8'), file);
}

function postgresLost(error: unknown): void {
  console.error(`postern: ${describeError(error)}`);
  process.exitCode = 1;
  process.kill(process.pid, 'SIGTERM');
}

/** Returns its address. The caller holds the data folder. */
export async function runEmbedded({ dataDir }: Settings, parts: AsyncDisposableStack): Promise<string> {
  return parts.adopt(await startPostgres(dataDir, postgresLost), (postgres) => postgres.stop()).url;
}

/** Gets the database ready. Only a process that `ownsFolder` writes to the data folder, or runs the embedded Postgres. */
export async function openStorage(
  settings: Settings,
  parts: AsyncDisposableStack,
  ownsFolder: boolean,
): Promise<Storage> {
  const { redisUrl, publicUrl, logLevel, smtp, allowPrivateTargets } = settings;
  let ownerUrl = settings.databaseUrl;
  if (!ownerUrl && !ownsFolder)
    throw new Error('This command needs DATABASE_URL. For the embedded database use "postern start".');
  const masterKey = loadMasterKey(settings, ownsFolder);
  if (redisUrl) await checkRedis(redisUrl);
  ownerUrl ??= await runEmbedded(settings, parts);
  const { databaseUrl, applied } = await prepareDatabase(ownerUrl, masterKey, MIGRATIONS);
  return {
    applied,
    config: {
      databaseUrl,
      redisUrl,
      masterKey,
      publicUrl,
      logLevel,
      smtp,
      allowPrivateTargets,
      agentFile: AGENT_FILE,
      manualFolder: MANUAL_FOLDER,
    },
  };
}

export function claimDataFolder({ dataDir }: Settings, parts: AsyncDisposableStack): void {
  parts.defer(claimFolder(dataDir, 'Postern'));
}
