import { Button, Group } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { DIRECTORY_USER_COLUMNS, DIRECTORY_USERS } from '@/app/_components/directory-users';
import { RecentLogins } from '@/app/_components/recent-logins';
import { ListSection } from '@/app/_components/section';
import { request } from '@/app/_lib/api';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { deviceGroup } from '@/core/entities/device-group';
import { host } from '@/core/entities/host';
import { identityGroup } from '@/core/entities/identity-group';
import { user } from '@/core/entities/user';
import { type DetailProps, Frame, Missing, Summary } from './frame';
import { ItemChanges, Items, UsedBy } from './sections';

function DirectoryMembers({ group }: { group: string }): ReactNode {
  const { slug } = useTenant();
  const query = useQuery({
    queryKey: [slug, 'directory users', group],
    queryFn: async () =>
      (await request(DIRECTORY_USERS, { slug, first: 10, group })).tenant?.directoryUsers.nodes ?? [],
  });
  return (
    <ListSection
      title="From a directory"
      more={['All directory users', 'directory-users']}
      query={query}
      columns={DIRECTORY_USER_COLUMNS}
    />
  );
}

export function IdentityGroupPage({ item, name }: DetailProps): ReactNode {
  const { may } = useTenant();
  const [, setParams] = useUrlState();
  if (!item) return <Missing definition={identityGroup} name={name} />;
  const variables = { filter: { memberOf: item.id } };
  return (
    <Frame definition={identityGroup} item={item} title={String(item.name)} about={String(item.description)}>
      {may('CONFIGURE') && (
        <Group gap="xs">
          {['user', 'host'].map((kind) => (
            <Button
              key={kind}
              size="xs"
              variant="default"
              onClick={() => setParams({ open: 'new', kind, group: item.id })}
            >
              Add a {kind}
            </Button>
          ))}
        </Group>
      )}
      <Summary
        definition={identityGroup}
        item={item}
        names={['parentId', 'beyondHelpdesk', 'maxFailedAttempts', 'maxSessionsPerUser', 'maxSessions']}
      />
      <UsedBy kind="identityGroup" item={item} shown={['user', 'host']} />
      <Items title="Users" definition={user} variables={variables} none="No internal user is in it." />
      <DirectoryMembers group={name} />
      <Items title="Hosts" definition={host} variables={variables} />
      <RecentLogins filter={{ group: name }} />
      <ItemChanges item={item} />
    </Frame>
  );
}

export function DeviceGroupPage({ item, name }: DetailProps): ReactNode {
  if (!item) return <Missing definition={deviceGroup} name={name} />;
  return (
    <Frame definition={deviceGroup} item={item} title={String(item.name)} about={String(item.description)}>
      <Summary definition={deviceGroup} item={item} names={['path', 'parentId']} />
      <UsedBy kind="deviceGroup" item={item} shown={[]} />
      <ItemChanges item={item} />
    </Frame>
  );
}
