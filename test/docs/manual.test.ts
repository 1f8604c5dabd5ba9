import { existsSync, globSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { anchorOf, MANUAL_PARTS } from '@/app/_lib/manual';
import { ROOT } from '@/cli/paths';
import { startPlane } from '@/test/support/plane';
import { PASSWORD } from '@/test/support/site';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

test("the API's examples run", async () => {
  const plane = await startPlane();
  onTestFinished(() => plane.stop());
  await (await plane.owner.newTenant('acme')).create('user', { name: 'alice', password: PASSWORD });
  const results = [];
  for (const [, query] of read('docs/api.md').matchAll(/```graphql\n(.*?)```/gs))
    results.push(await plane.owner.get(query));
  expect(results).toMatchObject([
    { users: { nodes: [{ name: 'alice' }] } },
    { host: { mac: '02-00-00-AA-BB-01' }, errors: [] },
  ]);
});

test('every link of the manual leads somewhere', () => {
  const anchorsOf = (path) => [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) => anchorOf(title));
  const links = globSync(['README.md', 'docs/*.md'], { cwd: ROOT }).flatMap((page) =>
    [...read(page).matchAll(/\]\((?!http)([^)#]*)#?([^)]*)\)/g)].map(([, path, anchor]) => ({
      page,
      anchor,
      target: path ? join(dirname(page), path) : page,
    })),
  );
  for (const part of Object.keys(MANUAL_PARTS))
    links.push({ page: 'the console', target: `docs/${part.split('#')[0]}.md`, anchor: part.split('#')[1] });
  expect(links.length).toBeGreaterThan(50);
  expect(
    links.filter(
      ({ target, anchor }) => !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor)),
    ),
  ).toEqual([]);
});
