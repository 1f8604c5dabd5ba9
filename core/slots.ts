/** Lets a few pieces of work run at once, and a bounded number wait. */
export class Slots {
  readonly #waiting: PromiseWithResolvers<void>[] = [];
  #busy = 0;

  constructor(
    private readonly size: number,
    private readonly maxWaiting: number,
    private readonly overflow: () => Error,
  ) {}

  async run<T>(work: () => Promise<T>): Promise<T> {
    if (this.#busy < this.size) this.#busy++;
    else await this.#turn();
    try {
      return await work();
    } finally {
      const next = this.#waiting.shift();
      if (next) next.resolve();
      else this.#busy--;
    }
  }

  /** For when each of those that wait would only sit out a time-out of its own. */
  turnAway(trouble: Error): void {
    for (const waiter of this.#waiting.splice(0)) waiter.reject(trouble);
  }

  #turn(): Promise<void> {
    if (this.#waiting.length >= this.maxWaiting) throw this.overflow();
    const turn = Promise.withResolvers<void>();
    this.#waiting.push(turn);
    return turn.promise;
  }
}
