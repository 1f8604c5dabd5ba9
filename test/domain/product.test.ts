import { afterAll, beforeAll, expect, test } from 'vitest';
import { fill, openBrowser, press, see, signInAs } from '@/test/support/browser';
import { pap, radclient } from '@/test/support/clients';
import { ADMINISTRATOR, CORP, MACHINE, USER_PASSWORD } from '@/test/support/domain';
import { eapol } from '@/test/support/eapol';
import { freshSettings, postern, startDemo, stopAll } from '@/test/support/product';

let demo;

beforeAll(async () => {
  demo = await startDemo(await freshSettings());
}, 400_000);
afterAll(stopAll);

const command = (args, input) =>
  postern([...args, '--tenant', 'acme'], { POSTERN_URL: demo.url, POSTERN_TOKEN: demo.apiToken }, input);

test('the demo joins from the command line, and takes the example', async () => {
  const join = (password, ...more) =>
    command(['ad', 'join', '--domain', CORP, '--username', 'administrator', ...more], password);
  expect(await join('')).toMatchObject({ code: 1, stderr: expect.stringContaining('standard input') });
  expect(await join('x', '--agent', 'nobody')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('no agent called nobody'),
  });
  expect(await join('a guess\n')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('does not accept the password'),
  });
  expect(await join(`${ADMINISTRATOR.password}\n`)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(`Joined ${CORP}`),
  });
  expect((await command(['apply', 'examples/ad-lab.yaml'])).code).toBe(0);

  const granted = async (name, password = USER_PASSWORD) => {
    const { reply, attributes } = await radclient(demo, { 'User-Name': name, 'User-Password': password });
    return [reply, ...attributes.filter((line) => /Group-Id|Framed-IP/.test(line))];
  };
  await expect.poll(() => granted('CORP\\alice')).toEqual(['Accept', 'Tunnel-Private-Group-Id:0 = "40"']);
  expect(await granted('alice', demo.userPassword)).toEqual(['Accept', 'Tunnel-Private-Group-Id:0 = "10"']);
  expect(await granted('staticip')).toEqual(['Accept', 'Framed-IP-Address = 192.0.2.10']);
  expect([await granted('PARTNER\\bob'), await granted('nodialin'), await granted('alice')]).toEqual([
    ['Accept'],
    ['Reject'],
    ['Reject'],
  ]);
  expect((await eapol(demo, 'PEAP (EAP-MSCHAPv2)', MACHINE)).reply).toBe('Accept');
  expect((await command(['apply', 'examples/ad-lab.yaml'])).stdout).toBe('No changes.\n');

  expect(
    (await command(['ad', 'leave', '--domain', CORP, '--username', 'administrator'], ADMINISTRATOR.password)).code,
  ).toBe(0);
  expect(await pap(demo, 'staticip', USER_PASSWORD, { timeout: 1 })).toBeNull();
});

test('the console joins, picks a group, runs diagnostics and leaves', async () => {
  const { page, faults, close } = await openBrowser(demo.url);
  try {
    await signInAs(page, demo.adminEmail, demo.adminPassword);
    await page.waitForURL(/tenants/);
    await page.goto('/t/acme/active-directory');
    await press(page, 'Join all');
    await fill(page, { domain: CORP, ...ADMINISTRATOR });
    await press(page, 'Join');
    await see(page.getByText(`Joined ${CORP} as PSTN-`)).toBeVisible({ timeout: 60_000 });
    await page.keyboard.press('Escape');
    await see(page.getByText('Connected', { exact: true })).toBeVisible();

    await page.getByRole('link', { name: 'Groups and settings' }).click();
    await page.getByRole('tab', { name: 'Groups' }).click();
    await page.getByPlaceholder('Part of a name').fill('contractors');
    await press(page, 'Pick groups');
    await page.getByRole('checkbox', { name: /PARTNER\\Contractors S-1-5-21/ }).check();
    await press(page, 'Save');
    await expect
      .poll(async () => (await demo.acme.find('identityStore', 'AD', 'domainGroups { name }')).domainGroups)
      .toContainEqual({ name: 'PARTNER\\Contractors' });

    await page.goto('/t/acme/domain-diagnostics');
    await page.getByLabel('Select Kerberos ticket').check();
    await press(page, 'Run selected');
    await see(page.getByText('1 passed, 0 failed.')).toBeVisible();
    await page.getByRole('tab', { name: 'Connector log' }).click();
    await see(page.getByText('does not accept the password')).toBeVisible();

    await page.getByRole('tab', { name: 'Active Directory' }).click();
    await press(page, 'Leave all');
    await page.getByRole('switch').check();
    await press(page, 'Leave');
    await see(page.getByText(`Left ${CORP}.`)).toBeVisible();
    expect(faults).toEqual([]);
  } finally {
    await close();
  }
});
