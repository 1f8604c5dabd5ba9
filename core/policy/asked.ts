import type { StoreAnswer } from './store-answer';
import { type Outline, storeAnswerIn } from './trace';

// What each store said of a logged request, read back from its trace.

export type Said = StoreAnswer['status'] | 'skipped';

export interface Asked {
  /** The store that the identity rule named, and what came of it in the end. */
  sourceId: string | undefined;
  status: StoreAnswer['status'];
  /** The one that decided: the same, or one of its members. */
  deciderId: string | undefined;
  /** By the store's id, in the order of the asking. */
  said: Map<string, Said[]>;
}

const LETTERS: Record<string, Said> = {
  p: 'passed',
  f: 'failed',
  c: 'changeNeeded',
  n: 'notFound',
  u: 'processFailed',
  s: 'skipped',
};

/** Null if the request ended before any store had answered. `inner` is the store that its evidence names. */
export function askedIn(outline: Outline, trace: string, inner: string | undefined): Asked | null {
  const answer = storeAnswerIn(outline, trace);
  if (!answer) return null;
  const said = new Map<string, Said[]>();
  for (const [, index, letter = ''] of trace.matchAll(/ >(\d+)(\w)/g)) {
    const id = outline.stores?.[Number(index)]?.id;
    if (id) said.set(id, [...(said.get(id) ?? []), LETTERS[letter] ?? 'failed']);
  }
  const deciderId = inner ?? answer.storeId;
  // A store that stands alone leaves no mark of its own.
  if (deciderId && !said.has(deciderId)) said.set(deciderId, [answer.status]);
  return { sourceId: answer.storeId, status: answer.status, deciderId, said };
}

/** The store's own spelling of a name. Someone who was set apart from a namesake has the store behind theirs. */
export function withoutStore(own: string, store: string): string {
  return own.endsWith(`@${store}`) ? own.slice(0, -store.length - 1) : own;
}
