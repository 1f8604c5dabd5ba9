import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { samplePassword, seconds } from './measure';
import { COMMAND, openSql, type Stage } from './stage';

const USERS = 100_000;

/** `postern import`, from start to exit, beside Postgres copying the finished rows within itself. */
export async function importUsers(stage: Stage): Promise<void> {
  const { folder, url, secrets } = stage;
  const file = join(folder, 'users.csv');
  const env = { NODE_ENV: 'production', POSTERN_URL: url, POSTERN_TOKEN: secrets.apiToken } as const;
  async function timeImport(mode: string, expected: string): Promise<number> {
    const rows = Array.from(
      { length: USERS },
      (_, i) => `user${i},${samplePassword()},ENCRYPTED,Helpdesk,user${i}@acme.example`,
    );
    writeFileSync(file, `name,password,passwordStorage,identityGroup,email\n${rows.join('\n')}\n`);
    return seconds(async () => {
      const { stdout } = await promisify(execFile)(
        process.execPath,
        [COMMAND, 'import', 'users', file, '--tenant', 'acme', '--mode', mode],
        { env },
      );
      if (stdout !== `${expected} ${USERS.toLocaleString('en')} users.\n`) throw new Error(stdout);
    });
  }

  const added = await timeImport('add', 'Added');
  const db = await openSql(stage);
  const copy = (table: string): string =>
    `CREATE TABLE "${table}Copy" (LIKE "${table}" INCLUDING ALL); INSERT INTO "${table}Copy" SELECT * FROM "${table}";`;
  const floor = await seconds(() => db.query(copy('User') + copy('AuditRecord')));
  const times = {
    add: added,
    'Postgres copying the same rows': floor,
    'update every password': await timeImport('update', 'Updated'),
    delete: await timeImport('delete', 'Deleted'),
  };
  console.log(`Import of ${USERS} users with encrypted passwords`);
  console.table(Object.entries(times).map(([step, time]) => ({ step, seconds: Number(time.toFixed(1)) })));
}
