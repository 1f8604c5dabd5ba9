import { randomBytes } from 'node:crypto';
import { appendFileSync, cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test } from 'vitest';
import { MIGRATIONS } from '@/cli/paths';
import { prepareDatabase } from '@/services/installation/prepare';
import { Api } from '@/test/support/api';
import { COMMAND, freshSettings, launch, ordinaryOwner, postern, stopAll } from '@/test/support/product';
import { scratchDatabase, scratchFolder, sql } from '@/test/support/scratch';

afterEach(stopAll);

test('web and worker run apart, for a database owner that is no superuser', async () => {
  const superuser = await scratchDatabase();
  const settings = {
    ...(await freshSettings()),
    POSTERN_MASTER_KEY: randomBytes(32).toString('base64'),
    DATABASE_URL: await ordinaryOwner(superuser),
  };
  expect((await postern(['migrate'], settings)).stdout).toMatch(/^Applied 0001_/);
  await sql(superuser, `INSERT INTO "Throttle" VALUES ('old', 1, '2000-01-01')`);

  const [web, worker] = [launch([COMMAND, 'web'], settings), launch([COMMAND, 'worker'], settings)];
  const [, token] = await web.waitFor(/setup#(\S+)/);
  const input = { organizationName: 'MSP', email: 'a@msp.example', name: 'A', password: 'a long password 1' };
  await new Api(`http://127.0.0.1:${settings.PORT}`).must('installationSetUp', { token, input });
  await expect.poll(() => sql(superuser, `SELECT FROM "Throttle" WHERE key = 'old'`)).toEqual([]);
  expect([await web.stop(), await worker.stop()]).toEqual([0, 0]);
});

test('a failed migration is undone, and an edited or unknown one stops the start', async () => {
  const [url, folder, key] = [await scratchDatabase(), scratchFolder(), randomBytes(32)];
  cpSync(MIGRATIONS, folder, { recursive: true });
  mkdirSync(join(folder, '9999_later'));
  const file = join(folder, '9999_later', 'migration.sql');
  writeFileSync(file, 'CREATE TABLE later (); SELECT 1/0');
  await expect(prepareDatabase(url, key, folder)).rejects.toThrow('9999_later failed and was undone');
  writeFileSync(file, 'CREATE TABLE later ()');
  const both = await Promise.all([prepareDatabase(url, key, folder), prepareDatabase(url, key, folder)]);
  expect(both.flatMap(({ applied }) => applied)).toEqual(['9999_later']);
  appendFileSync(file, ';');
  await expect(prepareDatabase(url, key, folder)).rejects.toThrow('was edited');
  await expect(prepareDatabase(url, key, MIGRATIONS)).rejects.toThrow('from a newer Postern');
});
