import { modals } from '@mantine/modals';
import { confirm } from '@/app/_components/form/dialogs';
import { openForm } from '@/app/_components/form/open-form';
import type { RowAction } from '@/app/_components/list/list-table';
import { TotpSecret } from '@/app/_components/totp-secret';
import { ERRORS, graphql, mutate } from '@/app/_lib/api';
import type { Item } from '@/app/_lib/entity-api';
import { saveItem } from '@/app/_lib/entity-api';
import { perform } from '@/app/_lib/feedback';
import type { CurrentTenant } from '@/app/_lib/session';
import { user } from '@/core/entities/user';
import { inviteUsers } from './invitations';

const RESET = graphql(
  `
    mutation ResetPassword($tenant: String!, $id: ID!, $password: String!, $mustChangePassword: Boolean) {
      userPasswordReset(tenant: $tenant, id: $id, password: $password, mustChangePassword: $mustChangePassword) { errors { ...Errors } }
    }
  `,
  [ERRORS],
);

const UNLOCK = graphql(
  'mutation Unlock($tenant: String!, $id: ID!) { userUnlock(tenant: $tenant, id: $id) { errors { ...Errors } } }',
  [ERRORS],
);

const ENROLL = graphql(
  'mutation EnrollTotp($tenant: String!, $id: ID!) { userTotpEnroll(tenant: $tenant, id: $id) { uri errors { ...Errors } } }',
  [ERRORS],
);

export function unlockUser(tenant: string, id: string, name: string): Promise<unknown> {
  return perform(mutate(UNLOCK, { tenant, id }), `Unlocked ${name}.`);
}

function enrollTotp(tenant: string, { id, name, hasTotpSecret }: Item): unknown {
  return confirm({
    title: `Set up a one-time code for ${name}?`,
    text: `${hasTotpSecret ? 'Their present codes stop working.' : 'From now on each login needs a code, so CHAP and MS-CHAP no longer work for them.'} Have their phone at hand.`,
    verb: 'Set up',
    async run() {
      const uri = (await perform(mutate(ENROLL, { tenant, id })))?.uri;
      if (uri)
        modals.open({
          title: `One-time code of ${name}`,
          closeOnClickOutside: false,
          children: <TotpSecret uri={uri} />,
        });
    },
  });
}

export const INVITE = 'Invite to choose a password';

const NEW_PASSWORD = { ...user.fields.password, label: 'New password', required: true, section: undefined };

/** A hashed password cannot be read back, so PEAP needs a new one. */
export function peapActions({ slug, may }: CurrentTenant, item: Item): RowAction[] {
  const give = (): void =>
    openForm({
      title: `A password for ${item.name} that PEAP can check`,
      fields: { password: NEW_PASSWORD },
      submitLabel: 'Set password',
      success: `${item.name} can log in by PEAP.`,
      submit: ({ password }) => saveItem(slug, user, item, { password, passwordStorage: 'ENCRYPTED' }),
    });
  const invite = item.email ? [{ label: INVITE, run: () => inviteUsers(slug, [item.id], true) }] : [];
  return may('CONFIGURE') ? [...invite, { label: 'Set a password for PEAP', run: give }] : [];
}

export function userActions(tenant: CurrentTenant, item: Item): RowAction[] {
  const reset = (): void =>
    openForm({
      title: `Reset the password of ${item.name}`,
      fields: {
        password: NEW_PASSWORD,
        mustChangePassword: { ...user.fields.mustChangePassword, section: undefined, advanced: false },
      },
      submitLabel: 'Reset password',
      success: `${item.name} has a new password.`,
      submit: ({ password, mustChangePassword }) =>
        mutate(RESET, {
          tenant: tenant.slug,
          id: item.id,
          password: String(password),
          mustChangePassword: mustChangePassword === true,
        }),
    });
  const unlock = (): unknown => unlockUser(tenant.slug, item.id, String(item.name));
  const lockable = item.status === 'LOCKED' || item.status === 'ACTIVE';
  const unlocking = { label: item.status === 'LOCKED' ? 'Unlock' : 'Clear failed attempts', run: unlock };
  return item.withinReach
    ? [
        ...(lockable ? [unlocking] : []),
        ...(item.passwordStoreId ? [] : [{ label: 'Reset password', run: reset }]),
        ...(item.passwordStoreId || !item.email
          ? []
          : [{ label: INVITE, run: () => inviteUsers(tenant.slug, [item.id]) }]),
        { label: 'Set up a one-time code', run: () => enrollTotp(tenant.slug, item) },
      ]
    : [];
}
