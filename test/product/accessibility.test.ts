import { globSync } from 'node:fs';
import { join } from 'node:path';
import axe from 'axe-core';
import { afterAll, expect, test } from 'vitest';
import { manualPartOf } from '@/app/_lib/manual';
import { ROOT } from '@/cli/paths';
import { ENTITIES } from '@/core/entities';
import { isCollection } from '@/core/entities/definition';
import { openBrowser, see, signInAs } from '@/test/support/browser';
import { pap } from '@/test/support/clients';
import { COMMAND, freshSettings, startDemo, stopAll } from '@/test/support/product';
import { describeWith } from '@/test/support/suite';

/** Read from the folders, so that a page is checked from the day that it is added. */
function routesOf(group, tenantId) {
  return globSync('**/page.tsx', { cwd: join(ROOT, 'app', group) })
    .map((file) => `/${file}`.replace('/page.tsx', '').replace('[tenant]', 'acme').replace('[tenantId]', tenantId))
    .map((route) =>
      route.replace('[guide]', 'wifi').replace('/[[...page]]', '').replace('[entity]/[id]', 'users/named?name=alice'),
    )
    .flatMap((route) =>
      route.includes('[entity]')
        ? ENTITIES.filter(isCollection).map(({ slug }) => route.replace('[entity]', slug))
        : route,
    );
}

/** By the console's own router. It returns once the page before has gone. */
async function navigate(page, route) {
  const before = await page.locator('h1').first().elementHandle();
  await page.evaluate((to) => window.next.router.push(to), route);
  await before.waitForElementState('hidden');
}

const violationsOn = (page) =>
  page.evaluate(async () => (await window.axe.run({ resultTypes: ['violations'] })).violations);

afterAll(stopAll);

describeWith(['chromium-headless-shell', 'freeradius-utils'], 'axe', () => {
  test('finds no serious fault on any page', async () => {
    const demo = await startDemo(await freshSettings(), COMMAND);
    for (const name of ['alice', 'carol']) await pap(demo, name, demo.userPassword);
    const { page, close, faults } = await openBrowser(demo.url);
    const found = [];
    async function inspect(route) {
      for (const { id, impact, nodes } of await violationsOn(page))
        if (['serious', 'critical'].includes(impact))
          found.push(`${route} ${id}: ${nodes[0].html.slice(0, 150)} ${nodes[0].failureSummary}`);
    }
    async function check(route) {
      // A page load costs several times what the check does, so only the first of each layout has one.
      if (await page.evaluate(() => 'axe' in window)) await navigate(page, route);
      else await page.goto(route).then(() => page.evaluate(axe.source));
      await see(page.locator('h1').first()).toBeVisible();
      await see(page.locator('.mantine-Loader-root:visible')).toHaveCount(0);
      await inspect(route);
    }
    try {
      for (const route of routesOf('(public)', await demo.acme.get('id'))) await check(route);
      await signInAs(page, demo.adminEmail, demo.adminPassword);
      await see(page).toHaveURL(/tenants/);
      const routes = routesOf('(console)');
      expect(routes.length).toBeGreaterThan(40);
      expect(routes.filter((route) => !manualPartOf(route)).sort()).toEqual(['/manual', '/t/acme/rules']);
      const items = [
        'hosts/named?name=020000000001',
        'agents/named?name=Demo agent',
        'identity-groups/named?name=All Groups',
      ];
      for (const route of [
        ...routes,
        ...[...items, 'users?open=new', 'devices?open=new'].map((page) => `/t/acme/${page}`),
      ])
        await check(route);
      // A page may be caught while it loads, so that state is checked on purpose.
      await page.route('**/api/graphql', () => {});
      await page.goto('/t/acme/users').then(() => page.evaluate(axe.source));
      await see(page.getByLabel('Loading')).toBeVisible();
      await inspect('while loading');
      await page.evaluate(() => document.body.append(document.createElement('img')));
      expect((await violationsOn(page)).map(({ id }) => id)).toContain('image-alt');
    } finally {
      await close();
    }
    expect([...found, ...faults]).toEqual([]);
  }, 300_000);
});
