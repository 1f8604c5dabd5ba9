import { PASSWORD_STORAGE } from '@/core/entities/user';
import { tenantFields } from '@/core/organization/inputs';
import { PERMISSION, permissionsOf, ROLE } from '@/core/organization/roles';
import { templateLinkFields } from '@/core/organization/shared';
import { builder, enumOf } from '@/graphql/kit/builder';
import { connectionOf, listArguments, sortArgument } from '@/graphql/kit/connection';
import { inputOf, typeOf } from '@/graphql/kit/fields';
import { inputArgument, mutation, tenantMutation, versionArgument } from '@/graphql/kit/mutation';
import { updateTenant } from '@/services/directory/tenant-settings';
import type { TenantAccess } from '@/services/platform/tenant-scope';
import { deleteTenant, setSuspended } from '@/services/tenants/lifecycle';
import { createTenantFrom, type TenantSource } from '@/services/tenants/templates/new-tenant';
import { createTenant, findTenant, listTenants } from '@/services/tenants/tenants';

export const Tenant = builder.objectRef<TenantAccess>('Tenant').implement({
  description: 'One customer, with its own identities, devices and agents.',
  fields: (t) => ({
    id: t.id({ description: 'Its id.', resolve: ({ tenant }) => tenant.id }),
    slug: t.string({ description: tenantFields.slug.description, resolve: ({ tenant }) => tenant.slug }),
    name: t.string({ description: tenantFields.name.description, resolve: ({ tenant }) => tenant.name }),
    timeZone: t.string({ description: tenantFields.timeZone.description, resolve: ({ tenant }) => tenant.timeZone }),
    defaultPasswordStorage: t.field({
      type: enumOf(PASSWORD_STORAGE),
      description: tenantFields.defaultPasswordStorage.description,
      resolve: ({ tenant }) => tenant.defaultPasswordStorage,
    }),
    retentionDays: t.int({
      description: tenantFields.retentionDays.description,
      resolve: ({ tenant }) => tenant.retentionDays,
    }),
    suspendedAt: t.field({
      type: 'DateTime',
      nullable: true,
      description: 'Since when its agents refuse every login.',
      resolve: ({ tenant }) => tenant.suspendedAt,
    }),
    revision: t.int({ description: 'Rises with every change inside it.', resolve: ({ tenant }) => tenant.revision }),
    version: t.int({ description: 'Pass it to `tenantUpdate`.', resolve: ({ tenant }) => tenant.version }),
    createdAt: t.field({
      type: 'DateTime',
      description: 'When it was created.',
      resolve: ({ tenant }) => tenant.createdAt,
    }),
    role: t.expose('role', { type: enumOf(ROLE), description: "The caller's role here." }),
    permissions: t.field({
      type: [enumOf(PERMISSION)],
      description: 'What the caller may do here.',
      resolve: ({ role }) => permissionsOf(role),
    }),
  }),
});

builder.queryFields((t) => ({
  tenants: t.field({
    type: connectionOf(Tenant),
    description: 'The tenants in which the caller has a role.',
    args: { ...listArguments(t, 'name, slug'), sort: sortArgument(t, 'Tenant', ['slug', 'name', 'createdAt']) },
    resolve: (_root, args, context) => listTenants(context, args),
  }),
  tenant: t.field({
    type: Tenant,
    nullable: true,
    description: 'One tenant. Null if there is none, or the caller has no role in it.',
    args: {
      slug: t.arg.string({
        required: true,
        description: "The tenant's slug, or SLUG~draft to see it with its draft policy.",
      }),
    },
    resolve: (_root, { slug }, context) => findTenant(context, slug),
  }),
}));

const Source = builder.inputType('TenantSourceInput', {
  description: 'What a new tenant is made from: another tenant, or a template.',
  fields: (t) => ({
    tenant: t.string({ description: 'The slug of a tenant to copy, as its `asTemplate` shows it.' }),
    templateId: t.id({ description: 'A template to apply and to link.' }),
    variables: t.field({
      type: typeOf(templateLinkFields.variables, 'input'),
      description: "Values for the source's variables. One that is left out has the value that the source suggests.",
    }),
  }),
});

mutation('tenantCreate', {
  description: 'Adds a tenant, with its root identity group.',
  args: (t) => ({
    input: inputArgument(t, inputOf('TenantCreateInput', tenantFields, 'create')),
    closeDeviceAdministration: t.boolean({
      description:
        'Denies TACACS+ until a rule permits it, as the console does. Otherwise every user gets a level 1 shell.',
    }),
    source: t({
      type: Source,
      description: "It is applied in the same change, all or none. Settings in `input` win over the source's.",
    }),
  }),
  async run(context, { input, closeDeviceAdministration, source }) {
    const closed = closeDeviceAdministration === true;
    if (source) return createTenantFrom(context, input, source as TenantSource, closed);
    return { tenant: await createTenant(context, input, { closeDeviceAdministration: closed }), toDo: [] };
  },
  payload: (t) => ({
    tenant: t.expose('tenant', { type: Tenant, nullable: true, description: 'The new tenant.' }),
    toDo: t.exposeStringList('toDo', {
      nullable: true,
      description: 'What was made as a stand-in, and lets nobody in yet.',
    }),
  }),
});

tenantMutation('tenantUpdate', {
  description: "Changes a tenant's settings.",
  args: (t) => ({
    version: versionArgument(t),
    input: inputArgument(t, inputOf('TenantUpdateInput', tenantFields, 'update')),
  }),
  run: async (access, { version, input }) => ({ tenant: await updateTenant(access, version, input) }),
  payload: (t) => ({
    tenant: t.expose('tenant', { type: Tenant, nullable: true, description: 'The tenant as it is now.' }),
  }),
});

for (const [name, description] of Object.entries({
  tenantSuspend:
    'Has its agents refuse every login, pauses its jobs and alarms, and leaves its own administrators only reading.',
  tenantResume: 'Ends a suspension.',
})) {
  tenantMutation(name, {
    description,
    args: () => ({}),
    run: async (access) => ({ tenant: await setSuspended(access, name === 'tenantSuspend') }),
    payload: (t) => ({
      tenant: t.expose('tenant', { type: Tenant, nullable: true, description: 'The tenant as it is now.' }),
    }),
  });
}

tenantMutation('tenantDelete', {
  description: 'Deletes a suspended tenant and all that it holds, for good. Its agents wipe themselves. For owners.',
  args: (t) => ({ confirm: t.string({ required: true, description: 'Its slug again.' }) }),
  run: (access, { confirm }) => deleteTenant(access, confirm),
});
