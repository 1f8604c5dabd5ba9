import { ACCOUNT_STATUS } from '@/core/accounts/status';
import { choice, dateTime, type Fields, flag, optional } from '@/core/fields';

// What users and hosts share.

export const statusFields = {
  enabled: flag(true, {
    label: 'Enabled',
    description: 'Enabling restarts its time limit and its inactivity clock.',
    filter: 'api',
  }),
  status: choice(ACCOUNT_STATUS, {
    label: 'Status',
    description: 'Enabled, or what disabled it.',
    readOnly: true,
    column: true,
    filter: true,
  }),
} satisfies Fields;

export const activityFields = {
  lastLoginAt: optional(
    dateTime({ label: 'Last login', description: 'Its last passed login.', column: true, sort: true }),
  ),
  enabledAt: dateTime({ label: 'Last enabled', description: 'When it was created, or last enabled by someone.' }),
  disabledAt: optional(dateTime({ label: 'Disabled since', description: 'When it was disabled, if it is.' })),
} satisfies Fields;
