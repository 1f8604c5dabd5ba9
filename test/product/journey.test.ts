import { hash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { choose, fill, openBrowser, press, rowAction, see, signInAs } from '@/test/support/browser';
import { pap, perlTacacs } from '@/test/support/clients';
import { COMMAND, freshSettings, launch, stopAll } from '@/test/support/product';
import { scratchFolder } from '@/test/support/scratch';
import { PASSWORD, RADIUS_SECRET, TACACS_SECRET } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';

const OWNER = { email: 'kim@northwind.example', password: 'A long passphrase 1' };

// One story: each test goes on from the one before.
describeWith(
  ['chromium-headless-shell', 'freeradius-utils', 'libauthen-tacacsplus-perl'],
  'from a first start to a login, in Chromium',
  () => {
    let browser;
    let page;
    let site;
    let setupLink;
    const go = (name) => page.getByRole('navigation').getByRole('link', { name, exact: true }).click();
    const row = (text) => page.getByRole('row').filter({ hasText: text });

    beforeAll(async () => {
      const settings = await freshSettings();
      site = {
        radiusPort: settings.POSTERN_RADIUS_PORT,
        tacacsPort: settings.POSTERN_TACACS_PORT,
        radiusSecret: RADIUS_SECRET,
        tacacsSecret: TACACS_SECRET,
      };
      [setupLink] = await launch([COMMAND, 'start'], settings).waitFor(/http\S+setup#\S+/);
      browser = await openBrowser(new URL(setupLink).origin);
      page = browser.page;
    });
    afterEach(() => expect(browser.faults).toEqual([]));
    afterAll(async () => {
      await browser?.close();
      await stopAll();
    });

    test('the set-up link makes the first owner, who can sign out and in', async () => {
      await page.goto(setupLink);
      await fill(page, { organizationName: 'Northwind', name: 'Kim', ...OWNER });
      await press(page, 'Set up');
      await see(page.getByText('No tenants yet')).toBeVisible();

      const cookies = await page.context().cookies();
      await press(page, 'Account');
      await page.getByRole('menuitem', { name: 'Sign out' }).click();
      await see(page).toHaveURL(/sign-in/);
      await page.context().addCookies(cookies);
      await page.goto('/tenants');
      await see(page).toHaveURL(/sign-in\?next=/);

      await signInAs(page, OWNER.email, 'wrong');
      await see(page.getByText('The email address or the password is wrong.')).toBeVisible();
      await signInAs(page, OWNER.email, OWNER.password);
      await see(page).toHaveURL(/tenants/);
    });

    test('a tenant, a device and a user are created, with errors shown at their fields', async () => {
      await press(page, 'New tenant');
      await fill(page, { name: 'Café Contoso' });
      await page.getByLabel('Yes: store passwords encrypted').check();
      await press(page, 'Create tenant');
      await see(page).toHaveURL(/t\/cafe-contoso$/);
      await see(page.getByText('0 of 4 done')).toBeVisible();
      await press(page, 'Let administrators in');
      await press(page, 'Add the rule');
      await see(page.getByText('Device administration is closed')).toBeHidden();

      await page.getByRole('link', { name: 'Add device' }).click();
      await fill(page, { name: 'core-switch', radiusSecret: RADIUS_SECRET, tacacsSecret: TACACS_SECRET });
      const addresses = page.getByRole('combobox', { name: 'Addresses' });
      await addresses.fill('127.0.0.1/8');
      await press(page, 'Create device');
      await see(addresses).toHaveAccessibleDescription(/127\.0\.0\.0\/8 for its whole subnet/);
      await see(addresses).toBeFocused();
      await addresses.press('Backspace');
      await addresses.fill('127.0.0.1');
      await press(page, 'Create device');
      await see(page.getByLabel('Configuration', { exact: true })).toContainText(`key 0 ${TACACS_SECRET}`);
      await press(page, 'Done');
      await see(row('core-switch')).toContainText('127.0.0.1');

      await go('Users');
      await press(page, 'New user');
      await fill(page, { name: 'mira', password: PASSWORD, description: '<img src=x onerror=fail()>' });
      await choose(page, /^Identity group/, 'Network admins');
      await page.locator('[name=name]').press('Enter');
      await see(row('mira')).toContainText('<img src=x');
    });

    test('the pasted command downloads, enrols and runs an agent, and its logins appear with their reasons', async () => {
      await go('Agents');
      await press(page, 'New agent');
      await fill(page, { name: 'Head office' });
      await press(page, 'Create agent');
      const command = await page.getByLabel('Install command').innerText();
      const [download] = await Promise.all([
        page.waitForEvent('download'),
        page.getByRole('link', { name: 'download the agent' }).click(),
      ]);
      expect(command).toContain(hash('sha256', readFileSync(await download.path())));

      const home = scratchFolder();
      const env = {
        HOME: home,
        POSTERN_RADIUS_PORT: site.radiusPort,
        POSTERN_TACACS_PORT: site.tacacsPort,
        POSTERN_LISTEN: '127.0.0.1',
      };
      await launch(['-c', command.replace(/\nnode/, '\nexec node')], env, { command: 'sh', cwd: home }).waitFor(
        /Answering RADIUS/,
      );
      await see(page.getByText('The agent is online')).toBeVisible();
      await see(page.getByRole('dialog')).toContainText(`127.0.0.1: RADIUS on UDP ${site.radiusPort}`);
      await press(page, 'Done');

      await go('Authentication log');
      await see(page.getByText('No logins yet')).toBeVisible();
      expect([
        await pap(site, 'mira', PASSWORD),
        await perlTacacs(site, 'mira', PASSWORD),
        await pap(site, 'mira', 'wrong'),
      ]).toEqual(['Accept', 'passed', 'Reject']);
      await see(row('The password is correct')).toHaveText([
        /core-switch.*Device administrators/,
        /core-switch.*Default/,
      ]);
      await choose(page, 'Filter by outcome', 'Failed');
      await see(row('mira')).toHaveCount(1);
      await row('The password is wrong').click();
      await see(page.getByRole('dialog')).toContainText('reset the password');
      await page.keyboard.press('Escape');
      await go('Overview');
      await see(page.getByText('1 of 1')).toBeVisible();
      await see(page.getByText('Getting started')).toBeHidden();
    });

    test('the list duplicates, sorts, searches and deletes several after asking', async () => {
      await go('Users');
      for (const name of ['anna', 'zed']) {
        await rowAction(page, 'mira', 'Duplicate');
        await fill(page, { name, password: PASSWORD });
        await press(page, 'Create user');
        await see(row(name)).toContainText('<img');
      }
      // Two clicks with no render between them, as on a busy machine.
      await page
        .getByRole('button', { name: 'Name', exact: true })
        .last()
        .evaluate((heading) => {
          heading.click();
          heading.click();
        });
      await see(row('Enabled')).toHaveText([/zed/, /mira/, /anna/]);
      await page.keyboard.press('/');
      await page.keyboard.type('ZE');
      await see(row('Enabled')).toHaveText([/zed/]);
      await page.getByRole('searchbox').fill('');
      await see(row('Enabled')).toHaveCount(3);
      for (const name of ['anna', 'zed']) await page.getByLabel(`Select ${name}`).check();
      await press(page, 'Delete 2');
      await see(page.getByRole('dialog')).toContainText('zed, anna will be deleted');
      await press(page, 'Delete');
      await see(row('Enabled')).toHaveText([/mira/]);
    });

    test('an edit that someone else overtook is refused, and a disabled user is too', async () => {
      await press(page, 'mira');
      await press(page, 'Edit');
      await fill(page, { description: 'mine' });
      const other = await page.context().newPage();
      await other.goto('/t/cafe-contoso/users');
      await rowAction(other, 'mira', 'Disable');
      await see(other.getByText('Disabled mira.')).toBeVisible();
      await other.close();
      await press(page, 'Save');
      await see(page.getByRole('dialog')).toContainText('was changed after you read it');
      await press(page, 'Cancel');
      await press(page, 'Discard');
      await expect.poll(() => pap(site, 'mira', PASSWORD)).toBe('Reject');

      await page.reload();
      await row('Update').first().click();
      await see(page.getByRole('dialog')).toContainText(/Enabled\s*true\s*false/);
      await page.keyboard.press('Escape');
    });

    test('an invited viewer on a phone can look but not touch, and is signed out when disabled', async () => {
      await go('Northwind');
      await go('Administrators');
      await press(page, 'Invite');
      await fill(page, { email: 'sam@contoso.example' });
      await choose(page, 'Role', 'Viewer');
      await choose(page, /^Tenant/, 'Café Contoso');
      await press(page, 'Create invitation');
      const link = await page.locator('pre').innerText();
      await press(page, 'Done');

      const phone = await browser.newPage({ viewport: { width: 375, height: 700 } });
      await phone.goto(link);
      await fill(phone, { name: 'Sam', password: OWNER.password });
      await press(phone, 'Create account');
      await press(phone, 'Café Contoso');
      await see(phone).toHaveURL(/cafe-contoso/);
      await press(phone, 'Menu');
      await phone.getByRole('navigation').getByRole('link', { name: 'Users' }).click();
      await see(phone.getByRole('button', { name: 'mira', exact: true })).toBeVisible();
      await see(phone.getByRole('button', { name: 'New user' })).toBeHidden();
      expect(await phone.evaluate(() => document.documentElement.scrollWidth)).toBeLessThanOrEqual(375);

      await page.reload();
      await rowAction(page, 'sam@contoso.example', 'Disable');
      await see(row('sam@')).toContainText('Disabled');
      await phone.reload();
      await see(phone).toHaveURL(/sign-in/);
    });

    test('the explorer runs a query without the internet, in dark mode too', async () => {
      await press(page, 'Switch to dark mode');
      await see(page.locator('html')).toHaveAttribute('data-mantine-color-scheme', 'dark');
      await go('API explorer');
      await see(page.getByText('totalCount')).toBeVisible();
      await page
        .getByRole('button', { name: /^(Run|Execute)/ })
        .first()
        .click();
      await see(page.getByText('"cafe-contoso"')).toBeVisible();
    });
  },
);
