import { execFileSync } from 'node:child_process';
import { mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { ROOT } from '@/cli/paths';
import { pap } from '@/test/support/clients';
import { freshSettings, startDemo, stopAll } from '@/test/support/product';
import { scratchFolder } from '@/test/support/scratch';
import { describeWith } from '@/test/support/suite';

afterAll(stopAll);

describeWith(['freeradius-utils'], 'the packed release', () => {
  test('serves logins and pages outside the checkout', async () => {
    const modules = join(scratchFolder(), 'node_modules');
    const installed = join(modules, 'postern');
    mkdirSync(installed, { recursive: true });
    const packed = execFileSync('npm', ['pack', '--silent', '--pack-destination', modules], {
      cwd: ROOT,
      encoding: 'utf8',
    });
    execFileSync('tar', ['-xf', join(modules, packed.trim()), '-C', installed, '--strip-components=1']);
    // Links to what is not for development stand in for an install, which would take minutes.
    const { packages } = JSON.parse(readFileSync(join(ROOT, 'package-lock.json'), 'utf8'));
    for (const [, name, ...nested] of Object.keys(packages)
      .filter((path) => path && !packages[path].dev)
      .map((path) => path.split('node_modules/'))) {
      if (nested.length > 0) continue;
      mkdirSync(dirname(join(modules, name)), { recursive: true });
      symlinkSync(join(ROOT, 'node_modules', name), join(modules, name));
    }
    const demo = await startDemo(await freshSettings(), join(installed, 'cli', 'bin', 'postern.mjs'), { cwd: modules });
    expect(await pap(demo, 'alice', demo.userPassword)).toBe('Accept');
    await expect.poll(() => demo.acme.events()).toEqual([{ result: 'USER_PASSED' }]);
    const [, script] = /src="(\/_next\/[^"]+)"/.exec(await (await fetch(`${demo.url}/sign-in`)).text());
    expect((await fetch(demo.url + script)).status).toBe(200);
  }, 180_000);
});
