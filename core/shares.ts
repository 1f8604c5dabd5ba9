import { Refusal } from './errors';

/** Lets each key have so many pieces of work under way. Others wait their turn, but not for ever. */
export class Shares {
  readonly #lines = new Map<string, { running: number; waiting: Set<() => void> }>();

  constructor(
    private readonly each: number,
    private readonly patience: number,
  ) {}

  async use<T>(key: string, work: () => Promise<T>): Promise<T> {
    const line = this.#lines.get(key) ?? { running: 0, waiting: new Set() };
    this.#lines.set(key, line);
    if (line.running < this.each) line.running++;
    else {
      const { promise, resolve, reject } = Promise.withResolvers<void>();
      const giveUp = (): unknown =>
        line.waiting.delete(resolve) &&
        reject(new Refusal('UNAVAILABLE', 'This tenant has too much work under way. Try again.'));
      const timer = setTimeout(giveUp, this.patience);
      line.waiting.add(resolve);
      await promise.finally(() => clearTimeout(timer));
    }
    try {
      return await work();
    } finally {
      // The place passes straight to the next in line.
      const [next] = line.waiting;
      if (next && line.waiting.delete(next)) next();
      else if (--line.running === 0) this.#lines.delete(key);
    }
  }
}
