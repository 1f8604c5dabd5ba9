import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { openBrowser, see, signInAs } from './browser';
import { COMMAND, freshSettings, startDemo, stopAll } from './product';

/** Gives a suite the demo, with its owner signed in. A script error in the browser fails the test that it came in. */
export function withConsole(onReady, more = {}) {
  let browser;
  beforeAll(async () => {
    const settings = { ...(await freshSettings()), ...more };
    const demo = await startDemo(settings, COMMAND);
    browser = await openBrowser(demo.url);
    await signInAs(browser.page, demo.adminEmail, demo.adminPassword);
    await see(browser.page).toHaveURL(/tenants/);
    await onReady({ settings, demo, browser, page: browser.page });
  });
  afterEach(() => expect(browser.faults).toEqual([]));
  afterAll(async () => {
    await browser?.close();
    await stopAll();
  });
}
