import { InputError } from '@/core/errors';
import { isUuid } from '@/core/values/text';

/** Prisma's code for it. */
export const UNIQUE_VIOLATION = 'P2002';

export function checkVersion(current: { version: number }, given: number, label: string): void {
  if (current.version !== given) {
    throw InputError.of(null, `This ${label} was changed after you read it. Reload it, then edit it again.`, 'STALE');
  }
}

/** Looks something up by an id that a caller gave, which may be any text. */
export async function existing<T>(id: string, label: string, find: () => Promise<T | null>): Promise<T> {
  const found = isUuid(id) ? await find() : null;
  if (!found) throw InputError.of('id', `There is no such ${label}. It may have been deleted.`, 'MISSING');
  return found;
}
