import { Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Time } from '@/app/_components/display';
import { NameLink, TenantLink } from '@/app/_components/links';
import type { RowAction } from '@/app/_components/list/list-table';
import type { LogEntry } from '@/app/_components/log-query';
import { RecentLogins } from '@/app/_components/recent-logins';
import { INVITE, peapActions, userActions } from '@/app/_components/user-actions';
import { graphql, request } from '@/app/_lib/api';
import type { Item } from '@/app/_lib/entity-api';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { itemActions } from '@/app/(console)/t/[tenant]/[entity]/item-actions';
import { ACCOUNT_STATUS, type AccountStatus } from '@/core/accounts/status';
import { clientCertificate } from '@/core/entities/certificates';
import { user } from '@/core/entities/user';
import { foldName } from '@/core/values/text';
import { type DetailProps, Frame, LastFailure, Missing, State, Summary } from './frame';
import { ItemChanges, Items, Sessions } from './sections';

const OF_DIRECTORY = graphql(
  'query DirectoryUser($slug: String!, $name: String!) { tenant(slug: $slug) { directoryUser(name: $name) { name store group externalGroups lastLoginAt } } }',
);

const CAUSES: Record<Exclude<AccountStatus, 'ACTIVE'>, string> = {
  DISABLED: 'An administrator turned this account off.',
  LOCKED:
    'A phone that has saved an old password can lock it again. The logins below show where the failures come from.',
  EXPIRED: 'Give it a later last day to enable it.',
  TIME_LIMIT: 'Enabling it starts its time limit again.',
  INACTIVE: 'It went unused for longer than the account rules allow.',
  PASSWORD_TOO_OLD: 'It needs a new password.',
};

function UserState({ item }: { item: Item }): ReactNode {
  const tenant = useTenant();
  const [, setParams] = useUrlState();
  const status = item.status as AccountStatus;
  const action = (label: string): RowAction | undefined =>
    itemActions(tenant, user, item).find((each) => each.label === label);
  if (status === 'ACTIVE' && item.invitedAt)
    return (
      <State
        color="blue"
        title="Invited, and has not chosen a password yet"
        cures={[action(INVITE), action('Reset password')]}
      >
        The link is for {String(item.email)}, and works for 7 days. Without a mail server it waits in the{' '}
        <TenantLink page="jobs?tab=outbox">outbox</TenantLink>.
      </State>
    );
  if (status === 'ACTIVE') {
    const note = item.mustChangePassword ? ', and must change the password at the next login' : '';
    return <State color="teal" title={`Enabled${note}`} />;
  }
  const edit = tenant.may('CONFIGURE') && { label: 'Change the last day', run: () => setParams({ open: item.id }) };
  const cure =
    status === 'EXPIRED'
      ? edit
      : action(status === 'LOCKED' ? 'Unlock' : status === 'PASSWORD_TOO_OLD' ? 'Reset password' : 'Enable');
  return (
    <State
      color="red"
      title={ACCOUNT_STATUS.values[status]}
      cures={[cure, status === 'LOCKED' && action('Reset password')]}
    >
      Since <Time value={item.disabledAt as string} />. {CAUSES[status]} {!cure && 'Ask an admin.'}
    </State>
  );
}

function InternalUser({ item, name }: { item: Item; name: string }): ReactNode {
  const tenant = useTenant();
  const hashed = item.passwordStorage === 'HASHED';
  const cures = ({ result }: LogEntry): RowAction[] =>
    result === 'PASSWORD_HASHED'
      ? peapActions(tenant, item)
      : result === 'WRONG_PASSWORD'
        ? userActions(tenant, item).filter(({ label }) => label === 'Reset password')
        : [];
  const holds = ({ userId, commonName }: Item): boolean =>
    userId ? userId === item.id : foldName(String(commonName)) === foldName(name);
  return (
    <Frame
      definition={user}
      item={item}
      title={name}
      about={[item.fullName, item.description].filter(Boolean).join('. ')}
    >
      <UserState item={item} />
      {tenant.may('SUPPORT') && !item.withinReach && (
        <Text size="sm">
          {name} is in a group that is beyond the helpdesk. Ask an admin to unlock them or to set a password.
        </Text>
      )}
      {item.status === 'ACTIVE' && (
        <LastFailure
          filter={{ person: name }}
          explained={hashed ? /^USER_(?!NOT)/ : /^USER_(?!NOT)|^PASSWORD_HASHED$/}
          cures={cures}
        />
      )}
      <Summary
        definition={user}
        item={item}
        names={[
          'identityGroupId',
          'furtherGroupIds',
          'email',
          'lastLoginAt',
          'failedAttempts',
          'expiresOn',
          'passwordStoreId',
          ...(item.passwordStoreId ? [] : ['passwordChangedAt']),
        ]}
        more={[
          ['Password storage', !item.passwordStoreId && (hashed ? 'Hashed, so no PEAP' : 'Encrypted')],
          ['One-time code', item.hasTotpSecret === true && 'Set up'],
        ]}
      />
      <RecentLogins filter={{ person: name }} without="Who" none="They have not tried to log in." />
      <Sessions filter={{ person: name }} />
      <Items title="Certificates" definition={clientCertificate} variables={{ search: name }} keep={holds} />
      <ItemChanges item={item} />
    </Frame>
  );
}

/** Someone with no internal record: of a directory, or a name that was only tried. */
function OtherUser({ name }: { name: string }): ReactNode {
  const { slug } = useTenant();
  const { data } = useQuery({
    queryKey: [slug, 'directory user', name],
    queryFn: () => request(OF_DIRECTORY, { slug, name }),
    refetchInterval: 3000,
  });
  const known = data?.tenant?.directoryUser;
  return (
    <Frame definition={user} item={null} title={known?.name ?? name}>
      {known && (
        <State color="blue" title={`An account of ${known.store || 'a directory'}`}>
          Unlock it, disable it or change its password there. What follows is as of its last login.
        </State>
      )}
      {known === null && <State color="gray" title="No internal user has this name, and no directory has passed it" />}
      <LastFailure
        filter={{ person: name }}
        remedy={({ result }) =>
          known &&
          result === 'USER_NOT_FOUND' &&
          `Either ${known.store} no longer has them, or this kind of login does not ask it.`
        }
      />
      {known && (
        <Summary
          definition={user}
          item={null}
          names={[]}
          more={[
            ['Last login', <Time key="at" value={known.lastLoginAt} />],
            ['Identity group', known.group && <NameLink list="identity-groups" name={known.group} />],
            ['Groups in the directory', known.externalGroups.join(', ')],
          ]}
        />
      )}
      <RecentLogins filter={{ person: name }} without="Who" none="Nobody has tried this name." />
      <Sessions filter={{ person: name }} />
      <Items
        title="Certificates"
        definition={clientCertificate}
        variables={{ search: name }}
        keep={({ commonName }) => foldName(String(commonName)) === foldName(name)}
      />
    </Frame>
  );
}

export function UserPage({ item, name }: DetailProps): ReactNode {
  if (item) return <InternalUser item={item} name={name} />;
  return name ? <OtherUser name={name} /> : <Missing definition={user} name={name} />;
}
