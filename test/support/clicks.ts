import { expect } from 'vitest';

/** It runs in the page. Session storage outlasts a page load. */
function countClicks() {
  if (window.countingClicks) return;
  window.countingClicks = true;
  addEventListener('mousedown', () => sessionStorage.setItem('clicks', Number(sessionStorage.clicks) + 1), true);
}

/**
 * Does a job from the page on show, and fails if the browser saw more than `most` clicks. A drop-down takes two.
 * Typing is free, and so a job must not use `page.goto` or the keyboard in place of a click.
 */
export async function withinClicks(page, most, job) {
  await page.addInitScript(countClicks);
  await page.evaluate(countClicks);
  await page.evaluate(() => sessionStorage.setItem('clicks', '0'));
  await job();
  const clicks = await page.evaluate(() => Number(sessionStorage.clicks));
  expect(clicks).toBeGreaterThan(1);
  expect(clicks).toBeLessThanOrEqual(most);
  return clicks;
}
