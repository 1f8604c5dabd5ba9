import { readFileSync } from 'node:fs';
import { Webhook } from 'standardwebhooks';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { runningPostgres } from '@/cli/postgres/embedded';
import { TenantApi } from '@/test/support/api';
import { choose, fill, press, rowAction, see } from '@/test/support/browser';
import { withinClicks } from '@/test/support/clicks';
import { mab, pap } from '@/test/support/clients';
import { withConsole } from '@/test/support/console';
import { eapol, trustingBuiltInCa } from '@/test/support/eapol';
import { holdLocks, sql } from '@/test/support/scratch';
import { fetchUpdate, LOOPBACK_DEVICE, PASSWORD, startSite } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';
import { startReceiver } from '@/test/support/webhook';

describeWith(['chromium-headless-shell', 'freeradius-utils', 'eapoltest'], 'the fleet in the console', () => {
  let demo;
  let database;
  let globex;
  let site;
  let page;

  withConsole(
    async (ready) => {
      ({ demo, page } = ready);
      database = await runningPostgres(ready.settings.POSTERN_DATA_DIR);
      globex = new TenantApi(demo.api, 'globex');
      site = await startSite({ url: demo.url, clock: Date.now }, globex);
    },
    { POSTERN_ALLOW_PRIVATE_TARGETS: 'true' },
  );
  afterAll(() => site?.stop());

  const link = (name) => page.getByRole('link', { name }).last().click();
  const shownOnce = (name) => page.getByRole('dialog', { name }).locator('code, pre').first().innerText();

  test('a failure reaches a webhook at the second try, is found from the fleet, and is mended from its log entry', async () => {
    const receiver = await startReceiver(503);
    await link('Alarm channels');
    await press(page, 'New channel');
    await choose(page, 'Type', 'Webhook');
    await fill(page, { name: 'Ticket system', url: receiver.url });
    await press(page, 'Create channel');
    const secret = await shownOnce('Signing secret');

    expect(await pap(site, 'alice', 'any', { timeout: 0.2 })).toBeNull();
    await expect.poll(() => receiver.received).toHaveLength(2);
    const { body, headers } = receiver.received[1];
    expect(new Webhook(secret).verify(body, headers).data).toMatchObject({
      kind: 'UNKNOWN_DEVICE',
      tenant: { slug: 'globex' },
    });

    await page.goto('/tenants');
    await see(page.getByRole('row').nth(1)).toContainText('Globex');
    await link('Globex: 1 alarm');
    await link(/An unknown device is asking/);
    await see(page.getByRole('heading', { name: 'Authentication log' })).toBeVisible();
    await page
      .getByRole('row', { name: /127\.0\.0\.1/ })
      .getByRole('button')
      .first()
      .click();
    // The list's first answer is from before the device, and arrives after it.
    const [read, created] = [Promise.withResolvers(), Promise.withResolvers()];
    await page.route('**/api/graphql', async (route) => {
      if (!/\bdevices\(/.test(route.request().postData())) return route.fallback();
      const response = await route.fetch();
      read.resolve();
      await created.promise;
      await route.fulfill({ response });
    });
    await link('Add this device');
    await read.promise;
    await fill(page, { name: 'branch', radiusSecret: LOOPBACK_DEVICE.radiusSecret });
    await press(page, 'Create device');
    await press(page, 'Done');
    created.resolve();
    await see(page.getByRole('row', { name: /branch/ })).toContainText('127.0.0.1');
    await page.unrouteAll({ behavior: 'wait' });
    await site.synced();
    expect(await mab(site, '0a0000000001')).toBe('Reject');

    await link('Authentication log');
    await page
      .getByRole('row', { name: /0a.?00.?00/i })
      .getByRole('button')
      .first()
      .click();
    await link('Add this MAC');
    await press(page, 'Create host');
    await expect.poll(() => mab(site, '0a0000000001')).toBe('Accept');
  });

  test('replay catches a harmful draft, and a rollback reaches the agent', async () => {
    const bob = () => pap(demo, 'bob', demo.userPassword);
    expect(await bob()).toBe('Accept');
    await expect.poll(() => demo.acme.events('bob')).toHaveLength(1);
    const [{ revision }] = (await demo.acme.get('policyRevisions { nodes { revision } }')).nodes;
    await page.goto('/t/acme/draft');
    await link('Start a draft');
    await see(page).toHaveURL(/draft\/policy/);
    await page.getByRole('tab', { name: 'Default Network Access' }).click();
    await press(page, 'Helpdesk');
    await page.getByRole('switch', { name: 'Permit access' }).click();
    await press(page, 'Save');
    await see(page.getByRole('dialog')).toBeHidden();
    await link('Review and replay');
    await see(page.getByRole('row', { name: /Loses access/ })).toContainText('bob');
    expect(await bob()).toBe('Accept');

    await press(page, 'Publish');
    await page.getByRole('dialog').getByRole('button', { name: 'Publish' }).click();
    await expect.poll(bob).toBe('Reject');
    await see(page).toHaveURL(/acme\/policy$/);
    await press(page, 'More');
    await link('History');
    await press(page, `${revision}`);
    await press(page, 'Roll back to this revision');
    await press(page, 'Roll back');
    await expect.poll(bob).toBe('Accept');
  });

  test("a leaver is refused at two tenants' agents", async () => {
    await page.goto('/organization/technicians');
    await press(page, 'New technician');
    await fill(page, { name: 'tess', fullName: 'Tess' });
    await press(page, 'Create technician');
    const passwords = [];
    for (const tenant of ['Acme', 'Globex']) {
      await press(page, 'Grant a tenant');
      await choose(page, /^Tenant/, tenant);
      await press(page, 'Grant');
      const dialog = page.getByRole('dialog', { name: /^Password of/ });
      await see(dialog).toBeVisible();
      passwords.push(await shownOnce(/^Password of/));
      await dialog
        .getByRole('button', { name: /Done|Close/ })
        .last()
        .click();
      await see(dialog).toBeHidden();
    }
    const replies = () => Promise.all([demo, site].map((place, at) => pap(place, 'tess', passwords[at])));
    await site.synced();
    await expect.poll(replies).toEqual(['Accept', 'Accept']);
    await page.reload();
    await rowAction(page, 'tess', 'Disable');
    await expect.poll(replies).toEqual(['Reject', 'Reject']);
  });

  test('the palette finds a user in every tenant, and a filtered view has a link', async () => {
    await page.goto('/t/acme');
    await press(page, 'Search everything');
    await page.getByPlaceholder('A page, a tenant').fill('alice');
    await page.getByRole('button', { name: /User of Globex/ }).click();
    await see(page).toHaveURL(/globex\/users\/[\w-]{36}$/);
    await page.goto('/t/acme/reports');
    await choose(page, 'Outcome', 'Failed');
    await see(page).toHaveURL(/outcome=FAILED/);
    await page.reload();
    await see(page.getByRole('row', { name: /bob/ }).first()).toContainText('Failed');
    await see(page.getByRole('row', { name: /Passed/ })).toHaveCount(0);
    const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Export')]);
    const rows = readFileSync(await download.path(), 'utf8');
    expect([/bob/.test(rows), /Passed/.test(rows)]).toEqual([true, false]);
  });

  test('a push shows which tenant still waits, and which has failed and why', async () => {
    const input = { name: 'Branches', yaml: `authorizationProfiles:\n  - name: Branch\n    vlan: \${VLAN}\n` };
    const { id } = (await demo.api.must('templateCreate', { input }, 'template { id }')).template;
    await globex.must('templateLink', { id, input: { variables: [{ name: 'VLAN', value: '10' }] } });
    await demo.acme.must('templateLink', { id, input: { variables: [] } });
    await page.goto('/organization/templates?open=Branches');
    const [waiting, failing] = [/^Globex/, /^Acme/].map((name) => page.getByRole('button', { name }));
    await see(waiting).toContainText('1 change to push');
    const release = await holdLocks(database, `SELECT FROM "Tenant" WHERE slug = 'globex' FOR NO KEY UPDATE`);
    await press(page, 'Push to all');
    await press(page, 'Push');
    await see(failing).toContainText('Last push failed');
    await see(waiting).toContainText('Being pushed');
    await see(page.getByText('1 tenant still to push.')).toBeVisible();
    await see(page.getByText('The last push was not applied to 1 tenant.')).toBeVisible();
    await failing.click();
    await see(page.getByRole('region', { name: /^Acme/ }).getByRole('alert')).toContainText('VLAN');
    await release();
    await see(waiting).toContainText('Up to date');
    await see(page.getByText('still to push')).toBeHidden();
  });

  test('a second customer like the first takes 6 clicks at most, and its staff get on by PEAP', async () => {
    const first = await demo.api.newTenant('fjord');
    await first.must('guideSave', {
      kind: 'WIFI',
      input: { rows: [{ group: 'Staff', vlan: '10' }], ssids: ['Fjord staff'], peap: true, closeDefault: true },
    });
    await page.goto('/tenants');
    await see(page.getByRole('row', { name: /Fjord/ })).toBeVisible();
    await withinClicks(page, 6, async () => {
      await press(page, 'New tenant');
      await fill(page, { name: 'Second' });
      await choose(page, 'Start from', 'Fjord');
      await see(page.getByLabel('Staff VLAN')).toHaveValue('10');
      await page.getByLabel('Staff VLAN').fill('5000');
      await see(page.getByText('5000 is outside that')).toBeVisible();
      await page.getByLabel('Staff VLAN').fill('77');
      await page.getByLabel('SSID').fill('Second staff');
      await press(page, 'Create tenant');
      await see(page).toHaveURL(/t\/second$/);
    });
    const second = new TenantApi(demo.api, 'second');
    await second.apply({
      devices: [LOOPBACK_DEVICE],
      users: [{ name: 'sam', password: PASSWORD, identityGroup: 'Staff' }],
    });
    const own = await trustingBuiltInCa(second, await startSite({ url: demo.url, clock: Date.now }, second));
    onTestFinished(() => own.stop());
    const logIn = (ssid) =>
      eapol(own, 'PEAP (EAP-MSCHAPv2)', { name: 'sam', flags: ['-N', `30:s:02-00-00-00-00-01:${ssid}`] });
    const { reply, stdout } = await logIn('Second staff');
    expect([reply, /Attribute 81 .*\s+Value: (00)?3737/.test(stdout)]).toEqual(['Accept', true]);
    expect((await logIn('Fjord staff')).reply).toBe('Reject');
  });

  test('a tenant is saved as a template, and the next is made from it with a stand-in for its directory', async () => {
    const fjord = new TenantApi(demo.api, 'fjord');
    await fjord.create('identityStore', { name: 'Corp', type: 'LDAP', host: '127.0.0.1', subjectBase: 'dc=fjord' });
    await page.goto('/t/fjord/settings');
    await press(page, 'Save as template');
    await see(page.getByRole('note', { name: 'Left out' })).toContainText('identity store Corp');
    await press(page, 'Save template');
    await see(page.getByRole('heading', { name: 'Like Fjord' })).toBeVisible();

    await page.goto('/organization/templates?new=template');
    await fill(page, { name: 'Pasted', yaml: await fjord.get('configuration') });
    await press(page, 'Create template');
    await see(page.getByText(/Line \d+: A template/)).toBeVisible();
    await press(page, "Clean up a tenant's YAML");
    await see(page.getByRole('note', { name: 'Left out' })).toContainText('1 server certificate');
    await press(page, 'Create template');
    await see(page.getByRole('heading', { name: 'Pasted' })).toBeVisible();

    await page.goto('/tenants');
    await press(page, 'New tenant');
    await choose(page, 'Start from', 'Like Fjord');
    await see(page.getByLabel('Corp store')).toHaveValue('Corp');
    await see(page.getByLabel('Corp store')).toHaveAccessibleDescription(/identity store/);
    await fill(page, { name: 'Third', $SSID: '' });
    await press(page, 'Create tenant');
    await see(page.getByText('This is required.')).toBeVisible();
    await fill(page, { $SSID: 'Third staff' });
    await press(page, 'Create tenant');
    await see(page.getByRole('dialog', { name: 'Still to do for Third' })).toContainText('Corp lets nobody in');
    await page.goto('/organization/templates?open=Like Fjord');
    await see(page.getByRole('button', { name: /^Third/ })).toContainText('Up to date');
  });

  test('the fleet says when no round has been made for a while', async () => {
    const banner = page.getByRole('alert', { name: 'No worker is running' });
    await page.goto('/tenants');
    await see(page.getByRole('row', { name: /Globex/ })).toBeVisible();
    await see(banner).toBeHidden();
    // The demo's worker cannot be stopped by itself, so its rounds are kept from being noted.
    await sql(
      database,
      `CREATE FUNCTION stall() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW."roundAt" = now() - interval ''1 hour''; RETURN NEW; END';
      CREATE TRIGGER stall BEFORE UPDATE ON "Installation" FOR EACH ROW EXECUTE FUNCTION stall();
      UPDATE "Installation" SET id = id`,
    );
    onTestFinished(() => sql(database, 'DROP FUNCTION stall CASCADE'));
    await page.reload();
    await see(banner).toContainText('Sites go on answering logins');
  });

  test('an agent of an earlier release is shown as outdated', async () => {
    await site.stop();
    await fetchUpdate(site.identity, null, { release: '0.0.9' });
    await page.goto('/t/globex/agents');
    await see(page.getByText('0.0.9, outdated')).toBeVisible();
    await page.goto('/t/acme/agents');
    await see(page.getByRole('row', { name: /Online/ })).not.toContainText('outdated');
  });
});
