import type { StoreRecord } from '@/core/records';
import { EXTERNAL_TYPES, type StoreType, TOKEN_TYPES } from '@/core/stores/kinds';
import type { PolicyRequest } from './evaluation';
import { isInternalUsers } from './person';
import type { Store } from './stores';

// Which stores can check which methods.

type Method = PolicyRequest['method'];

const OWN_PASSWORD: StoreType[] = ['INTERNAL_USERS'];
const NT_HASH: StoreType[] = ['INTERNAL_USERS', 'ACTIVE_DIRECTORY'];

/** The methods that send a response in place of the password, with the stores that can check it. */
const CHECKERS: Partial<Record<NonNullable<Method>, StoreType[]>> = {
  CHAP: OWN_PASSWORD,
  'EAP-MD5': OWN_PASSWORD,
  'MS-CHAPv1': NT_HASH,
  'MS-CHAPv2': NT_HASH,
  'EAP-MSCHAPv2': NT_HASH,
};
const NONE: readonly Store[] = [];

export function hidesPassword(method: Method): boolean {
  return method !== undefined && CHECKERS[method] !== undefined;
}

export function canCheck({ type }: StoreRecord, method: Method): boolean {
  return (method && CHECKERS[method]?.includes(type)) ?? true;
}

/** No password gets past it while it answers. */
export function demandsToken({ record }: Store): boolean {
  return TOKEN_TYPES.includes(record.type) && !record.rejectMeansNotFound;
}

/**
 * The stores that a sequence passes over, for the sake of a later one that can check the method. Behind a token server
 * that is only Internal users: a directory's password must not do in place of everyone's token.
 */
export function skippedStores(members: Store[], method: Method): readonly Store[] {
  if (members.length < 2 || !hidesPassword(method)) return NONE;
  const isGuarded = (at: number): boolean => members.slice(0, at).some(demandsToken);
  const isAble = (store: Store, at: number): boolean =>
    canCheck(store.record, method) && (isInternalUsers(store) || !isGuarded(at));
  const last = members.findLastIndex(isAble);
  if (last < 0) return NONE;
  return members.filter(
    (store, at) => EXTERNAL_TYPES.includes(store.record.type) && !isAble(store, at) && (at < last || isGuarded(last)),
  );
}
