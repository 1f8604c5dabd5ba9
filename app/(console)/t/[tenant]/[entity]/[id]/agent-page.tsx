import { Code } from '@mantine/core';
import type { ReactNode } from 'react';
import { RecentLogins } from '@/app/_components/recent-logins';
import type { Item } from '@/app/_lib/entity-api';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { agentActions, whereToPoint } from '@/app/(console)/t/[tenant]/[entity]/agent-actions';
import { agent } from '@/core/entities/agent';
import { type DetailProps, Frame, Missing, State, Summary } from './frame';
import { ItemChanges } from './sections';

function AgentState({ item }: { item: Item }): ReactNode {
  const tenant = useTenant();
  const [, setParams] = useUrlState();
  if (item.status === 'PENDING')
    return <State color="orange" title="Not installed yet" cures={agentActions(tenant, item)} />;
  if (item.status === 'REVOKED')
    return (
      <State color="gray" title="Revoked">
        It answers no login. Add another agent in its place.
      </State>
    );
  if (item.status === 'OFFLINE')
    return (
      <State color="red" title="Offline">
        If it still runs, it answers logins from its last copy and keeps their log. On {String(item.hostname)},{' '}
        <Code>postern-agent status</Code> says why it cannot reach this console.
      </State>
    );
  const add = tenant.may('CONFIGURE') && {
    label: 'Add a device',
    run: () => setParams({ open: 'new', kind: 'device' }),
  };
  return (
    <State
      color={item.outdated ? 'orange' : 'teal'}
      title={item.outdated ? 'Online, and of an earlier release' : 'Online'}
      cures={[add]}
    >
      {whereToPoint(item as never)}
    </State>
  );
}

export function AgentPage({ item, name }: DetailProps): ReactNode {
  if (!item) return <Missing definition={agent} name={name} />;
  return (
    <Frame definition={agent} item={item} title={name} about={String(item.description)}>
      <AgentState item={item} />
      <Summary
        definition={agent}
        item={item}
        names={['hostname', 'lastSeenAt', 'release', 'appliedRevision', 'clock', 'spooledEvents', 'shedEvents']}
      />
      <RecentLogins filter={{ agentId: item.id }} none="No device has asked it anything." />
      <ItemChanges item={item} />
    </Frame>
  );
}
