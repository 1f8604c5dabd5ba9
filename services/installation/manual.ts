import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Runtime } from '@/services/platform/runtime';

export interface ManualPage {
  name: string;
  title: string;
  markdown: string;
}

let pages: Promise<ManualPage[]> | undefined;

async function load(folder: string): Promise<ManualPage[]> {
  const files = (await readdir(folder)).filter((file) => file.endsWith('.md'));
  const loaded = files.map(async (file) => {
    const markdown = await readFile(join(folder, file), 'utf8');
    return { name: file.slice(0, -'.md'.length), title: /^# (.*)/.exec(markdown)?.[1] ?? file, markdown };
  });
  return (await Promise.all(loaded)).sort((a, b) => a.title.localeCompare(b.title));
}

/** The manual of this very release. No name that a caller gives ever reaches the file system. */
export async function readManual({ config }: Runtime, name?: string | null): Promise<ManualPage[]> {
  pages ??= load(config.manualFolder);
  return (await pages).filter((page) => !name || page.name === name);
}
