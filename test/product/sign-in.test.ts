import { once } from 'node:events';
import Provider from 'oidc-provider';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { fill, openBrowser, press, see, signInAs } from '@/test/support/browser';
import { oneTimeCode } from '@/test/support/clients';
import { COMMAND, freshSettings, startDemo, stopAll } from '@/test/support/product';
import { sparePort } from '@/test/support/scratch';
import { describeWith } from '@/test/support/suite';

/** The npm package oidc-provider, where whoever is named in `person` is signed in at once. */
async function startProvider(redirectUri) {
  const port = await sparePort();
  const own = { issuer: `http://127.0.0.1:${port}`, person: null };
  const provider = new Provider(own.issuer, {
    clients: [{ client_id: 'postern', client_secret: 'secret of the client', redirect_uris: [redirectUri] }],
    claims: { email: ['email', 'email_verified'] },
    features: { devInteractions: { enabled: false } },
    findAccount: (_context, accountId) => ({ accountId, claims: () => own.person }),
  });
  provider.use(async (context, next) => {
    if (!context.path.startsWith('/interaction/')) return next();
    const grant = new provider.Grant({ accountId: own.person.sub, clientId: 'postern' });
    grant.addOIDCScope('openid email');
    const result = { login: { accountId: own.person.sub }, consent: { grantId: await grant.save() } };
    context.redirect(await provider.interactionResult(context.req, context.res, result));
  });
  own.server = provider.listen(port, '127.0.0.1');
  await once(own.server, 'listening');
  return own;
}

describeWith(['chromium-headless-shell', 'oathtool'], 'signing in to the console', () => {
  let demo;
  let browser;
  let provider;
  let organization;

  beforeAll(async () => {
    demo = await startDemo({ ...(await freshSettings()), POSTERN_ALLOW_PRIVATE_TARGETS: 'true' }, COMMAND);
    ({ organization } = await demo.api.get(
      '{ viewer { organization { version signInPolicy { ssoRedirectUri ssoLink } } } }',
    ));
    provider = await startProvider(organization.signInPolicy.ssoRedirectUri);
    browser = await openBrowser(demo.url, provider.issuer);
  });
  afterAll(async () => {
    await browser?.close();
    provider?.server.close().closeAllConnections();
    await stopAll();
  });

  test('by OIDC, for an administrator that exists and the subject that first came', async () => {
    const input = { ssoIssuer: provider.issuer, ssoClientId: 'postern', ssoClientSecret: 'secret of the client' };
    await demo.api.must('signInPolicyUpdate', { version: organization.version, input });
    async function enter(sub, email, email_verified = true) {
      provider.person = { sub, email, email_verified };
      const page = await browser.newPage();
      await page.goto(organization.signInPolicy.ssoLink);
      await press(page, 'Sign in with single sign-on');
      await page.waitForURL(/tenants$|error=/);
      const { pathname, searchParams } = new URL(page.url());
      await page.context().close();
      return searchParams.get('error') ?? pathname;
    }
    expect(await enter('1', 'stranger@demo.example')).toBe('AccessDenied');
    expect(await enter('2', demo.adminEmail, false)).toBe('AccessDenied');
    expect(await enter('3', demo.adminEmail)).toBe('/tenants');
    expect(await enter('4', demo.adminEmail)).toBe('AccessDenied');
    expect(browser.faults).toEqual([]);
  });

  test('with a code, once the organization requires one', async () => {
    await demo.api.must('signInPolicyUpdate', { version: organization.version + 1, input: { requireTotp: true } });
    const { page } = browser;
    await signInAs(page, demo.adminEmail, demo.adminPassword);
    await fill(page, { currentPassword: demo.adminPassword });
    await press(page, 'Continue');
    const key = await page.getByTestId('totp-key').innerText();
    await fill(page, { code: await oneTimeCode(key) });
    await press(page, 'Turn on');
    await press(page, 'I have saved them');
    await see(page.getByRole('heading', { name: 'Fleet' })).toBeVisible();

    const other = await browser.newPage();
    await signInAs(other, demo.adminEmail, demo.adminPassword);
    await fill(other, { code: 'wrong' });
    await press(other, 'Sign in');
    await see(other.getByText('The code is wrong')).toBeVisible();
    await fill(other, { code: await oneTimeCode(key, Date.now() + 30_000) });
    await press(other, 'Sign in');
    await see(other.getByRole('heading', { name: 'Fleet' })).toBeVisible();
    expect(browser.faults).toEqual([]);
  });
});
