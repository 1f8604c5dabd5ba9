import { allowAdministratorsFields } from '@/core/organization/device-administration';
import { builder } from '@/graphql/kit/builder';
import { inputOf } from '@/graphql/kit/fields';
import { idArgument, inputArgument, tenantMutation } from '@/graphql/kit/mutation';
import {
  allowAdministrators,
  closeOpenDefault,
  type DeviceAdministration,
  type OpenDefault,
  readDeviceAdministration,
} from '@/services/policy/device-administration';
import { Tenant } from './tenants';

const OpenDefaultType = builder.objectRef<OpenDefault>('OpenDefaultRule').implement({
  description: 'A default rule that TACACS+ requests can reach, and that gives them a shell.',
  fields: (t) => ({
    ruleId: t.exposeID('ruleId', { description: 'Pass it to `deviceAdministrationClose`.' }),
    serviceId: t.exposeID('serviceId', { description: 'The id of its access service.' }),
    service: t.exposeString('service', { description: 'The name of that service.' }),
    level: t.exposeInt('level', { description: 'The privilege level that the shell starts at.' }),
    cure: t.exposeString('cure', { description: 'What `deviceAdministrationClose` would change, in words.' }),
  }),
});

const State = builder.objectRef<DeviceAdministration>('DeviceAdministration').implement({
  description: 'Who can get a shell by TACACS+, judged by the rules that its requests can reach.',
  fields: (t) => ({
    closed: t.exposeBoolean('closed', { description: 'No rule gives anybody one.' }),
    openDefaults: t.expose('openDefaults', {
      type: [OpenDefaultType],
      description: 'Each gives one to whoever no other rule decides on.',
    }),
    devices: t.exposeInt('devices', { description: 'How many devices have a TACACS+ secret.' }),
  }),
});

builder.objectField(Tenant, 'deviceAdministration', (t) =>
  t.field({
    type: State,
    description: 'Whether TACACS+ is open to everyone, or to nobody.',
    resolve: readDeviceAdministration,
  }),
);

tenantMutation('deviceAdministrationClose', {
  drafts: true,
  description: 'Stops a default rule from giving a shell by TACACS+, and leaves RADIUS as it is.',
  args: (t) => ({ ruleId: idArgument(t, 'default rule') }),
  run: (access, { ruleId }) => closeOpenDefault(access, ruleId),
});

tenantMutation('deviceAdministrationAllow', {
  drafts: true,
  description:
    'Adds a rule that gives one identity group level 15 and every command, to each service that TACACS+ reaches, and puts the group beyond the helpdesk. A draft gets the rule, and the group changes at once.',
  args: (t) => ({
    input: inputArgument(t, inputOf('DeviceAdministrationAllowInput', allowAdministratorsFields, 'create')),
  }),
  run: async (access, { input }) => ({ identityGroupId: await allowAdministrators(access, input) }),
  payload: (t) => ({ identityGroupId: t.exposeID('identityGroupId', { nullable: true, description: 'The group.' }) }),
});
