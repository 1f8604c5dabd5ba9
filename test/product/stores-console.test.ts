import { afterAll, expect, onTestFinished, test } from 'vitest';
import { TenantApi } from '@/test/support/api';
import { choose, fill, press, rowAction, see } from '@/test/support/browser';
import { withinClicks } from '@/test/support/clicks';
import { pap } from '@/test/support/clients';
import { withConsole } from '@/test/support/console';
import { eapol, fileOf, METHODS } from '@/test/support/eapol';
import { BASE, LAB_PASSWORD, person, startLdap } from '@/test/support/ldap';
import { openssl, TestCa } from '@/test/support/openssl';
import { LOOPBACK_DEVICE, startSite } from '@/test/support/site';
import { describeWith } from '@/test/support/suite';

let demo;
let page;
let lab;

describeWith(
  ['chromium-headless-shell', 'eapoltest', 'openssl', 'slapd', 'ldap-utils', 'freeradius-utils'],
  'certificates and stores in the console',
  () => {
    withConsole(async (ready) => {
      ({ demo, page } = ready);
      lab = await startLdap();
    });
    afterAll(() => lab?.kill());

    test('the demo takes every method with a password', async () => {
      for (const method of Object.keys(METHODS).filter((name) => !/\bEAP-TLS/.test(name)))
        expect([method, (await eapol(demo, method, { password: demo.userPassword })).reply]).toEqual([
          method,
          'Accept',
        ]);
    });

    test('a client certificate is issued, logs in, and is revoked', async () => {
      const passphrase = 'a long passphrase';
      await page.goto('/t/acme/client-certificates');
      await press(page, 'Issue a certificate');
      await fill(page, { commonName: 'alice', passphrase });
      const [download] = await Promise.all([page.waitForEvent('download'), press(page, 'Issue and download')]);
      const credentials = { keyFile: await download.path(), passphrase };
      const login = async () => (await eapol(demo, 'EAP-TLS', { credentials })).reply;
      await expect.poll(login).toBe('Accept');
      await rowAction(page, (await demo.acme.get('clientCertificates { nodes { serial } }')).nodes[0].serial, 'Revoke');
      await press(page, 'Revoke');
      await expect.poll(login).toBe('Reject');
    });

    test('a PKCS#12 file is imported and put to use, and its expiry shows', async () => {
      const ca = new TestCa('Shop');
      const { keyFile, ownFile } = ca.issue('radius.example', { usage: 'serverAuth', until: 9 });
      await page.goto('/t/acme/server-certificates?open=new');
      await choose(page, 'Origin', 'Imported');
      await fill(page, { name: 'Bought', passphrase: 'sesame' });
      await page
        .locator('[name=privateKeyFile]')
        .setInputFiles(
          fileOf(openssl(['pkcs12', '-export', '-inkey', keyFile, '-in', ownFile, '-passout', 'pass:sesame'])),
        );
      await see(page.locator('[name=privateKey]')).toHaveValue(/^MII/);
      await press(page, 'Create server certificate');
      await see(page.getByRole('row', { name: /Bought/ })).toContainText('Expires soon');
      await page.goto('/t/acme/protocol-settings');
      await see(page.getByRole('combobox', { name: 'Certificate for 802.1X' })).toHaveValue(
        'Built-in server certificate',
      );
      await choose(page, 'Certificate for 802.1X', 'Bought');
      await press(page, 'Save');
      const peap = async () =>
        (await eapol({ ...demo, eapCaFile: ca.ownFile }, 'PEAP (EAP-MSCHAPv2)', { password: demo.userPassword })).reply;
      await expect.poll(peap).toBe('Accept');
      await page.goto('/t/acme');
      await see(page.getByRole('link', { name: 'The server certificate Bought' })).toBeVisible();
    });

    test('the wizard tests a directory before it is saved, and picks from it', async () => {
      const { host, port, bindDn, subjectBase, groupBase } = lab.store;
      await page.goto('/t/acme/identity-stores');
      await press(page, 'New identity store');
      await page.getByRole('menuitem', { name: /^OpenLDAP/ }).click();
      await fill(page, { name: 'Corp' });
      await press(page, 'Next');
      await fill(page, { host, port: `${port}`, bindDn, bindPassword: LAB_PASSWORD });
      await press(page, 'Test bind');
      await see(page.getByText('Its certificate is not from the CA that is chosen for it')).toBeVisible();
      await press(page, 'Show its certificate');
      await press(page, 'Paste or upload its CA');
      await fill(page, { ca: lab.ca.certificate });
      await press(page, 'Trust this CA');
      await see(page.getByRole('combobox', { name: /^CA$/ })).toHaveValue('LDAP lab CA');
      await press(page, 'Test bind');
      await see(page.getByText('It takes the search account.')).toBeVisible();
      await press(page, 'Next');
      await press(page, 'Next');
      await fill(page, { subjectBase });
      await press(page, 'Test configuration');
      await see(page.getByText(/Found 35 users/)).toBeVisible();
      await press(page, 'Next');
      await press(page, 'Next');
      await fill(page, { groupBase });
      await press(page, 'Pick groups');
      await page.getByRole('checkbox', { name: 'netadmins' }).click();
      await press(page, 'Next');
      await page.getByPlaceholder(/example user/).fill('alice');
      await press(page, 'Pick attributes');
      await page.getByRole('checkbox', { name: /^sn/ }).click();
      await press(page, 'Create identity store');
      await see(page.getByRole('row', { name: /Corp/ })).toContainText('UpNot in use');
      expect(
        await demo.acme.find('identityStore', 'Corp', 'groups storeAttributes { name defaultValue }'),
      ).toMatchObject({
        groups: ['netadmins'],
        storeAttributes: [{ name: 'sn', defaultValue: 'sn' }],
      });

      await page.goto('/t/acme/users?open=new');
      await fill(page, { name: 'bulk7' });
      await press(page, 'Advanced');
      await choose(page, 'Password type', 'Corp');
      await press(page, 'Create user');
      await expect.poll(() => pap(demo, 'bulk7', LAB_PASSWORD)).toBe('Accept');
    });

    test('an LDAP directory, and one of its groups to a VLAN, take at most 22 clicks', async () => {
      const own = await startLdap();
      onTestFinished(() => own.kill());
      own.load(
        `${person('dana')}dn: cn=designers,ou=groups,${BASE}\nobjectClass: groupOfNames\ncn: designers\nmember: uid=dana,ou=people,${BASE}\n`,
      );
      const { host, port, bindDn, bindPassword } = own.store;
      await page.goto('/t/acme');
      await withinClicks(page, 22, async () => {
        await page.getByRole('navigation').getByRole('link', { name: 'Set up' }).click();
        await page.getByRole('link', { name: 'Connect a directory' }).click();
        await fill(page, { host, port: `${port}`, bindDn, bindPassword });
        await press(page, 'Connect');
        await see(page.getByRole('row', { name: /Issued by/ })).toContainText('CN=LDAP lab CA');
        await press(page, 'Trust this certificate');
        await see(page.getByText(`Found OpenLDAP at ${BASE}.`)).toBeVisible();
        await press(page, 'Save the directory');
        await page.getByRole('checkbox', { name: 'designers' }).click();
        await press(page, 'Use it for logins');
        await fill(page, { search: 'dana', password: LAB_PASSWORD });
        await press(page, 'Test');
        await see(page.getByRole('row', { name: /Counts as/ })).toContainText('designers');
        await page.getByRole('link', { name: 'Give its groups VLANs' }).click();
        await page
          .getByLabel(/^VLAN \d/)
          .last()
          .fill('47');
        await press(page, 'Save and apply');
      });
      await see(page.getByText(/^Waiting for/)).toBeVisible();
      // An earlier test has put another server certificate to use.
      const login = () =>
        eapol({ ...demo, eapCaFile: undefined }, 'EAP-TTLS (PAP)', { name: 'dana', password: LAB_PASSWORD });
      await expect.poll(async () => (await login()).stdout).toMatch(/Tunnel-Private-Group-Id.*\n\s*Value: (..)?3437/);
      await see(page.getByText(/It works: dana .* VLAN 47/)).toBeVisible();
    });

    test("the wizard fills in a copy's stand-in, also after a wrong search password", async () => {
      const model = await demo.api.newTenant('model');
      await model.apply({ trustedCas: [lab.ca], identityStores: [lab.store] });
      const mappings = [{ directoryGroup: 'netadmins', identityGroupName: 'Operators' }];
      await model.must('identityStoreConnect', {
        id: (await model.find('identityStore', 'Lab')).id,
        input: { mappings },
      });
      await demo.api.must('tenantCreate', { input: { slug: 'copy', name: 'Copy' }, source: { tenant: 'model' } });
      const copy = new TenantApi(demo.api, 'copy');
      await copy.apply({ devices: [LOOPBACK_DEVICE] });
      const site = await startSite({ url: demo.url, clock: Date.now }, copy);
      onTestFinished(() => site.stop());
      await page.goto('/t/copy/identity-stores');
      await see(page.getByText('To be connected', { exact: true })).toBeVisible();
      for (const query of [`?store=${(await copy.find('identityStore', 'Lab')).id}`, '']) {
        await page.goto(`/t/copy/directory${query}`);
        await see(page.getByRole('status', { name: 'Lab is still to be connected' })).toBeVisible();
      }

      const { host, port, bindDn, bindPassword } = lab.store;
      await fill(page, { host, port: `${port}`, bindDn, bindPassword: 'A-wrong-one-1' });
      await press(page, 'Connect');
      await press(page, 'Trust this certificate');
      await see(page.getByText('It refuses the search account')).toBeVisible();
      await see(page.getByText('It is not trusted yet')).toBeHidden();
      await fill(page, { bindPassword });
      await press(page, 'Connect');
      await press(page, 'Continue');
      await press(page, 'Save the directory');
      await see(page.getByRole('checkbox', { name: 'netadmins' })).toBeChecked();
      await press(page, 'Use it for logins');
      await expect.poll(() => pap(site, 'alice', LAB_PASSWORD)).toBe('Accept');
      await page.goto('/t/copy/identity-stores');
      await see(page.getByText('Internal users, then Lab').first()).toBeVisible();
      await see(page.getByText('To be connected')).toBeHidden();
    });

    test("a token server's attributes are picked from the dictionaries", async () => {
      const store = { name: 'Tokens', type: 'RADIUS_SERVER', host: '127.0.0.9', sharedSecret: 'unused' };
      const { id } = await demo.acme.create('identityStore', store);
      await page.goto(`/t/acme/identity-stores?open=${id}`);
      await page.getByRole('tab', { name: 'Attributes' }).click();
      for (const name of ['Service-Type', 'Framed-IP-Address']) {
        await page.getByRole('combobox', { name: 'Pick an attribute' }).fill(name.toLowerCase());
        await page.getByRole('option', { name, exact: true }).click();
      }
      await press(page, 'Save');
      await expect
        .poll(
          async () =>
            (await demo.acme.find('identityStore', 'Tokens', 'storeAttributes { name type }')).storeAttributes,
        )
        .toEqual([
          { name: 'Service-Type', type: 'UNSIGNED_INTEGER' },
          { name: 'Framed-IP-Address', type: 'IP_ADDRESS' },
        ]);
    });
  },
);
