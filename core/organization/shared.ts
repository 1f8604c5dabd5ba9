import {
  emailAddress,
  type Fields,
  flag,
  instantText,
  line,
  longText,
  optional,
  records,
  secret,
  text,
  textList,
} from '@/core/fields';
import { webAddress } from '@/core/monitoring/alarms';

// What an organization holds for all of its tenants.

export const MAX_VARIABLES = 100;

export const templateFields = {
  name: text(line(100), { label: 'Name', description: 'What it sets up.', required: true }),
  description: longText(1024, { label: 'Description', description: 'A note for administrators.' }),
  yaml: longText(256 * 1024, {
    label: 'YAML',
    description: `Policy as for postern apply. Each \${NAME} in it is filled in for each tenant.`,
    required: true,
    code: true,
  }),
} satisfies Fields;

export const templateLinkFields = {
  variables: records(
    'TemplateVariable',
    {
      name: text(line(64), { label: 'Variable', description: 'Its name in the template.', required: true }),
      value: text(line(1024), { label: 'Value', description: 'For this tenant. It is no secret.', required: true }),
    },
    MAX_VARIABLES,
    { label: 'Variables', description: 'The values of this tenant.' },
  ),
} satisfies Fields;

export const technicianFields = {
  name: text(line(64), {
    label: 'Login name',
    description: 'The same at every tenant. It cannot change.',
    required: true,
    fixed: true,
  }),
  fullName: text(line(100), { label: 'Name', description: 'How colleagues and customers know them.', required: true }),
  email: optional(text(emailAddress, { label: 'Email', description: 'For your own records.' })),
  enabled: flag(true, { label: 'Enabled', description: 'Turning this off shuts them out of every tenant at once.' }),
} satisfies Fields;

export const technicianGrantFields = {
  identityGroup: optional(
    text(line(1024), {
      label: 'Identity group',
      description: "The tenant's rules for this group say what they may do.",
      placeholder: 'All Groups',
    }),
  ),
  deviceGroups: textList(line(1024), 50, {
    label: 'Device groups',
    description: 'Only devices in these. With none, all.',
    initial: [],
  }),
  until: optional(
    text(instantText, {
      label: 'Until',
      description: 'Agents end the access by themselves, even offline.',
      placeholder: 'No end',
    }),
  ),
} satisfies Fields;

const withSso = ({ ssoIssuer }: Record<string, unknown>): boolean => Boolean(ssoIssuer);

export const signInPolicyFields = {
  requireTotp: flag(false, {
    label: 'Require a code',
    description: 'Whoever signs in with a password must set up an authenticator app before anything else.',
  }),
  ssoIssuer: optional(
    text(webAddress, {
      label: 'OIDC issuer',
      description: 'Turns on single sign-on for administrators that exist here.',
      placeholder: 'None',
    }),
  ),
  ssoClientId: optional(
    text(line(255), { label: 'Client id', description: 'As registered at the provider.', needed: true, when: withSso }),
  ),
  ssoClientSecret: optional(
    secret(1, { label: 'Client secret', description: 'As registered at the provider.', needed: true, when: withSso }),
  ),
  ssoOnly: flag(false, {
    label: 'Single sign-on only',
    description: 'Passwords then work for owners alone.',
    when: withSso,
  }),
} satisfies Fields;

/** The refusal by which the sign-in page learns to ask for a code. */
export const CODE_NEEDED = 'Enter the code from your authenticator app, or a recovery code.';
