import { complexityFields } from '@/core/accounts/complexity';
import { days, lifetimeFields } from '@/core/accounts/lifetime';
import { wordingFields } from '@/core/accounts/wording';
import { date, flag, integer, line, optional, text } from '@/core/fields';
import { type EntityDefinition, timestampFields } from './definition';

const DISABLEMENT = 'Disabling users';
const HOSTS = 'Idle hosts';

export const accountPolicy = {
  kind: 'accountPolicy',
  plural: 'accountPolicy',
  slug: 'account-rules',
  label: 'account rules',
  pluralLabel: 'account rules',
  description: "The rules for the passwords and accounts of a tenant's internal users and hosts.",
  keyField: null,
  fields: {
    ...complexityFields,
    passwordFailureMessage: optional(
      text(line(50), {
        label: 'TACACS+ failure message',
        description: 'Shown at a device in place of the broken rule, when a new password is refused.',
        section: complexityFields.minLength.section,
      }),
    ),
    ...lifetimeFields,
    passwordReminderDays: days('Password lifetime', 'Remind at login after', 'Days until each login shows a reminder.'),
    selfService: flag(true, {
      label: 'Self-service',
      description: 'Users may change their password on the web, and ask for a reset link by mail.',
      section: 'Password lifetime',
    }),
    maxFailedAttempts: optional(
      integer(1, 99, {
        label: 'Lock after failures',
        description: 'Wrong passwords in a row, from 1 to 99. A group or a user can have its own limit.',
        placeholder: 'Off',
        section: DISABLEMENT,
      }),
    ),
    autoUnlockMinutes: optional(
      integer(1, 10_080, {
        label: 'Unlock after',
        description: 'Minutes until a lock lifts by itself. Without this, the helpdesk unlocks.',
        placeholder: 'Off',
        section: DISABLEMENT,
      }),
    ),
    expiresOn: optional(
      date({ label: 'Last day', description: 'All users are disabled when this day ends.', section: DISABLEMENT }),
    ),
    maxEnabledDays: days(DISABLEMENT, 'Time limit', 'Days after it was enabled until an account is disabled.'),
    inactivityDays: days(DISABLEMENT, 'Inactivity', 'Days without a login until an account is disabled, at 22:00.'),
    hostInactivityDays: days(
      HOSTS,
      'Disable hosts after',
      'Days without a login until a host is disabled; 30 is usual.',
    ),
    hostDeletionDays: days(
      HOSTS,
      'Delete them after',
      'Further days until a host so disabled is deleted; 60 is usual.',
    ),
    ...wordingFields,
    ...timestampFields,
  },
} satisfies EntityDefinition;
