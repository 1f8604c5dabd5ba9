import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { choose, fill, press, rowAction, see } from '@/test/support/browser';
import { withinClicks } from '@/test/support/clicks';
import { pap, radclient, run } from '@/test/support/clients';
import { withConsole } from '@/test/support/console';
import { startFreeRadius } from '@/test/support/freeradius';
import { COMMAND, postern } from '@/test/support/product';
import { startScapy } from '@/test/support/scapy';
import { scratchFolder } from '@/test/support/scratch';
import { RADIUS_SECRET } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';

describeWith(
  ['chromium-headless-shell', 'freeradius-utils', 'freeradius', 'python3-scapy'],
  "the demo's policy",
  () => {
    let settings;
    let demo;
    let page;

    withConsole((ready) => ({ settings, demo, page } = ready));

    test('gives each group its VLAN, level and commands', async () => {
      const vlan = async (name) =>
        /Group-Id:0 = "(\d+)"/.exec(
          (
            await radclient(demo, {
              'User-Name': name,
              'User-Password': demo.userPassword,
              'Calling-Station-Id': '020000000001',
            })
          ).stdout,
        )?.[1];
      expect([await vlan('alice'), await vlan('bob'), await vlan('020000000001')]).toEqual(['10', '30', '20']);
      const scapy = startScapy();
      const ask = (user, ...args) => scapy.authorize(demo, user, 'service=shell', ...args);
      expect([(await ask('alice', 'cmd=')).args, (await ask('bob', 'cmd=')).args]).toEqual([
        ['priv-lvl=15'],
        ['priv-lvl=1'],
      ]);
      const statuses = [];
      for (const [user, words] of [
        ['alice', 'running-config'],
        ['bob', 'version'],
        ['bob', 'running-config'],
        ['bob', 'running-config all'],
      ])
        statuses.push((await ask(user, 'cmd=show', `cmd-arg=${words}`)).status);
      scapy.stop();
      expect(statuses).toEqual([1, 1, 16, 16]);
    });

    test('postern-agent test shows the steps, and fails with the login', async () => {
      const agent = [
        join(COMMAND, '..', 'postern-agent.cjs'),
        'test',
        'alice',
        '--device',
        'localhost',
        '--data-dir',
        join(settings.POSTERN_DATA_DIR, 'demo-agent'),
      ];
      const attempt = (input) => run(process.execPath, agent, { input });
      expect(await attempt(`${demo.userPassword}\n`)).toMatchObject({
        code: 0,
        stdout: expect.stringMatching(/Network admins: Permit[\s\S]*Group-Id = 10/),
      });
      expect(await attempt('wrong')).toMatchObject({
        code: 1,
        stdout: expect.stringContaining('The password is wrong'),
      });
    });

    test('a rule is built and dragged into force, and the log explains its refusal', async () => {
      await page.goto('/t/acme/policy');
      const table = page.getByRole('region', { name: 'Authorization' });
      await table.getByRole('button', { name: 'New rule' }).click();
      await fill(page, { name: 'No helpdesk' });
      await press(page, 'Group');
      await page.getByRole('combobox', { name: 'Operator' }).click();
      await see(page.getByRole('option')).toHaveText(['is in', 'is not in']);
      await page.getByRole('option', { name: 'is in', exact: true }).click();
      await choose(page, 'Value', 'Helpdesk');
      await page.locator('[name=name]').click();
      await page.getByRole('switch', { name: 'Permit access' }).click();
      await press(page, 'Create rule');
      await see(table).toContainText(/No helpdesk.*Group is in Helpdesk.*Deny access/);
      await demo.synced();
      expect(await pap(demo, 'bob', demo.userPassword)).toBe('Accept');

      // Tall enough not to scroll: a drag near the edge scrolls the page, and the target with it.
      await page.setViewportSize({ width: 1280, height: 2000 });
      await see(page.getByRole('dialog')).toHaveCount(0);
      const grip = page.getByRole('button', { name: 'Drag No helpdesk' });
      await grip.hover();
      const [from, to] = [
        await grip.boundingBox(),
        await page.getByRole('button', { name: 'Drag Network admins' }).boundingBox(),
      ];
      await page.mouse.down();
      // The page follows the mouse a frame later, and announces what it has taken in.
      await page.mouse.move(from.x + 8, from.y, { steps: 5 });
      await see(page.getByText(/You have lifted an item/)).toBeAttached();
      await page.mouse.move(from.x + 8, to.y, { steps: 20 });
      await see(page.getByText(/to position [12]/)).toBeAttached();
      await page.mouse.up();
      await expect.poll(() => pap(demo, 'bob', demo.userPassword)).toBe('Reject');

      await page.goto('/t/acme/log');
      await page.getByRole('row').getByText('An authorization rule denies access').first().click();
      await see(page.getByRole('group', { name: 'Steps' })).toContainText(
        /Internal users.*Passed.*No helpdesk.*Deny access/,
      );
      await page.getByRole('group', { name: 'Steps' }).getByRole('link', { name: 'No helpdesk' }).click();
      await choose(page, 'Status', 'Disabled');
      await press(page, 'Save');
      await expect.poll(() => pap(demo, 'bob', demo.userPassword)).toBe('Accept');
    });

    const bar = (tab = page) => tab.getByRole('region', { name: 'Draft' });
    const table = (tab = page) => tab.getByRole('region', { name: 'Authorization' });

    test('a rule is made with its group and VLAN in everyday words, and warnings stand at their rules', async () => {
      await page.setViewportSize({ width: 1280, height: 900 });
      const tenant = await demo.api.newTenant('words');
      await page.goto('/t/words/policy');
      await see(table()).toContainText(/Default.*The default is open/);
      await withinClicks(page, 7, async () => {
        await table().getByRole('button', { name: 'New rule' }).click();
        await fill(page, { name: 'Lab' });
        await see(page.getByRole('combobox', { name: 'Command sets' })).toHaveCount(0);
        await press(page, 'Group');
        await press(page, 'New group');
        await fill(page, { 'new.name': 'Lab staff' });
        await page.keyboard.press('Enter');
        await see(page.getByRole('group', { name: 'New group' })).toBeHidden();
        await press(page, 'SSID');
        await page.getByRole('combobox', { name: 'Value' }).nth(1).fill('Corp');
        await press(page, 'New VLAN');
        await fill(page, { 'new.vlan': '5000' });
        await see(page.getByRole('dialog')).toContainText('from 1 to 4094');
        await press(page, 'Create VLAN');
        await see(page.getByRole('dialog').getByText('VLAN 5000').first()).toBeVisible();
        await press(page, 'Create rule');
      });
      await see(table()).toContainText(/Group is in Lab staff and SSID is Corp.*Permit: VLAN 5000.*from 1 to 4094/);
      await rowAction(page, 'Lab', 'Duplicate');
      await press(page, 'Create rule');
      await see(table()).toContainText(/Lab-copy.*the rule "Lab" comes first/);

      await page.getByRole('tab', { name: 'Default Device Admin' }).click();
      await see(table()).not.toContainText('Lab');
      await press(page, 'New rule');
      await fill(page, { name: 'Look' });
      await see(page.getByRole('combobox', { name: 'Authorization profiles' })).toHaveCount(0);
      await press(page, 'Advanced conditions');
      await page.getByRole('menuitem', { name: 'Any attribute' }).click();
      await choose(page, 'Attribute', 'TACACS.Port');
      await page.getByRole('combobox', { name: 'Value' }).fill('tty1');
      await press(page, 'New command set');
      await fill(page, { 'new.name': 'Show' });
      await press(page, 'Add a row');
      await fill(page, { 'new.commands.0.command': 'show' });
      await press(page, 'Create rule');
      await see(page.getByText('Create this command set first')).toBeVisible();
      await press(page, 'Create command set');
      await see(page.getByRole('group', { name: 'New command set' })).toBeHidden();
      await press(page, 'Create rule');
      await see(table()).toContainText(/Look.*TACACS.Port is tty1.*Permit: Show/);

      // A link to a rule brings up its table, and what it has of the other protocol stays on show.
      const yaml = JSON.stringify({
        accessServices: [
          { name: 'Default Device Admin', exceptions: [{ name: 'Odd', authorizationProfiles: ['VLAN 5000'] }] },
        ],
      });
      const { template } = await demo.api.must(
        'templateCreate',
        { input: { name: 'Base', yaml } },
        'template { id version }',
      );
      await tenant.must('templateLink', { id: template.id, input: {} });
      await demo.api.must('templatePush', template);
      const [{ id }] = (await tenant.get('rules(filter: { table: EXCEPTION }) { nodes { id } }')).nodes;
      await page.goto(`/t/words/policy?open=${id}`);
      await see(page.getByRole('combobox', { name: 'Authorization profiles' })).toBeVisible();
      await see(page.getByRole('dialog')).toContainText('The template Base owns this rule');
      await press(page, 'Cancel');
      await see(page.getByRole('region', { name: 'Exceptions' })).toContainText(/Odd.*Template Base/);
    });

    test('a draft stays on over pages, reloads and tabs, is published with a note, and undone', async () => {
      const bob = () => demo.synced().then(() => pap(demo, 'bob', demo.userPassword));
      expect(await bob()).toBe('Accept');
      await page.goto('/t/acme/policy');
      await page.getByRole('link', { name: 'Edit as a draft' }).click();
      await see(bar()).toContainText('no changes yet');
      await page.getByRole('link', { name: 'Users', exact: true }).click();
      await see(bar()).toContainText('on this page takes effect at once');
      await see(page).toHaveURL(/acme\/users$/);
      await page.reload();
      await page.getByRole('link', { name: 'Rules', exact: true }).click();
      await press(page, 'Helpdesk');
      await page.getByRole('switch', { name: 'Permit access' }).click();
      await press(page, 'Save');
      await see(bar()).toContainText('Draft, 1 unpublished change');
      expect(await bob()).toBe('Accept');

      const other = await page.context().newPage();
      await other.goto('/t/acme/policy');
      await see(table(other)).toContainText(/HelpdeskGroup is in HelpdeskDeny access/);
      await press(other, 'Leave the draft');
      await see(table(other)).toContainText(/HelpdeskGroup is in HelpdeskPermit/);
      await other.close();
      await see(bar()).toContainText('A draft with 1 unpublished change waits');
      await press(page, 'Continue the draft');
      await page.getByRole('link', { name: 'Review and replay' }).click();
      await press(page, 'Publish');
      await see(page.getByRole('dialog')).toContainText(/These lose access.*bob/);
      await fill(page, { note: 'Ticket 4711' });
      await see(page.getByRole('dialog').getByRole('button', { name: 'Publish' })).toBeEnabled();
      await page.keyboard.press('Enter');
      await expect.poll(bob).toBe('Reject');
      await see(page).toHaveURL(/acme\/policy$/);
      await see(bar()).toBeHidden();

      await page.goto('/t/acme/policy-history');
      const replayed = Promise.withResolvers();
      await page.route('**/api/graphql', async (route) => {
        if (route.request().postData()?.includes('policyReplay')) await replayed.promise;
        await route.fallback();
      });
      await page
        .getByRole('row', { name: /Ticket 4711/ })
        .getByRole('button', { name: /^Undo/ })
        .click();
      await see(page.getByRole('dialog')).toContainText('Rule Helpdesk');
      await see(page.getByRole('button', { name: 'Undo it' })).toBeDisabled();
      replayed.resolve();
      await see(page.getByRole('dialog')).toContainText(/These gain access.*bob/);
      await see(page.getByRole('dialog')).toContainText('AccessDeny → Permit');
      await page.unrouteAll({ behavior: 'wait' });
      await press(page, 'Undo it');
      await expect.poll(bob).toBe('Accept');
    });

    test('an entry of the log opens in the simulator', async () => {
      const [{ ref }] = (
        await demo.acme.get(
          'authenticationEvents(search: "alice", filter: { protocol: RADIUS, outcome: PASSED }) { nodes { ref } }',
        )
      ).nodes;
      await page.goto(`/t/acme/simulator?entry=${ref}`);
      await see(page.getByText('Tunnel-Private-Group-Id = 10')).toBeVisible();
      await page.goto('/t/acme/simulator?entry=none');
      await see(page.getByText('The log has no such entry')).toBeVisible();
    });

    test('a command set is made, and tried in the tester and the simulator', async () => {
      await page.goto('/t/acme/command-sets?open=new');
      await fill(page, { name: 'Tracing' });
      await press(page, 'Add a row');
      await choose(page, 'Grant 1', 'Permit');
      await fill(page, { 'commands.0.command': 'trace*', 'commands.0.arguments': '(' });
      await press(page, 'Create command set');
      await see(page.getByRole('dialog')).toContainText(/pattern/);
      await fill(page, { 'commands.0.arguments': '10\\..*' });
      await press(page, 'Create command set');
      await see(page.getByRole('row').filter({ hasText: 'Tracing' })).toBeVisible();

      await page.goto('/t/acme/simulator?tab=command');
      await choose(page, 'Command sets', 'Tracing');
      await fill(page, { command: 'traceroute 10.0.0.1' });
      await page.keyboard.press('Enter');
      await see(page.getByText('Tracing, line 1: permit')).toBeVisible();
      await page.getByRole('tab', { name: 'Request' }).click();
      await fill(page, { device: 'localhost', name: 'carol' });
      await press(page, 'Simulate');
      await see(page.getByText('The user is disabled')).toBeVisible();
    });

    test('postern dump and apply, and the same in the console', async () => {
      const environment = { POSTERN_URL: demo.url, POSTERN_TOKEN: demo.apiToken };
      const file = join(scratchFolder(), 'acme.yaml');
      const { stdout } = await postern(['dump', '--tenant', 'acme'], environment);
      writeFileSync(file, stdout.replace('First-line support', 'Second line'));
      const apply = (...flags) => postern(['apply', file, '--tenant', 'acme', ...flags], environment);
      expect((await apply('--dry-run')).stdout).toMatch(/"First-line support" -> "Second line"\nWould make 1 change/);
      expect([(await apply()).stdout, (await apply()).stdout]).toEqual([
        expect.stringContaining('Made 1 change'),
        'No changes.\n',
      ]);
      writeFileSync(file, 'hosts:\n  - mac: nonsense\n');
      expect(await apply()).toMatchObject({ code: 1, stderr: expect.stringMatching(/2.*MAC/) });

      await page.goto('/t/acme/configuration');
      await fill(page, { yaml: stdout });
      await press(page, 'Preview');
      await press(page, 'Apply');
      await see(page.getByText('Made 1 change')).toBeVisible();
      await demo.synced();
      expect(await pap(demo, 'alice', demo.userPassword)).toBe('Accept');
    });

    const startSession = (id) =>
      radclient(
        demo,
        { 'Acct-Status-Type': 'Start', 'User-Name': 'alice', 'Acct-Session-Id': id },
        { command: 'acct', secret: RADIUS_SECRET, signed: false },
      );

    test('a session is disconnected from the console', async () => {
      const { server, coaPort } = await startFreeRadius('unused');
      await demo.acme.update('device', 'localhost', { coaPort, radiusSecret: RADIUS_SECRET });
      await demo.synced();
      await startSession('7');
      await page.goto('/t/acme/sessions');
      await rowAction(page, 'alice', 'Disconnect');
      await press(page, 'Disconnect');
      await see(page.getByText('Done for alice.')).toBeVisible();
      await server.waitFor(/Received Disconnect-Request/);
    });

    test("a device's vendor chooses its text to paste, and what its sessions are offered", async () => {
      await page.goto('/t/acme/devices');
      await rowAction(page, 'localhost', 'Edit');
      await page.getByRole('dialog').getByRole('combobox', { name: 'Vendor' }).click();
      await page.getByRole('option', { name: 'Junos' }).click();
      await press(page, 'Save');
      await see(page.getByRole('cell', { name: 'Junos' })).toBeVisible();
      await rowAction(page, 'localhost', 'Configuration to paste');
      await see(page.getByText('strict-authorization')).toBeVisible();
      await page.getByText('Wired 802.1X').click();
      await see(page.getByText('mac-radius')).toBeVisible();
      await startSession('8');
      await page.goto('/t/acme/sessions');
      await press(page, 'Actions for alice');
      await see(page.getByRole('menuitem', { name: 'Bounce the port' })).toBeVisible();
      await see(page.getByRole('menuitem', { name: 'Reauthenticate' })).toHaveCount(0);
    });
  },
);
