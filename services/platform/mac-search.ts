import { Refusal } from '@/core/errors';
import { macIn } from '@/core/values/mac';
import type { Where } from './listing';

/** The digits of a MAC address that a caller filters by. */
export function macFilter(text: string | null | undefined): string | undefined {
  if (!text?.trim()) return undefined;
  const digits = macIn(text.trim());
  if (!digits) throw new Refusal('BAD_REQUEST', 'Give a whole MAC address, in any usual spelling.');
  return digits;
}

/** More ways for a search to match, if it is a MAC address. Rows of the first release have only the station as it was sent. */
export function macAlternatives(column: string, search: string | null | undefined): Where[] {
  const digits = macIn(search?.trim());
  if (!digits) return [];
  const split = (size: number, mark: string): string => digits.replace(new RegExp(`.{${size}}(?!$)`, 'g'), `$&${mark}`);
  const spellings = [digits, split(2, '-'), split(2, ':'), split(4, '.'), split(4, '-'), split(6, '-')];
  return [{ [column]: digits }, { station: { in: spellings.flatMap((text) => [text, text.toLowerCase()]) } }];
}
