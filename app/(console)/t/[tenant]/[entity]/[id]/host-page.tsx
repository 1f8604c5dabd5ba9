import type { ReactNode } from 'react';
import { ItemLink, NameLink } from '@/app/_components/links';
import type { LogEvent } from '@/app/_components/log-query';
import { RecentLogins, useRecentLogins } from '@/app/_components/recent-logins';
import { useTenant } from '@/app/_lib/session';
import { makerText } from '@/app/_lib/stations';
import { useUrlState } from '@/app/_lib/use-url-state';
import { itemActions } from '@/app/(console)/t/[tenant]/[entity]/item-actions';
import { ACCOUNT_STATUS, type AccountStatus } from '@/core/accounts/status';
import { host } from '@/core/entities/host';
import { formatMac, macIn } from '@/core/values/mac';
import { type DetailProps, Frame, LastFailure, Missing, State, Summary } from './frame';
import { ItemChanges, Sessions } from './sections';

/** A MAC address that is no host's own: a person's laptop, one that a wildcard covers, or a stranger. */
function Unlisted({ mac, recent }: { mac: string; recent: LogEvent[] }): ReactNode {
  const { may } = useTenant();
  const [, setParams] = useUrlState();
  const last = recent.find(({ outcome }) => outcome === 'PASSED');
  if (last?.method === 'MAB' && last.identityId)
    return (
      <State color="blue" title="Covered by a wildcard">
        <ItemLink kind="host" id={last.identityId}>
          Open that host
        </ItemLink>
      </State>
    );
  if (last?.person)
    return (
      <State color="blue" title="A person's device">
        It was last used by <NameLink list="users" name={last.person} />, who logs in by name. It needs no entry here.
      </State>
    );
  const add = may('CONFIGURE') && { label: 'Add it as a host', run: () => setParams({ open: 'new', preset: mac }) };
  return <State color="gray" title="This MAC address is not listed" cures={[add]} />;
}

export function HostPage({ item, name }: DetailProps): ReactNode {
  const tenant = useTenant();
  const digits = macIn(name);
  const mac = digits && formatMac(digits);
  const filter: Record<string, string> | null = mac ? { mac } : item ? { identityId: item.id } : null;
  const recent = useRecentLogins(filter).data ?? [];
  const [last] = recent;
  if (!filter) return <Missing definition={host} name={name} />;
  const status = item?.status as AccountStatus;
  const enable = item && itemActions(tenant, host, item).find(({ label }) => label === 'Enable');
  return (
    <Frame
      definition={host}
      item={item}
      title={mac ?? name}
      about={item ? String(item.description) : ((last && makerText(last)) ?? undefined)}
    >
      {item ? (
        <State
          color={status === 'ACTIVE' ? 'teal' : 'red'}
          title={ACCOUNT_STATUS.values[status]}
          cures={[enable ?? false]}
        />
      ) : (
        <Unlisted mac={mac ?? name} recent={recent} />
      )}
      <LastFailure filter={filter} explained={/^HOST_/} />
      <Summary definition={host} item={item} names={['identityGroupId', 'maker', 'privateAddress', 'lastLoginAt']} />
      <RecentLogins filter={filter} without={mac ? 'MAC' : 'Who'} none="No device has asked about it." />
      <Sessions filter={filter} />
      {item && <ItemChanges item={item} />}
    </Frame>
  );
}
