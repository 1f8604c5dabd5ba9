import { SETUP_PURPOSE } from '@/core/devices/setups';
import { VENDOR } from '@/core/devices/vendors';
import { builder, enumOf } from '@/graphql/kit/builder';
import { idArgument, tenantMutation } from '@/graphql/kit/mutation';
import { setupForDevice } from '@/services/network/devices/setup';
import type { AuditEntry } from '@/services/platform/audit';
import { otherTenantNames } from '@/services/tenants/tenants';
import { applyConfiguration } from '@/services/transfer/yaml/apply';
import { dumpConfiguration } from '@/services/transfer/yaml/dump';
import { Change } from './audit';
import { Problem } from './files';
import { Tenant } from './tenants';

export const ItemChange = builder.objectRef<AuditEntry>('ConfigurationChange').implement({
  description: 'What applying a file does to one item.',
  fields: (t) => ({
    action: t.exposeString('action', { description: 'Such as create, update, move or delete.' }),
    kind: t.string({ description: 'The kind of item, such as rule.', resolve: ({ subject }) => subject.kind }),
    name: t.string({ description: 'Its name.', resolve: ({ subject }) => subject.name }),
    fields: t.field({ type: [Change], description: 'The values that change.', resolve: ({ changes = [] }) => changes }),
  }),
});

const Variable = builder.inputType('VariableInput', {
  description: 'The value of a variable of a YAML file.',
  fields: (t) => ({
    name: t.string({ required: true, description: 'Its name.' }),
    value: t.string({ required: true, description: 'Its value, which may be a secret.' }),
  }),
});

builder.objectFields(Tenant, (t) => ({
  configuration: t.string({
    description: "The tenant's configuration as YAML, without secrets.",
    args: { identities: t.arg.boolean({ description: 'False leaves out users and hosts.' }) },
    resolve: (access, { identities }) => dumpConfiguration(access, identities ?? true),
  }),
  deviceSetup: t.string({
    description: 'Configuration to paste into a device, with placeholders for its secrets.',
    args: {
      deviceId: idArgument(t.arg, 'device'),
      platform: t.arg({ type: enumOf(VENDOR), description: 'What kind of device it is. Its vendor unless given.' }),
      purpose: t.arg({
        type: enumOf(SETUP_PURPOSE),
        description:
          'Unless given: network access if it has a RADIUS secret, and administration if it has one for TACACS+.',
      }),
      servers: t.arg.stringList({ description: 'The addresses at which it reaches the agents.' }),
    },
    resolve: (access, { deviceId, ...request }) => setupForDevice(access, deviceId, request),
  }),
}));

tenantMutation('configurationApply', {
  drafts: true,
  description:
    'Makes the tenant as a YAML file says, in all or not at all. It changes only what the file names, and does not give the tenant the name of another.',
  args: (t) => ({
    yaml: t.string({ required: true, description: 'The text of the file. Its JSON Schema is at /api/tenant-schema.' }),
    variables: t({ type: [Variable], description: 'Values for the variables in it.' }),
    dryRun: t.boolean({ description: 'Only report what would change.' }),
    prune: t.boolean({ description: 'Also delete what the lists in the file leave out.' }),
  }),
  run: async (access, args, context) =>
    applyConfiguration(access, args, { otherNames: await otherTenantNames(context, access) }),
  payload: (t) => ({
    changes: t.expose('changes', { type: [ItemChange], nullable: true, description: 'What changed, or would.' }),
    problems: t.expose('problems', {
      type: [Problem],
      nullable: true,
      description: 'What is wrong with the file, by line. If anything is, nothing changed.',
    }),
  }),
});
