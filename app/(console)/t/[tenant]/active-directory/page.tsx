'use client';

import { Alert, Button, Paper, Stack, Text, Title } from '@mantine/core';
import Link from 'next/link';
import { type ReactNode, useState } from 'react';
import { Blank, Page, Status, Time } from '@/app/_components/display';
import { ListTable } from '@/app/_components/list/list-table';
import { RelatedPages } from '@/app/_components/shell/related-pages';
import { type Member, useMembers } from '@/app/_lib/domain';
import { useTenant } from '@/app/_lib/session';
import { DOMAIN_ALARM, DOMAIN_STATE } from '@/core/stores/domain';
import { askAgents } from './tasks';

function Troubles({ member: { name, domainStatus } }: { member: Member }): ReactNode {
  const { alarms, message } = domainStatus;
  if (alarms.length === 0 && !message) return null;
  return (
    <Alert color="orange" title={name}>
      {alarms.map(({ alarm, subject, message: cause }) => (
        <div key={alarm + subject}>
          <b>{DOMAIN_ALARM.values[alarm]}</b> ({subject}): {cause}
        </div>
      ))}
      {alarms.length === 0 && message}
    </Alert>
  );
}

function Domains({ members }: { members: Member[] }): ReactNode {
  const seen = members.flatMap(({ name, domainStatus }) =>
    domainStatus.domains.map((domain) => ({ ...domain, agent: name })),
  );
  const rows = [...Map.groupBy(seen, ({ name }) => name)].map(([id, views]) => ({ id, ...views[0], views }));
  if (rows.length === 0) return null;
  const reach = ({ views }: (typeof rows)[number]): ReactNode => {
    const down = views.filter(({ up }) => up === false).map(({ agent }) => agent);
    if (down.length > 0) return <Status value="FAILED" label={`Down at ${down.join(', ')}`} />;
    return views.some(({ up }) => up) ? <Status value="ONLINE" label="Up" /> : <Blank text="Not in use" />;
  };
  return (
    <Stack gap="xs">
      <Title order={2} size="h5">
        Domains that the agents found
      </Title>
      <Paper withBorder>
        <ListTable
          rows={rows}
          nameOf={({ id }) => id}
          columns={[
            { label: 'Domain', render: ({ id }) => id },
            { label: 'Short name', render: ({ shortName }) => shortName },
            { label: 'Forest', minor: true, render: ({ forest }) => forest },
            { label: 'Health', render: reach },
          ]}
        />
      </Paper>
    </Stack>
  );
}

export default function ActiveDirectoryPage(): ReactNode {
  const { slug, may } = useTenant();
  const { data, error } = useMembers(slug);
  const [ids, setIds] = useState<string[]>([]);
  const members = data?.members ?? [];
  const chosen = ids.length > 0 ? members.filter(({ id }) => ids.includes(id)) : members;
  const joined = chosen.filter(({ domainStatus }) => domainStatus.domain);
  const domain = members.find(({ domainStatus }) => domainStatus.domain)?.domainStatus.domain;
  const whom = ids.length > 0 ? 'selected' : 'all';
  const mayEdit = may('CONFIGURE');
  return (
    <Page
      title="Active Directory"
      description="Each agent joins the domain with an account of its own, and checks logins at the nearest controller."
      actions={
        <>
          {data?.storeId && (
            <Button variant="default" component={Link} href={`/t/${slug}/identity-stores?open=${data.storeId}`}>
              Groups and settings
            </Button>
          )}
          {mayEdit && data?.storeId && (
            <Button variant="default" component={Link} href={`/t/${slug}/directory?store=${data.storeId}`}>
              Use it for logins
            </Button>
          )}
          {mayEdit && (
            <>
              <Button
                variant="default"
                disabled={joined.length === 0}
                onClick={() => askAgents(slug, 'Restart', joined)}
              >
                Restart {whom}
              </Button>
              <Button variant="default" disabled={joined.length === 0} onClick={() => askAgents(slug, 'Leave', joined)}>
                Leave {whom}
              </Button>
              <Button disabled={chosen.length === 0} onClick={() => askAgents(slug, 'Join', chosen, domain)}>
                Join {whom}
              </Button>
            </>
          )}
        </>
      }
    >
      <RelatedPages slug="active-directory" />
      {error && <Alert color="red">{error.message}</Alert>}
      {data && members.length === 0 && (
        <Text c="dimmed">Install an agent first. It is the agent that joins the domain.</Text>
      )}
      {members.map((member) => (
        <Troubles key={member.id} member={member} />
      ))}
      <Paper withBorder hidden={members.length === 0}>
        <ListTable
          rows={members}
          nameOf={({ name }) => name}
          selection={mayEdit ? { ids, set: setIds } : undefined}
          columns={[
            { label: 'Agent', render: ({ name }) => name },
            {
              label: 'Status',
              render: ({ status, domainStatus: { state } }) =>
                status === 'OFFLINE' ? (
                  <Status value={status} label="Agent offline" />
                ) : (
                  <Status value={state} label={DOMAIN_STATE.values[state]} />
                ),
            },
            { label: 'Domain', render: ({ domainStatus }) => domainStatus.domain ?? <Blank /> },
            { label: 'Account', minor: true, render: ({ domainStatus }) => domainStatus.account ?? <Blank /> },
            {
              label: 'Controller',
              minor: true,
              render: ({ domainStatus }) => domainStatus.controller?.split('.')[0] ?? <Blank />,
            },
            { label: 'Site', minor: true, render: ({ domainStatus }) => domainStatus.site ?? <Blank /> },
            {
              label: 'Password changed',
              minor: true,
              render: ({ domainStatus }) => <Time value={domainStatus.passwordChangedAt} />,
            },
          ]}
        />
      </Paper>
      <Domains members={members} />
    </Page>
  );
}
