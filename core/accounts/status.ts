import type { Choice } from '@/core/fields';
import { MINUTE } from '@/core/time';
import { localTime } from '@/core/values/date';
import { hasPassed } from './lifetime';

export type ClockStatus = 'EXPIRED' | 'TIME_LIMIT' | 'PASSWORD_TOO_OLD';
export type AccountStatus = 'ACTIVE' | 'DISABLED' | 'LOCKED' | 'INACTIVE' | ClockStatus;

export const ACCOUNT_STATUS: Choice<AccountStatus> = {
  name: 'AccountStatus',
  description: 'Whether a user or host is enabled and, if not, what disabled it.',
  values: {
    ACTIVE: 'Enabled',
    DISABLED: 'Disabled',
    LOCKED: 'Locked by failures',
    EXPIRED: 'Last day passed',
    TIME_LIMIT: 'Time limit reached',
    INACTIVE: 'Inactive too long',
    PASSWORD_TOO_OLD: 'Password too old',
  },
};

export interface ClockRules {
  timeZone: string;
  expiresOn: string | null;
  maxEnabledDays: number | null;
  passwordDisableDays: number | null;
}

export interface ClockFacts {
  expiresOn?: string | null;
  accessUntil?: number;
  enabledAt: number;
  passwordChangedAt: number;
  passwordNeverExpires?: boolean;
}

/** The rule of the clock that disables a user now, if one does. Their own last day replaces both of the tenant's limits. */
export function clockStatus(rules: ClockRules, user: ClockFacts, now: number): ClockStatus | null {
  if (user.accessUntil !== undefined && user.accessUntil <= now) return 'EXPIRED';
  const lastDay = user.expiresOn ?? rules.expiresOn;
  if (lastDay && localTime(now, rules.timeZone).date > lastDay) return 'EXPIRED';
  if (!user.expiresOn && hasPassed(rules.maxEnabledDays, user.enabledAt, now)) return 'TIME_LIMIT';
  if (!user.passwordNeverExpires && hasPassed(rules.passwordDisableDays, user.passwordChangedAt, now))
    return 'PASSWORD_TOO_OLD';
  return null;
}

interface GroupTree {
  get(id: string): { parentId?: string | null; maxFailedAttempts?: number | null } | undefined;
}

/** A user's own limit, or that of the nearest group above them that has one, or the tenant's. */
export function failureLimit(
  tenantLimit: number | null,
  groups: GroupTree,
  groupId: string,
  own?: number | null,
): number | null {
  if (own) return own;
  return lineage(groups, groupId).find((group) => group.maxFailedAttempts)?.maxFailedAttempts ?? tenantLimit;
}

/** A group and those above it, the nearest first. */
export function lineage<Group extends { parentId?: string | null }>(
  groups: { get(id: string): Group | undefined },
  id: string,
): Group[] {
  const found: Group[] = [];
  for (let group = groups.get(id); group; group = groups.get(group.parentId ?? '')) found.push(group);
  return found;
}

/** When a lock lifts by itself. */
export function lockEnd({ autoUnlockMinutes }: { autoUnlockMinutes: number | null }, lockedAt: number): number {
  return autoUnlockMinutes === null ? Number.POSITIVE_INFINITY : lockedAt + autoUnlockMinutes * MINUTE;
}
