import {
  attributes,
  type Choice,
  choice,
  date,
  dateTime,
  emailAddress,
  flag,
  integer,
  line,
  optional,
  reference,
  referenceList,
  secret,
  text,
} from '@/core/fields';
import { utf8Length } from '@/core/values/text';
import { activityFields, statusFields } from './account-fields';
import { descriptionField, type EntityDefinition, timestampFields } from './definition';
import { hierarchyField } from './device-group';
import { memberOfField } from './identity-group';

export type PasswordStorage = 'HASHED' | 'ENCRYPTED';

export const PASSWORD_STORAGE: Choice<PasswordStorage> = {
  name: 'PasswordStorage',
  description: 'How a password is kept, which decides the login methods that can check it.',
  values: { HASHED: 'Hashed (safest; not for PEAP or CHAP)', ENCRYPTED: 'Encrypted (needed for PEAP and CHAP)' },
};

function warnIfLong(password: string): string | undefined {
  return utf8Length(password) > 16 ? 'Some older devices cut passwords off after 16 bytes.' : undefined;
}

const internal = ({ passwordStoreId }: Record<string, unknown>): boolean => !passwordStoreId;

export const user = {
  kind: 'user',
  plural: 'users',
  slug: 'users',
  label: 'user',
  pluralLabel: 'users',
  description: 'A person who logs in to the network or to its devices with a password.',
  keyField: 'name',
  files: true,
  lastInFiles: ['fullName', 'furtherGroupIds'],
  fields: {
    name: text(line(64), {
      label: 'Name',
      description: 'The login name. Case does not matter.',
      required: true,
      column: true,
      sort: true,
      search: true,
    }),
    fullName: optional(
      text(line(128), { label: 'Full name', description: 'What people call them.', column: true, search: true }),
    ),
    ...statusFields,
    identityGroupId: memberOfField,
    furtherGroupIds: referenceList('identityGroup', 20, {
      label: 'Further groups',
      description: 'Rules see these too. Limits on failures and sessions follow the identity group alone.',
    }),
    email: optional(
      text(emailAddress, {
        label: 'Email',
        description: 'Where invitations, reminders and reset links go.',
        search: true,
      }),
    ),
    description: descriptionField,
    hierarchyIds: hierarchyField,
    attributes: attributes('userAttribute'),
    passwordStoreId: optional(
      reference('identityStore', {
        label: 'Password type',
        description: 'An external store that checks the password. The group, the attributes and the limits stay here.',
        placeholder: 'Internal',
        advanced: true,
        section: 'Password',
      }),
    ),
    password: secret(1, {
      label: 'Password',
      description: 'The login password, up to 128 bytes.',
      needed: true,
      when: internal,
      section: 'Password',
      warn: warnIfLong,
      generated: 16,
    }),
    passwordStorage: choice(PASSWORD_STORAGE, {
      label: 'Password storage',
      description: "The tenant's default unless given. Leaving hashed needs a new password.",
      placeholder: "The tenant's default",
      advanced: true,
      when: internal,
      section: 'Password',
      filter: 'api',
    }),
    mustChangePassword: flag(false, {
      label: 'Change at next login',
      description: 'The password works only to choose a new one.',
      when: internal,
      section: 'Password',
      filter: 'api',
    }),
    passwordNeverExpires: flag(false, {
      label: 'Password never expires',
      advanced: true,
      description: "Exempts it from the tenant's password lifetime, and from no other rule.",
      when: internal,
      section: 'Password',
    }),
    enablePassword: optional(
      secret(1, {
        label: 'Enable password',
        advanced: true,
        description: 'For TACACS+ enable. Without one, the login password serves.',
        section: 'Password',
        generated: 16,
      }),
    ),
    totpSecret: optional({
      ...secret(1, {
        label: 'One-time code secret',
        advanced: true,
        description:
          'In base32. With one, every login needs a code too. "Set up a one-time code" makes one, with its QR code.',
        section: 'Password',
      }),
      schema: line(128).regex(/^[A-Z2-7]{16,}=*$/i, 'Give at least 16 letters and digits of base32.'),
    }),
    accessUntil: optional(dateTime({ label: 'Access until', description: "When a technician's grant ends." })),
    expiresOn: optional(
      date({
        label: 'Last day',
        description: "The user is disabled when this day ends. It replaces the tenant's last day and time limit.",
        section: 'Limits',
        advanced: true,
      }),
    ),
    maxFailedAttempts: optional(
      integer(1, 99, {
        label: 'Lock after failures',
        description: "Wrong passwords in a row. It replaces the group's and the tenant's limit.",
        placeholder: 'As the group',
        section: 'Limits',
        advanced: true,
      }),
    ),
    maxSessions: optional(
      integer(1, 65_535, {
        label: 'Sessions',
        description: 'The most at one time. It replaces the limit of the group.',
        placeholder: 'As the group',
        section: 'Limits',
        advanced: true,
      }),
    ),
    failedAttempts: integer(0, 99, {
      label: 'Failed attempts',
      description: 'Wrong passwords in a row, over all agents.',
      readOnly: true,
    }),
    passwordChangedAt: dateTime({
      label: 'Password changed',
      description: 'When the password was last set.',
      sort: true,
    }),
    invitedAt: optional(
      dateTime({ label: 'Invited', description: 'When they were invited to choose a password, until they have one.' }),
    ),
    ...activityFields,
    ...timestampFields,
  },
} satisfies EntityDefinition;
