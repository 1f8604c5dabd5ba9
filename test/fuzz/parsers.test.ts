import { expect, test } from 'vitest';
import { fuzz, TARGETS } from './targets';

test.each(Object.entries(TARGETS))('the %s parser takes or refuses each garbled input', async (_name, target) => {
  for (const sample of target.samples) await target.parse(Buffer.from(sample));
  const { taken, refused, findings } = await fuzz(target, 2000, 7);
  expect(findings).toEqual([]);
  expect(Math.min(taken, refused)).toBeGreaterThan(50);
});
