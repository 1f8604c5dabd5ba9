import type { ArgumentRef } from '@pothos/core';
import { host } from '@/core/entities/host';
import { user } from '@/core/entities/user';
import type { ArgumentBuilder, SchemaTypes } from '@/graphql/kit/builder';
import { builder } from '@/graphql/kit/builder';
import { idArgument, inputArgument, tenantMutation } from '@/graphql/kit/mutation';
import { isWithinReach } from '@/services/directory/groups/helpdesk-reach';
import { updateAccounts } from '@/services/directory/status/bulk';
import { createInvitedUser, inviteUsers } from '@/services/directory/users/invitations';
import { resetUserPassword, unlockUser } from '@/services/directory/users/support';
import { enrollTotp } from '@/services/directory/users/totp';
import { MAX_PAGE } from '@/services/platform/listing';
import { createInput, entityPayload, entityType } from './entities';

tenantMutation('userPasswordReset', {
  description: 'Gives a user a new password. The helpdesk may do this.',
  args: (t) => ({
    id: idArgument(t, 'user'),
    password: t.string({ required: true, description: 'The new password.' }),
    mustChangePassword: t.boolean({
      description: 'Whether it works only to choose another. Left out, that stays as it is.',
    }),
  }),
  run: async (access, { id, password, mustChangePassword }) => ({
    item: await resetUserPassword(access, id, password, mustChangePassword),
  }),
  payload: entityPayload(user),
});

tenantMutation('userUnlock', {
  description: "Lifts a user's lock and clears their failures, on every agent. The helpdesk may do this.",
  args: (t) => ({ id: idArgument(t, 'user') }),
  run: async (access, { id }) => ({ item: await unlockUser(access, id) }),
  payload: entityPayload(user),
});

tenantMutation('userTotpEnroll', {
  description:
    'Gives a user a new secret for one-time codes. The helpdesk may do this. To end it, set `totpSecret` to null.',
  args: (t) => ({ id: idArgument(t, 'user') }),
  run: async (access, { id }) => ({ uri: await enrollTotp(access, id) }),
  payload: (t) => ({
    uri: t.exposeString('uri', {
      nullable: true,
      description: 'What an authenticator app reads. It is shown only this once.',
    }),
  }),
});

function idsArgument(t: ArgumentBuilder, pluralLabel: string): ArgumentRef<SchemaTypes, string[]> {
  return t.idList({ required: true, description: `Up to ${MAX_PAGE} ${pluralLabel}.` });
}

const MAIL_KEPT = 'There is no mail server, so the mail waits in the outbox for someone to pass it on.';

tenantMutation('userInvite', {
  description:
    'Mails users a link, good for 7 days, to choose their own password. Until then the old one works. The helpdesk may do this. If one cannot be invited, none is.',
  args: (t) => ({
    ids: idsArgument(t, 'users'),
    encrypt: t.boolean({
      description: 'Stores the new password encrypted, as PEAP needs, where the old one is hashed. For admins.',
    }),
  }),
  run: (access, { ids, encrypt }) => inviteUsers(access, ids, encrypt ?? false),
  payload: (t) => ({
    invited: t.exposeInt('invited', { nullable: true, description: 'How many were invited.' }),
    mailKept: t.exposeBoolean('mailKept', { nullable: true, description: MAIL_KEPT }),
  }),
});

tenantMutation('userCreateInvited', {
  description:
    'Adds a user whose password nobody knows, and invites them to choose one. Give an email and no password.',
  args: (t) => ({ input: inputArgument(t, createInput(user)) }),
  run: (access, { input }) => createInvitedUser(access, input),
  payload: (t) => ({
    ...entityPayload(user)(t as never),
    mailKept: t.exposeBoolean('mailKept', { nullable: true, description: MAIL_KEPT }),
  }),
});

for (const definition of [user, host])
  tenantMutation(`${definition.kind}BulkUpdate`, {
    description: `Moves, enables or disables ${definition.pluralLabel}, in one revision. If one cannot be changed, none is.`,
    args: (t) => ({
      ids: idsArgument(t, definition.pluralLabel),
      identityGroupId: t.id({ description: 'The identity group to move them to.' }),
      enabled: t.boolean({ description: 'True enables them, and false disables them.' }),
    }),
    run: async (access, { ids, identityGroupId, enabled }) => ({
      updated: await updateAccounts(access, definition, ids, { identityGroupId, enabled }),
    }),
    payload: (t) => ({ updated: t.exposeInt('updated', { nullable: true, description: 'How many changed.' }) }),
  });

builder.objectField(entityType(user), 'withinReach', (t) =>
  t.boolean({ description: 'Whether you may unlock them, and reset their password.', resolve: isWithinReach }),
);
