import { createWriteStream, mkdirSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import type { Command } from 'commander';
import { apiFromEnvironment } from '@/cli/api';
import { queryTenant } from '@/graphql/client/calls';
import { archiveFiles } from '@/graphql/client/reports';

async function archive(folder: string, { tenant }: { tenant: string }): Promise<void> {
  const send = apiFromEnvironment();
  await queryTenant(send, tenant, '', 'id');
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  if (readdirSync(folder).length > 0) throw new Error(`${folder} is not empty.`);
  for (const [name, parts] of archiveFiles(send, tenant)) await pipeline(parts, createWriteStream(join(folder, name)));
  console.log(`Wrote ${readdirSync(folder).length} files to ${folder}.`);
}

export function addArchiveCommand(clientCommand: (name: string, description: string) => Command): void {
  clientCommand('archive', "Write a tenant's configuration, identities and logs into a folder, without secrets.")
    .argument('<folder>', 'a new or empty folder')
    .action(archive);
}
