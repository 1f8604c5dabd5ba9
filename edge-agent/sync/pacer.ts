import { performance } from 'node:perf_hooks';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';

/** Of the thread's time, for logins and background work together. Above this, requests queue. */
const CEILING = 0.75;
/** However busy the agent is, the work gets this much, and so ends. */
const LEAST_SHARE = 0.1;
/** Shorter steps are added up, since a timer cannot wait for less. */
const STEP_MS = 1;

/** Runs the steps of a long job with pauses between them, which are the longer the more logins there are. */
export class Pacer {
  #busy = 0;
  #worked = 0;

  async step(work: () => void): Promise<void> {
    const began = performance.now();
    work();
    this.#worked += performance.now() - began;
    if (this.#worked < STEP_MS) return nextTurn();
    const pause = this.#worked * (1 / Math.max(LEAST_SHARE, CEILING - this.#busy) - 1);
    this.#worked = 0;
    const before = performance.eventLoopUtilization();
    await sleep(pause);
    this.#busy += (performance.eventLoopUtilization(before).utilization - this.#busy) / 4;
  }
}
