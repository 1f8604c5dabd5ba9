import { notifications } from '@mantine/notifications';
import type { Values } from '@/app/_components/form/fields-form';
import { ERRORS, graphql, mutate } from '@/app/_lib/api';
import { type Item, type Saved, saveItem } from '@/app/_lib/entity-api';
import { perform } from '@/app/_lib/feedback';
import type { EntityDefinition } from '@/core/entities/definition';
import { user } from '@/core/entities/user';
import { type Fields, flag } from '@/core/fields';
import { countOf } from '@/core/values/text';

const INVITE_USERS = graphql(
  'mutation InviteUsers($tenant: String!, $ids: [ID!]!, $encrypt: Boolean) { userInvite(tenant: $tenant, ids: $ids, encrypt: $encrypt) { invited mailKept errors { ...Errors } } }',
  [ERRORS],
);
const CREATE = graphql(
  `mutation CreateInvited($tenant: String!, $input: UserCreateInput!) {
    userCreateInvited(tenant: $tenant, input: $input) { item: user { id version name } mailKept errors { ...Errors } }
  }`,
  [ERRORS],
);

function sayIfKept(mailKept: boolean | null): void {
  if (mailKept)
    notifications.show({
      title: 'No mail server is set up',
      message: 'Pass the link on yourself. It is in the outbox, under Jobs and mail.',
      color: 'orange',
      autoClose: 12_000,
    });
}

export async function inviteUsers(tenant: string, ids: string[], encrypt = false): Promise<void> {
  const sent = await perform(
    mutate(INVITE_USERS, { tenant, ids, encrypt }),
    `Invited ${countOf(ids.length, 'user')} to choose a password.`,
  );
  sayIfKept(sent?.mailKept ?? false);
}

const { name, fullName, email, identityGroupId, password, ...others } = user.fields;
const invited = ({ invite }: Values): boolean => invite === true;

/** The form of a new user, who is given a password or invited to choose one. */
export const NEW_USER_FIELDS: Fields = {
  name,
  fullName,
  email,
  identityGroupId,
  invite: flag(false, {
    label: 'Let them choose their own password',
    description: 'They get a link by mail, which works for 7 days.',
    when: ({ passwordStoreId }) => !passwordStoreId,
  }),
  password: { ...password, section: undefined, when: (values) => !invited(values) && !values.passwordStoreId },
  mustChangePassword: {
    ...others.mustChangePassword,
    section: undefined,
    when: (values) => !invited(values) && !values.passwordStoreId,
  },
  ...Object.fromEntries(Object.entries(others).filter(([key]) => key !== 'mustChangePassword')),
};

export async function saveUser(
  tenant: string,
  definition: EntityDefinition,
  item: Item | null,
  given: object,
): Promise<Saved> {
  const { invite, ...input } = given as Values;
  if (!invite) return saveItem(tenant, definition, item, input);
  const saved = await mutate(CREATE, { tenant, input });
  sayIfKept(saved.mailKept);
  return saved;
}
