import { complexityFields } from '@/core/accounts/complexity';
import { lifetimeFields } from '@/core/accounts/lifetime';
import { PASSWORD_STORAGE } from '@/core/entities/user';
import { choice, emailAddress, type Fields, integer, line, optional, secret, text } from '@/core/fields';
import { isTimeZone } from '@/core/time';
import { ROLE } from './roles';

export const tenantFields = {
  name: text(line(100), { label: 'Name', description: "The customer's name.", required: true }),
  slug: text(
    line(40).regex(/^[a-z0-9]+(-[a-z0-9]+)*$/, 'Use lower-case letters, digits and single hyphens between them.'),
    {
      label: 'Short name',
      description: 'Used in web addresses, the API and the command line. It cannot change.',
      required: true,
      fixed: true,
    },
  ),
  timeZone: text(line(64).refine(isTimeZone, 'Enter a time zone such as Europe/Oslo.'), {
    label: 'Time zone',
    description: 'The zone in which dates and nightly jobs are reckoned.',
    initial: 'UTC',
  }),
  defaultPasswordStorage: choice(PASSWORD_STORAGE, {
    label: 'Will users need PEAP?',
    description: 'How new passwords are stored. Wi-Fi and 802.1X by PEAP cannot check a hashed password.',
    initial: 'HASHED',
  }),
  retentionDays: integer(1, 730, {
    label: 'Keep logs for',
    description: 'Days. Older logins and accounting records are deleted.',
    initial: 90,
  }),
} satisfies Fields;

const email = text(
  emailAddress.transform((address) => address.toLowerCase()),
  { label: 'Email', description: 'The address to sign in with.', required: true },
);

export const organizationFields = {
  name: text(line(100), { label: 'Organization name', description: "The service provider's name.", required: true }),
} satisfies Fields;

export const firstOwnerFields = {
  ownerEmail: { ...email, label: "Owner's email", description: 'The first owner, who is invited.' },
} satisfies Fields;

export const newOrganizationFields = { ...organizationFields, ...firstOwnerFields } satisfies Fields;

export const forgottenPasswordFields = {
  email: { ...email, description: 'The address that you sign in with.' },
} satisfies Fields;

export const grantFields = {
  role: choice(ROLE, { label: 'Role', description: 'What it allows.', required: true }),
  tenant: optional(
    text(line(40), {
      label: 'Tenant',
      description: 'The short name of the tenant, for a role that is held per tenant.',
    }),
  ),
} satisfies Fields;

export const invitationFields = { email, ...grantFields } satisfies Fields;

export const apiTokenFields = {
  name: text(line(100), { label: 'Name', description: 'What uses the token. The audit log shows it.', required: true }),
  ...grantFields,
  days: integer(1, 730, { label: 'Days valid', description: 'The token stops working after this.', initial: 90 }),
} satisfies Fields;

const password = secret(1, {
  label: 'Password',
  description: "At least 12 characters, unless the organization's rules differ.",
  required: true,
  generated: 20,
});

export const newAdministratorFields = {
  name: text(line(100), { label: 'Your name', description: 'How colleagues know you.', required: true }),
  password,
} satisfies Fields;

export const setupFields = {
  organizationName: organizationFields.name,
  email,
  ...newAdministratorFields,
} satisfies Fields;

export const passwordChangeFields = {
  currentPassword: secret(1, { label: 'Current password', description: 'The password in use now.', required: true }),
  newPassword: { ...password, label: 'New password' },
} satisfies Fields;

/** The rules for the passwords of an organization's administrators. */
export const administratorPolicyFields = {
  ...complexityFields,
  minLength: {
    ...complexityFields.minLength,
    ...integer(8, 32, { label: 'Minimum length', description: 'From 8 to 32 characters.', initial: 12 }),
  },
  ...lifetimeFields,
} satisfies Fields;

export const newPasswordFields = {
  newPassword: secret(1, { label: 'New password', description: 'Up to 128 bytes.', required: true, generated: 20 }),
} satisfies Fields;

export const selfResetFields = {
  name: text(line(64), {
    label: 'User name',
    description: 'The name that you log in to the network with.',
    required: true,
  }),
} satisfies Fields;

export const selfChangeFields = {
  ...selfResetFields,
  currentPassword: passwordChangeFields.currentPassword,
  ...newPasswordFields,
} satisfies Fields;
