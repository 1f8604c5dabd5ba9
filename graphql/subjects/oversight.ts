import DataLoader from 'dataloader';
import { firstOwnerFields } from '@/core/organization/inputs';
import { builder, type RequestContext } from '@/graphql/kit/builder';
import { inputOf } from '@/graphql/kit/fields';
import { idArgument, inputArgument, mutation } from '@/graphql/kit/mutation';
import { plainObject } from '@/graphql/kit/plain';
import { type UsageTotals, usageOfOrganization } from '@/services/monitoring/reports/organization-usage';
import {
  inviteOwnerAgain,
  type Standing,
  setOrganizationSuspended,
  standingsOf,
} from '@/services/people/organizations/oversight';
import { deleteOrganization } from '@/services/tenants/organization-removal';
import { Organization } from './organizations';

/** One for each request, so that a page of organizations is counted at once. */
const standings = new WeakMap<RequestContext, DataLoader<string, Standing>>();

const FOR_OPERATOR = "For the installation's operator.";

const StandingType = plainObject<Standing>(
  'OrganizationStanding',
  'How large an organization is, and whether anyone has joined it.',
  {
    tenants: ['Int', 'How many tenants it has.'],
    administrators: ['Int', 'How many administrators. None until its first owner has joined.'],
    invitedOwner: ['String', 'Who is invited to be its first owner.', 'or null'],
    invitationExpiresAt: ['DateTime', 'When that link stops working.', 'or null'],
  },
);

const Totals = plainObject<UsageTotals>('OrganizationUsage', "The sums of one month over an organization's tenants.", {
  month: ['String', 'Such as 2027-03.'],
  tenants: ['Int', 'The tenants that had any usage.'],
  logins: ['Float', 'Passed logins.'],
  failedLogins: ['Float', 'Failed logins.'],
  commands: ['Float', 'Commands.'],
  activeUsers: ['Int', 'Users who logged in.'],
  directoryUsers: ['Int', 'Those of `activeUsers` whom only an external store knows.'],
  users: ['Int', "The sum of each tenant's peak of enabled users."],
  hosts: ['Int', 'The same of enabled hosts.'],
  devices: ['Int', 'The same of devices.'],
  agents: ['Int', 'The same of enrolled agents.'],
});

builder.objectFields(Organization, (t) => ({
  operatesInstallation: t.exposeBoolean('operatesInstallation', {
    description: "Its owners are the installation's operators.",
  }),
  suspendedAt: t.expose('suspendedAt', {
    type: 'DateTime',
    nullable: true,
    description: 'Since when it is suspended.',
  }),
  deletingSince: t.expose('deletingSince', {
    type: 'DateTime',
    nullable: true,
    description: 'Since when it is being deleted. It is listed until its last tenant has gone.',
  }),
  standing: t.field({
    type: StandingType,
    nullable: true,
    description: "Null unless the caller is the installation's operator.",
    resolve({ id }, _args, context) {
      if (!context.caller?.installationOperator) return null;
      const loader = standings.get(context) ?? new DataLoader((ids) => standingsOf(context, ids), { cache: false });
      standings.set(context, loader);
      return loader.load(id);
    },
  }),
}));

builder.queryField('organizationUsage', (t) =>
  t.field({
    type: Totals,
    description: `What an organization used in a month. ${FOR_OPERATOR}`,
    args: {
      id: idArgument(t.arg, 'organization'),
      month: t.arg.string({ description: 'Such as 2027-03. This one unless given.' }),
    },
    resolve: (_root, { id, month }, context) =>
      usageOfOrganization(context, id, month ?? new Date(context.runtime.clock()).toISOString().slice(0, 7)),
  }),
);

mutation('organizationOwnerInvite', {
  description: `Invites the first owner of an organization that nobody has joined, and ends the earlier link. ${FOR_OPERATOR}`,
  args: (t) => ({
    id: idArgument(t, 'organization'),
    input: inputArgument(t, inputOf('OrganizationOwnerInviteInput', firstOwnerFields, 'create')),
  }),
  run: async (context, { id, input }) => ({ link: await inviteOwnerAgain(context, id, input) }),
  payload: (t) => ({
    link: t.exposeString('link', {
      nullable: true,
      description: 'The link to give the owner. It is shown only this once.',
    }),
  }),
});

for (const [name, suspended, description] of [
  [
    'organizationSuspend',
    true,
    "Refuses an organization's administrators and API tokens. Its agents go on answering logins.",
  ],
  ['organizationResume', false, "Lets a suspended organization's administrators and API tokens in again."],
] as const) {
  mutation(name, {
    description: `${description} ${FOR_OPERATOR}`,
    args: (t) => ({ id: idArgument(t, 'organization') }),
    run: async (context, { id }) => ({ organization: await setOrganizationSuspended(context, id, suspended) }),
    payload: (t) => ({
      organization: t.expose('organization', {
        type: Organization,
        nullable: true,
        description: 'The organization as it is now.',
      }),
    }),
  });
}

mutation('organizationDelete', {
  description: `Shuts a suspended organization for good. A job then deletes it with all its tenants, whose agents wipe themselves. Follow it by \`deletingSince\`. ${FOR_OPERATOR}`,
  args: (t) => ({ id: idArgument(t, 'organization'), confirm: t.string({ required: true, description: 'Its name.' }) }),
  run: (context, { id, confirm }) => deleteOrganization(context, id, confirm),
});
