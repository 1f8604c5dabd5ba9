import { CALLBACK } from '@/core/policy/store-attributes';

/** The policy asks something that the log does not say. */
export class Unknown extends Error {}

/** A store's facts, where an attribute that was not read then is unknown and not absent. */
export class KeptFacts extends Map<string, string[]> {
  override get(key: string): string[] | undefined {
    if (!this.has(key) && !key.startsWith('#')) throw new Unknown(`The log does not have the attribute ${key}`);
    return super.get(key);
  }
}

/** The facts of a store that was not read then. */
export class UnreadFacts extends Map<string, string[]> {
  constructor(private readonly store: string) {
    super();
  }

  override get(key: string): undefined {
    // Every RADIUS accept looks for a callback, which no rule has asked about.
    if (key !== CALLBACK) throw new Unknown(`It needs what ${this.store} knows of them, which was not read`);
  }
}
