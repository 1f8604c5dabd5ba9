import { selfChangeFields, selfResetFields } from '@/core/organization/inputs';
import { builder } from '@/graphql/kit/builder';
import { inputOf } from '@/graphql/kit/fields';
import { idArgument, inputArgument, mutation } from '@/graphql/kit/mutation';
import {
  changeOwnUserPassword,
  requestUserReset,
  resetOwnUserPassword,
  selfServiceName,
  selfServiceUrl,
} from '@/services/directory/users/self-service';
import { NewPassword } from './administrator-passwords';
import { Tenant } from './tenants';

builder.objectField(Tenant, 'selfServiceUrl', (t) =>
  t.string({
    description: 'The page where its users change their passwords.',
    resolve: ({ runtime, tenant }) => selfServiceUrl(runtime, tenant),
  }),
);

builder.queryField('selfServiceName', (t) =>
  t.string({
    nullable: true,
    description:
      'The name of a tenant, for its password page. Null if it has no such page. It needs no sign-in, and is throttled.',
    extensions: { anonymous: true },
    args: { tenantId: idArgument(t.arg, 'tenant') },
    resolve: (_root, { tenantId }, context) => selfServiceName(context, tenantId),
  }),
);

mutation('ownPasswordChange', {
  description: 'An internal user changes their own password. It needs no sign-in, and is throttled.',
  anonymous: true,
  args: (t) => ({
    tenantId: idArgument(t, 'tenant'),
    input: inputArgument(t, inputOf('OwnPasswordChangeInput', selfChangeFields, 'create')),
  }),
  run: (context, { tenantId, input }) => changeOwnUserPassword(context, tenantId, input),
});

mutation('ownPasswordResetRequest', {
  description:
    'Mails an internal user a reset link, if they exist and have an address. The reply is the same either way.',
  anonymous: true,
  args: (t) => ({
    tenantId: idArgument(t, 'tenant'),
    input: inputArgument(t, inputOf('OwnPasswordResetRequestInput', selfResetFields, 'create')),
  }),
  run: (context, { tenantId, input }) => requestUserReset(context, tenantId, input),
});

mutation('ownPasswordReset', {
  description: 'An internal user sets their password with a reset link.',
  anonymous: true,
  args: (t) => ({
    tenantId: idArgument(t, 'tenant'),
    token: t.string({ required: true, description: 'What follows # in the link.' }),
    input: inputArgument(t, NewPassword),
  }),
  run: (context, { tenantId, token, input }) => resetOwnUserPassword(context, tenantId, token, input),
});
