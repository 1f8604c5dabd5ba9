'use client';

import { Alert, Anchor, Button, Group, Paper, Stack, Text, ThemeIcon, Title } from '@mantine/core';
import { IconCheck } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import type { ResultOf } from 'gql.tada';
import Link from 'next/link';
import type { ReactNode } from 'react';
import { Figures } from '@/app/_components/charts';
import { DeviceAdministration } from '@/app/_components/device-administration';
import { Page, Time } from '@/app/_components/display';
import { RecentLogins } from '@/app/_components/recent-logins';
import { graphql, request } from '@/app/_lib/api';
import { useTenant } from '@/app/_lib/session';
import { StandIns } from '@/app/(console)/t/[tenant]/directory/stand-ins';
import { entityOfKind } from '@/core/entities';
import { Trends } from './trends';

const OVERVIEW = graphql(`
  query Overview($slug: String!) {
    tenant(slug: $slug) {
      users(first: 0) { totalCount }
      hosts(first: 0) { totalCount }
      devices(first: 0) { totalCount }
      agents(first: 500) { nodes { id name status shedEvents } }
      expiryWarnings { kind id subject expiresAt }
      any: authenticationEvents(first: 1) { nodes { id } }
      open: alarms(first: 0, filter: { state: OPEN }) { totalCount }
      passed: authenticationEvents(first: 1, filter: { outcome: PASSED }) { nodes { id } }
    }
  }
`);

type Overview = NonNullable<ResultOf<typeof OVERVIEW>['tenant']>;

function stepsOf({
  users,
  hosts,
  devices,
  agents,
  passed,
}: Overview): { done: boolean; title: string; text: string; link: [string, string] }[] {
  return [
    {
      done: agents.nodes.some(({ status }) => status === 'ONLINE' || status === 'OFFLINE'),
      title: 'Install an agent',
      text: "It runs on any Linux machine at the customer's site, and only dials out.",
      link: ['Add agent', agents.nodes.length > 0 ? 'agents' : 'agents?open=new'],
    },
    {
      done: devices.totalCount > 0,
      title: 'Add a device',
      text: 'A switch, access point or firewall. You get its configuration to paste.',
      link: ['Add device', 'devices?open=new'],
    },
    {
      done: users.totalCount + hosts.totalCount > 0 || passed.nodes.length > 0,
      title: 'Add people, and say what they get',
      text: 'Staff Wi-Fi, wired ports, a VPN, switch logins or printers, for your own users or a directory.',
      link: ['Choose a set-up', 'setup'],
    },
    {
      done: passed.nodes.length > 0,
      title: 'Log in',
      text: 'Try a login at the device. It appears in the log within seconds, even if it fails.',
      link: ['Watch the log', 'log'],
    },
  ];
}

function Checklist({ overview }: { overview: Overview }): ReactNode {
  const { slug, may } = useTenant();
  const steps = stepsOf(overview);
  const next = steps.find((step) => !step.done);
  if (!next) return null;
  return (
    <Paper component="section" aria-label="Getting started" withBorder p="md">
      <Title order={2} size="h5" mb="sm">
        Getting started: {steps.filter((step) => step.done).length} of {steps.length} done
      </Title>
      <Stack gap="sm">
        {steps.map((step, index) => (
          <Group key={step.title} wrap="nowrap">
            <ThemeIcon radius="xl" color={step.done ? 'teal' : 'gray'} variant={step.done ? 'filled' : 'light'} fz="sm">
              {step.done ? <IconCheck size={16} aria-label="Done" /> : index + 1}
            </ThemeIcon>
            <div style={{ flex: 1 }}>
              <Text size="sm" fw={600}>
                {step.title}
              </Text>
              <Text size="sm" c="dimmed">
                {step.text}
              </Text>
            </div>
            {!step.done && may('CONFIGURE') && (
              <Button
                component={Link}
                href={`/t/${slug}/${step.link[1]}`}
                size="xs"
                variant={step === next ? 'filled' : 'default'}
              >
                {step.link[0]}
              </Button>
            )}
          </Group>
        ))}
      </Stack>
    </Paper>
  );
}

const WARNINGS_SHOWN = 5;

function Expiring({ overview: { expiryWarnings } }: { overview: Overview }): ReactNode {
  const { slug } = useTenant();
  if (expiryWarnings.length === 0) return null;
  return (
    <Alert color="orange" title="Certificates are running out">
      {expiryWarnings.slice(0, WARNINGS_SHOWN).map(({ kind, id, subject, expiresAt }) => (
        <div key={subject + id}>
          <Anchor component={Link} href={`/t/${slug}/${entityOfKind(kind).slug}?open=${id}`} inherit underline="always">
            {subject}
          </Anchor>
          : <Time value={expiresAt} />
        </div>
      ))}
      {expiryWarnings.length > WARNINGS_SHOWN && `And ${expiryWarnings.length - WARNINGS_SHOWN} more.`}
    </Alert>
  );
}

function Counts({ overview: { users, hosts, devices, agents, open } }: { overview: Overview }): ReactNode {
  const { slug } = useTenant();
  const enrolled = agents.nodes.filter(({ status }) => status === 'ONLINE' || status === 'OFFLINE');
  const online = enrolled.filter(({ status }) => status === 'ONLINE');
  return (
    <Figures
      figures={[
        ['Users', users.totalCount, `/t/${slug}/users`],
        ['Hosts', hosts.totalCount, `/t/${slug}/hosts`],
        ['Devices', devices.totalCount, `/t/${slug}/devices`],
        ['Agents online', `${online.length} of ${enrolled.length}`, `/t/${slug}/agents`],
        ['Open alarms', open.totalCount, `/t/${slug}/alarms`],
      ]}
    />
  );
}

export default function OverviewPage(): ReactNode {
  const { slug, name } = useTenant();
  const { data, error } = useQuery({
    queryKey: [slug, 'overview'],
    queryFn: () => request(OVERVIEW, { slug }),
    refetchInterval: 10_000,
  });
  const overview = data?.tenant;
  const shedding = overview?.agents.nodes.filter((agent) => agent.status !== 'REVOKED' && agent.shedEvents > 0) ?? [];
  return (
    <Page title={name}>
      {error && <Alert color="red">{error.message}</Alert>}
      {shedding.map((agent) => (
        <Alert key={agent.id} color="orange" title="The log has gaps">
          The agent {agent.name} discarded {agent.shedEvents.toLocaleString('en')} events because its spool was full.
        </Alert>
      ))}
      {overview && (
        <>
          <Expiring overview={overview} />
          <StandIns />
          <DeviceAdministration settingUp={stepsOf(overview).some(({ done }) => !done)} />
          <Checklist overview={overview} />
          <Counts overview={overview} />
          {overview.any.nodes.length > 0 && <Trends />}
          <RecentLogins title="Latest logins" />
        </>
      )}
    </Page>
  );
}
