import { setTimeout as sleep } from 'node:timers/promises';
import { SECOND } from '@/core/time';

const FIRST_WAIT = SECOND / 2;
const LONGEST_WAIT = 10 * SECOND;

/** Repeats a step until stopped. After a failure it waits, longer each time and by chance, so agents return spread out. */
export async function repeat(
  stop: AbortSignal,
  step: () => Promise<void>,
  onError: (error: unknown) => void,
): Promise<void> {
  let wait = FIRST_WAIT;
  while (!stop.aborted) {
    try {
      await step();
      wait = FIRST_WAIT;
    } catch (error) {
      if (stop.aborted) return;
      onError(error);
      await sleep(wait * (0.5 + Math.random() / 2), null, { signal: stop }).catch(() => {});
      wait = Math.min(wait * 2, LONGEST_WAIT);
    }
  }
}
