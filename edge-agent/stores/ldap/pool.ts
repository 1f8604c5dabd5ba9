import { type Client, ResultCodeError } from 'ldapts';
import type { Slots } from '@/core/slots';
import { ServerTrouble, serverSlots, troubleOf } from '@/edge-agent/stores/common/server-group';
import { Connection, type Endpoint } from './connection';

/** `take` takes the connection out of the pool, and whoever calls it must close it. */
type Work<T> = (client: Client, take: () => Connection) => Promise<T>;

/** A bounded set of connections to one server, each doing one thing at a time. */
export class Pool {
  readonly #idle: Connection[] = [];
  readonly #slots: Slots;
  #closed = false;

  constructor(
    readonly endpoint: Endpoint,
    size: number,
    readonly account?: { dn: string; password: string },
  ) {
    this.#slots = serverSlots(size);
  }

  /** Whatever the work throws becomes `ServerTrouble`. */
  use<T>(work: Work<T>): Promise<T> {
    return this.#slots.run(() => this.#run(work));
  }

  /** What is under way finishes first. */
  close(): void {
    this.#closed = true;
    this.#dropIdle();
  }

  async #run<T>(work: Work<T>): Promise<T> {
    let kept = this.#idle.pop();
    while (kept && !kept.alive) kept = this.#idle.pop();
    const connection = kept ?? new Connection(this.endpoint);
    try {
      if (!kept) await connection.open(this.account);
      let taken = false;
      const result = await work(connection.client, () => {
        taken = true;
        return connection;
      });
      if (taken) return result;
      if (this.#closed) connection.close();
      else this.#idle.push(connection);
      return result;
    } catch (error) {
      connection.close();
      const trouble = troubleOf(error);
      if (error instanceof ResultCodeError || (kept && error instanceof ServerTrouble)) throw trouble;
      // The others have probably gone the same way.
      this.#dropIdle();
      // A server may close an idle connection just as it is used. That is worth one more try, and silence is not.
      if (kept && !/timed out/.test(trouble.message)) return this.#run(work);
      this.#slots.turnAway(trouble);
      throw trouble;
    }
  }

  #dropIdle(): void {
    for (const connection of this.#idle.splice(0)) connection.close();
  }
}
