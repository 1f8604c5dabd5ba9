import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { choose, fill, press, rowAction, see } from '@/test/support/browser';
import { pap } from '@/test/support/clients';
import { withConsole } from '@/test/support/console';
import { PASSWORD } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';

describeWith(['chromium-headless-shell', 'freeradius-utils'], 'accounts in the console', () => {
  let demo;
  let browser;
  let page;
  const row = (text) => page.getByRole('row').filter({ hasText: text });

  withConsole((ready) => ({ demo, browser, page } = ready));

  test('the demo locks after five failures, and the list shows it and unlocks', async () => {
    for (let i = 0; i < 5; i++) await pap(demo, 'bob', 'wrong');
    expect([await pap(demo, 'bob', demo.userPassword), await pap(demo, 'dave', demo.userPassword)]).toEqual([
      'Reject',
      'Reject',
    ]);
    await expect.poll(() => demo.acme.find('user', 'bob', 'status')).toMatchObject({ status: 'LOCKED' });
    await page.goto('/t/acme/users');
    await see(row('bob')).toContainText('Locked by failures');
    await rowAction(page, 'bob', 'Unlock');
    await expect.poll(() => pap(demo, 'bob', demo.userPassword)).toBe('Accept');
  });

  test('an attribute appears in the form, with its error', async () => {
    await page.getByRole('tab', { name: 'Attributes' }).click();
    await press(page, 'New user attribute');
    await fill(page, { name: 'Floor' });
    await choose(page, 'Type', 'Integer');
    await page.getByLabel('Maximum').fill('9');
    await press(page, 'Create user attribute');
    await see(row('Floor')).toBeVisible();
    await page.getByRole('tab', { name: 'Users', exact: true }).click();
    await rowAction(page, 'alice', 'Edit');
    await page.getByLabel('Floor').fill('10');
    await fill(page, { email: 'alice@acme.example' });
    await press(page, 'Save');
    await see(page.getByLabel('Floor')).toHaveAccessibleDescription(/to 9/);
    await page.getByLabel('Floor').fill('3');
    await press(page, 'Save');
    await see(page.getByText('Saved alice.')).toBeVisible();
  });

  test('an import is previewed with its bad rows, applied without them, and exported', async () => {
    await press(page, 'Import');
    const buffer = Buffer.from(`Name;Password;Floor\nerin;${PASSWORD};2\nfrank;${PASSWORD};tenth\n`);
    await page.locator('input[type=file]').setInputFiles({ name: 'staff.csv', mimeType: 'text/csv', buffer });
    await see(row('tenth')).toContainText('3Floortenth');
    await see(page.getByRole('button', { name: 'Add 1 user' })).toBeDisabled();
    await page.getByLabel('Skip the 1 bad row').check();
    await press(page, 'Add 1 user');
    await press(page, 'Done');
    await see(row('erin')).toBeVisible();
    const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Export')]);
    expect(readFileSync(await download.path(), 'utf8')).toMatch(/^alice,.*,3,[^,]*,\n(.*\n)*erin,.*,2,,\n/m);
  });

  test('a user gets a reset link through the outbox, and sets a password with it', async () => {
    const visitor = await browser.newPage();
    await visitor.goto(await demo.acme.get('selfServiceUrl'));
    await visitor.getByRole('link', { name: 'I forgot my password' }).click();
    await see(visitor.getByText('Get a reset link')).toBeVisible();
    await fill(visitor, { name: 'alice' });
    await press(visitor, 'Mail me a link');
    await page.goto('/t/acme/jobs?tab=outbox');
    await row('Kept').click();
    await visitor.goto(/http\S+/.exec(await page.locator('pre').innerText())[0]);
    await fill(visitor, { newPassword: PASSWORD });
    await see(visitor.getByText('For the Acme network')).toBeVisible();
    await press(visitor, 'Set password');
    await see(visitor.getByText('Your password is set')).toBeVisible();
    await demo.synced();
    expect(await pap(demo, 'alice', PASSWORD)).toBe('Accept');
  });

  test('a rule shows whom it touches before it is saved, and a job runs on request', async () => {
    await page.goto('/t/acme/account-rules');
    for (let i = 0; i < 5; i++) await pap(demo, 'erin', 'wrong');
    await expect.poll(() => demo.acme.find('user', 'erin', 'status')).toMatchObject({ status: 'LOCKED' });
    await page.getByLabel('Lock after failures').fill('9');
    await press(page, 'Save');
    await see(page.getByRole('dialog')).toContainText('1 user will be enabled again.');
    await press(page, 'Save rules');
    await expect.poll(() => pap(demo, 'erin', PASSWORD)).toBe('Accept');

    await page.goto('/t/acme/jobs');
    await press(page, 'Run now');
    await see(page.getByRole('menuitem')).toHaveText(['Expiry', 'Inactivity', 'Reminder mail', 'Certificates']);
    await page.getByRole('menuitem', { name: 'Expiry' }).click();
    await see(row(demo.adminEmail)).toContainText('Succeeded');
  });
});
