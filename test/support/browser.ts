import { chromium, expect as playwrightExpect } from '@playwright/test';
import { findChromium } from './tools';

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  // Intercepting requests would do this too, but it turns the cache off.
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
  '--no-proxy-server',
];

export const see = playwrightExpect.configure({ timeout: 40_000 });

/** For `npm run races`. It runs in the page. */
function delayReplies() {
  const { fetch } = window;
  const pause = () => new Promise((done) => setTimeout(done, Math.random() < 0.3 ? Math.random() * 700 : 0));
  window.fetch = (...args) => fetch(...args).finally(pause);
}

/** A page that notes script errors, and refuses and notes any request that leaves the console. */
export async function openBrowser(url, ...otherOrigins) {
  const browser = await chromium.launch({ executablePath: findChromium(), args: QUIET });
  const faults = [];
  async function newPage(options = {}) {
    const context = await browser.newContext({
      baseURL: url,
      viewport: { width: 1280, height: 800 },
      reducedMotion: 'reduce',
      ...options,
    });
    context.setDefaultTimeout(40_000);
    if (process.env.TEST_LAG) await context.addInitScript(delayReplies);
    context.on('request', (request) => {
      const { origin, protocol } = new URL(request.url());
      if (protocol.startsWith('http') && ![url, ...otherOrigins].includes(origin))
        faults.push(`left for ${request.url()}`);
    });
    context.on(
      'console',
      (message) => message.text().includes('Content Security Policy') && faults.push(message.text()),
    );
    return (await context.newPage()).on('pageerror', (error) => faults.push(error.message));
  }
  return { faults, newPage, page: await newPage(), close: () => browser.close() };
}

export async function signInAs(page, email, password) {
  await page.goto('/sign-in');
  await page.getByLabel('Email').fill(email);
  await page.getByLabel('Password', { exact: true }).fill(password);
  await page.keyboard.press('Enter');
}

/** Fills in the form on show by the names of its fields. */
export async function fill(page, values) {
  for (const [name, value] of Object.entries(values)) await page.locator(`[name="${name}"]:visible`).fill(value);
}

export async function choose(page, label, option) {
  await page.getByRole('combobox', { name: label }).last().click();
  await page.getByRole('option', { name: option }).click();
}

export function press(page, name) {
  return page.getByRole('button', { name, exact: true }).last().click();
}

export async function rowAction(page, row, action) {
  await press(page, `Actions for ${row}`);
  await page.getByRole('menuitem', { name: action }).click();
}
