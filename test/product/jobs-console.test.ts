import { expect, onTestFinished, test } from 'vitest';
import { choose, fill, press, see } from '@/test/support/browser';
import { withinClicks } from '@/test/support/clicks';
import { mab, pap, radclient } from '@/test/support/clients';
import { withConsole } from '@/test/support/console';
import { eapol, issue, trustingBuiltInCa, vlanOfEap } from '@/test/support/eapol';
import { COLLEAGUE_PASSWORD, invitationLink } from '@/test/support/people';
import { agentProcess } from '@/test/support/product';
import { PASS, startScapy } from '@/test/support/scapy';
import { PASSWORD, RADIUS_SECRET, TACACS_SECRET } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';

let [demo, page, browser, tenant, site] = [];
const go = (name, on = page) => on.getByRole('navigation').getByRole('link', { name, exact: true }).click();
const follow = (name) => page.getByRole('main').getByRole('link', { name, exact: true }).first().click();
const type = (label, text) => page.getByLabel(label, { exact: true }).and(page.locator('input, textarea')).fill(text);
const part = (name) => page.getByRole('region', { name });

async function synced() {
  const revision = await tenant.get('revision');
  await expect
    .poll(async () => (await tenant.get('agents { nodes { appliedRevision } }')).nodes[0].appliedRevision)
    .toBeGreaterThanOrEqual(revision);
}

async function addUser(group, name) {
  await press(page, `Add a user to ${group}`);
  await fill(page, { name, password: PASSWORD });
  await press(page, 'Create user');
  await see(page.getByRole('dialog')).toBeHidden();
}

async function job(most, work) {
  await page.goto('/t/initech');
  await withinClicks(page, most, work);
  await synced();
}

async function peap(name, password = PASSWORD) {
  const flags = ['-M', '02:00:00:aa:bb:07', '-N', '30:s:02-00-00-00-00-AA:Office'];
  return vlanOfEap(await eapol(site, 'PEAP (EAP-MSCHAPv2)', { name, password, flags }));
}

describeWith(
  ['chromium-headless-shell', 'freeradius-utils', 'eapoltest', 'python3-scapy'],
  "an engineer's jobs",
  () => {
    withConsole(async (ready) => {
      ({ demo, page, browser } = ready);
      tenant = await demo.api.newTenant('initech', { name: 'Initech' });
      site = Object.assign(await agentProcess(demo.url, tenant), {
        radiusSecret: RADIUS_SECRET,
        tacacsSecret: TACACS_SECRET,
      });
      await trustingBuiltInCa(tenant, site);
    });

    test("a new device opens its configuration with the agent's address and ports, and waits for its first request", async () => {
      await page.goto('/t/initech/devices?open=new');
      await fill(page, { name: 'core-switch', radiusSecret: RADIUS_SECRET, tacacsSecret: TACACS_SECRET });
      await page.getByRole('combobox', { name: 'Addresses' }).fill('127.0.0.1');
      await page.locator('[name=name]').press('Escape');
      await see(page.getByRole('alertdialog')).toContainText('Discard what you have entered?');
      await press(page, 'Keep editing');
      await press(page, 'Create device');
      const text = page.getByLabel('Configuration', { exact: true });
      await see(text).toContainText(`address ipv4 127.0.0.1\n port ${site.tacacsPort}\n key 0 ${TACACS_SECRET}`);
      await page.getByText('Wired 802.1X').click();
      await see(text).toContainText(`127.0.0.1 auth-port ${site.radiusPort} acct-port ${site.radiusPort + 1}`);
      await see(page.getByText('Waiting for a request from core-switch')).toBeVisible();
      await synced();
      expect(await pap(site, 'nobody', 'x')).toBe('Reject');
      await see(page.getByText('core-switch reaches the agent.')).toBeVisible();
    });

    test('staff Wi-Fi by PEAP, with a VLAN for each of two groups, takes at most 12 clicks', async () => {
      await job(12, async () => {
        await go('Set up');
        await follow('Staff Wi-Fi');
        for (const [label, text] of Object.entries({
          'Group 1': 'Sales',
          'VLAN 1': '10',
          'Group 2': 'Works',
          'VLAN 2': '20',
        }))
          await type(label, text);
        await press(page, 'Save and apply');
        await addUser('Sales', 'ann');
        await addUser('Works', 'bo');
      });
      await see(page.getByText('Waiting for a login')).toBeVisible();
      expect([await peap('ann'), await peap('bo')]).toEqual(['10', '20']);
      await see(page.getByText(/It works: \w+ logged in at core-switch, and got VLAN [12]0/)).toBeVisible();
      expect(await pap(site, 'ann', PASSWORD)).toBe('Reject');
    });

    test('device administration, with a full and a read-only group, takes at most 12', async () => {
      await job(12, async () => {
        await go('Set up');
        await follow('Device administration');
        await type('Group 1', 'Engineers');
        await type('Group 2', 'Desk');
        await press(page, 'Save and apply');
        await addUser('Engineers', 'cy');
        await addUser('Desk', 'di');
      });
      await see(page.getByText('Waiting for a login')).toBeVisible();
      const scapy = startScapy();
      onTestFinished(() => scapy.stop());
      const answers = [];
      for (const name of ['cy', 'di', 'ann'])
        answers.push([
          (await scapy.login(site, name, PASSWORD)).at(-1).status === PASS,
          (await scapy.authorize(site, name, 'service=shell', 'cmd=reload')).status === PASS,
        ]);
      expect(answers).toEqual([
        [true, true],
        [true, false],
        [false, false],
      ]);
      await see(page.getByText(/It works: (cy|di) logged in/)).toBeVisible();
    });

    test('printers by MAC take at most 8', async () => {
      await job(8, async () => {
        await go('Set up');
        await follow('Things by MAC');
        for (const [label, text] of Object.entries({
          'Group 1': 'Printers',
          'VLAN 1': '30',
          'MAC addresses 1': '0200.00aa.bb09, 0200.00aa.bb08 0200.00aa.bb01',
        }))
          await type(label, text);
        await press(page, 'Save and apply');
        await see(page.getByText('Waiting for a login')).toBeVisible();
      });
      expect([await mab(site, '020000aabb01'), await mab(site, '020000aabb02')]).toEqual(['Accept', 'Reject']);
      await see(page.getByText('It works: 02-00-00-AA-BB-01 logged in at core-switch, and got VLAN 30.')).toBeVisible();
    });

    test('the helpdesk finds a person by Ctrl-K and Enter, sees all on one page, and unlocks them', async () => {
      await tenant.must('accountPolicyUpdate', {
        ...(await tenant.get('accountPolicy { version }')),
        input: { maxFailedAttempts: 1 },
      });
      await issue(tenant, 'ann');
      await synced();
      const session = {
        'User-Name': 'ann',
        'Acct-Status-Type': 'Start',
        'Acct-Session-Id': '1',
        'Framed-IP-Address': '10.0.0.7',
      };
      await radclient(site, session, { command: 'acct', signed: false });
      expect(await peap('ann', 'wrong')).toBe('Reject');

      const desk = await browser.newPage();
      await desk.goto(await invitationLink(demo.api, 'desk@demo.example', 'HELPDESK', 'initech'));
      await fill(desk, { name: 'Desk', password: COLLEAGUE_PASSWORD });
      await press(desk, 'Create account');
      await press(desk, 'Initech');
      await see(desk.getByRole('navigation').getByRole('link')).toHaveCount(10);
      await desk.keyboard.press('Control+K');
      await desk.getByRole('textbox', { name: 'Search everything' }).fill('ann');
      await desk.keyboard.press('Enter');
      await see(desk.getByRole('heading', { level: 1 })).toHaveText('ann');
      const on = (name) => desk.getByRole('region', { name });
      await see(on('Recent logins')).toContainText(/02-00-00-AA-BB-07\s*Office\s*10/);
      await see(on('Connected now')).toContainText('10.0.0.7');
      await see(on('Certificates')).toContainText('802.1X client');
      await see(on('Changes')).toContainText('Create');
      await press(desk, 'Unlock');
      await see(desk.getByRole('status').filter({ hasText: /^Enabled/ })).toBeVisible();
      await desk.close();
      await synced();
      expect(await peap('ann')).toBe('10');
    });

    test('a half-filled set-up is not left without asking, by a link or by Back', async () => {
      await go('Set up');
      await follow('Wired 802.1X');
      await type('Group 1', 'Desks');
      for (const leave of [() => page.evaluate(() => history.back()), () => go('Users')]) {
        const asked = page.waitForEvent('dialog').then((dialog) => dialog.dismiss());
        await Promise.all([asked, leave()]);
        await see(page).toHaveURL(/setup\/wired/);
      }
      page.once('dialog', (dialog) => dialog.accept());
      await go('Users');
      await see(page).toHaveURL(/users/);
    });

    test('names lead to their pages, and an entry of the log has a link', async () => {
      await go('Authentication log');
      await see(page.getByRole('row').filter({ hasText: 'Staff Wi-Fi: Works' })).toBeVisible();
      expect(
        await page.locator('table').evaluate((table) => table.offsetWidth <= table.closest('main').clientWidth),
      ).toBe(true);
      await follow('core-switch');
      await see(page.getByText('It reaches an agent')).toBeVisible();
      await see(part('Connected now')).toContainText('ann');
      await part('Recent logins').getByRole('link', { name: 'ann' }).first().click();
      await follow('Sales');
      await see(part('Used by')).toContainText('Staff Wi-Fi: Sales');
      await see(part('Users')).toContainText('ann');

      await page.goto('/t/initech/log?mac=0200.00aa.bb02');
      await page.getByRole('row').nth(1).getByRole('button').click();
      await see(page).toHaveURL(/entry=/);
      await page.reload();
      await see(page.getByLabel('The request')).toContainText('Service-Type = Call-Check');
    });

    test('users are moved and disabled together, and a new one is invited', async () => {
      await page.goto('/t/initech/users');
      for (const name of ['ann', 'di']) await page.getByLabel(`Select ${name}`).check();
      await press(page, 'Move to a group');
      await choose(page, /^Identity group/, 'Works');
      await press(page, 'Move');
      await see(page.getByRole('row').filter({ hasText: 'Works' })).toHaveCount(3);
      await press(page, 'Disable');
      await page.getByRole('dialog').getByRole('button', { name: 'Disable' }).click();
      await see(page.getByRole('row').filter({ hasText: 'Disabled' })).toHaveText([/ann/, /di/]);

      await press(page, 'New user');
      await fill(page, { name: 'eve', email: 'eve@initech.example' });
      await page.getByLabel('Let them choose their own password').check();
      await press(page, 'Create user');
      await press(page, 'eve');
      await see(page.getByText('Invited, and has not chosen a password yet')).toBeVisible();
    });

    test('a page links to its part of the manual, which the console serves', async () => {
      await page.goto('/t/initech/log');
      await page.goto(await page.getByRole('main').getByRole('link', { name: 'Manual' }).getAttribute('href'));
      await see(page.getByRole('heading', { name: 'The log', exact: true })).toBeInViewport();
    });
  },
);
