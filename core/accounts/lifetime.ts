import type { Problem } from '@/core/errors';
import { type Field, type Fields, integer, optional } from '@/core/fields';
import { DAY } from '@/core/time';
import { countOf } from '@/core/values/text';

/** A rule that is off while it is empty. */
export function days(section: string, label: string, description: string): Field<number | null> {
  return optional(integer(1, 365, { label, description, section, placeholder: 'Off' }));
}

const section = 'Password lifetime';

export const lifetimeFields = {
  passwordExpiryDays: days(section, 'Expire after', 'Days until a password must be changed, from 1 to 365.'),
  passwordDisableDays: days(
    section,
    'Disable after',
    'Days until an account whose password was not changed is disabled.',
  ),
  expiryMailDays: days(section, 'Mail ahead', 'One reminder a day is mailed for this many days before either.'),
} satisfies Fields;

export interface LifetimeRules {
  passwordExpiryDays: number | null;
  passwordDisableDays: number | null;
}

/** Days that a password works for, or null for ever. */
export function passwordLifetime({
  passwordExpiryDays: expire,
  passwordDisableDays: disable,
}: LifetimeRules): number | null {
  return expire !== null && disable !== null ? Math.min(expire, disable) : (expire ?? disable);
}

export function hasPassed(limitDays: number | null, since: number, now: number): boolean {
  return limitDays !== null && now >= since + limitDays * DAY;
}

export function checkLifetime(rules: LifetimeRules & { expiryMailDays: number | null }): Problem | null {
  if (rules.expiryMailDays === null || passwordLifetime(rules) !== null) return null;
  return { code: 'INVALID', field: 'expiryMailDays', message: 'Mail is sent only when passwords expire or disable.' };
}

/** What to tell someone at login about an ageing password, if anything. */
export function passwordReminder(
  rules: LifetimeRules & { passwordReminderDays: number | null },
  changedAt: number,
  now: number,
): string | undefined {
  if (!hasPassed(rules.passwordReminderDays, changedAt, now)) return undefined;
  const lifetime = passwordLifetime(rules);
  if (lifetime === null)
    return `Your password is ${countOf(Math.floor((now - changedAt) / DAY), 'day')} old. Please change it.`;
  return `Your password expires in ${countOf(Math.ceil(lifetime - (now - changedAt) / DAY), 'day')}. Please change it.`;
}
