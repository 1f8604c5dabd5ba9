import { Alert, Anchor, Button, Code, Group, Loader, SegmentedControl, Stack, Text } from '@mantine/core';
import { modals } from '@mantine/modals';
import { useQuery } from '@tanstack/react-query';
import Link from 'next/link';
import { type ReactNode, useState } from 'react';
import { Blank, Status } from '@/app/_components/display';
import { Copyable, confirm } from '@/app/_components/form/dialogs';
import type { RowAction } from '@/app/_components/list/list-table';
import { ERRORS, graphql, mutate, request } from '@/app/_lib/api';
import type { Item } from '@/app/_lib/entity-api';
import { perform } from '@/app/_lib/feedback';
import type { CurrentTenant } from '@/app/_lib/session';
import { installLines } from '@/core/sync/install';

const ENROLL = graphql(
  'mutation Enroll($tenant: String!, $id: ID!) { agentEnrollmentCreate(tenant: $tenant, id: $id) { token command errors { ...Errors } } }',
  [ERRORS],
);
const REVOKE = graphql(
  'mutation Revoke($tenant: String!, $id: ID!) { agentRevoke(tenant: $tenant, id: $id) { errors { ...Errors } } }',
  [ERRORS],
);
const PROGRESS = graphql(`
  query Installation($slug: String!, $id: ID!) {
    agentDownload { url sha256 }
    tenant(slug: $slug) { agent(id: $id) { status hostname addresses radiusPort tacacsPort } }
  }
`);

const EXECUTABLE = graphql('query Executable { agentExecutable { url sha256 architecture } }');

export function whereToPoint({
  addresses,
  radiusPort,
  tacacsPort,
}: {
  addresses: string[];
  radiusPort: number | null;
  tacacsPort: number | null;
}): string {
  if (radiusPort === null) return 'Upgrade it to see its addresses and ports here.';
  return `Point devices at ${addresses.join(' or ')}: RADIUS on UDP ${radiusPort}, accounting on ${radiusPort + 1}, and TACACS+ on TCP ${tacacsPort}.`;
}

function Installation({
  slug,
  id,
  token,
  command,
  close,
}: {
  slug: string;
  id: string;
  token: string;
  command: string;
  close(): void;
}): ReactNode {
  const { data } = useQuery({
    queryKey: [slug, 'installation', id],
    queryFn: () => request(PROGRESS, { slug, id }),
    refetchInterval: 1000,
  });
  const agent = data?.tenant?.agent;
  const [alone, setAlone] = useState(false);
  const made = useQuery({ queryKey: ['executable'], queryFn: () => request(EXECUTABLE), enabled: alone });
  const executable = made.data?.agentExecutable;
  const download = alone ? executable : data?.agentDownload;
  const lines = alone ? executable && installLines(new URL(executable.url).origin, executable, token, true) : command;
  return (
    <Stack>
      <SegmentedControl
        aria-label="Form of the agent"
        data={[
          { value: 'script', label: 'For Node.js 20 or newer' },
          { value: 'alone', label: 'One executable' },
        ]}
        value={alone ? 'alone' : 'script'}
        onChange={(chosen) => setAlone(chosen === 'alone')}
      />
      <Text size="sm">
        Paste this on a Linux machine {alone && executable && `(${executable.architecture}) `}at the site. It needs root
        for the TACACS+ port. The token in it works once, for 24 hours.
      </Text>
      {lines && <Copyable value={lines} label="Install command" />}
      {!lines &&
        (made.isPending ? (
          <Loader size="sm" aria-label="Making the executable" />
        ) : (
          <Alert color="red">{made.error?.message ?? 'Only a control plane on Linux offers this.'}</Alert>
        ))}
      {download && (
        <Text size="xs" c="dimmed">
          Or{' '}
          <Anchor href={download.url} inherit underline="always">
            download the agent
          </Anchor>{' '}
          and copy it there. Its SHA-256 is <Code style={{ overflowWrap: 'anywhere' }}>{download.sha256}</Code>
        </Text>
      )}
      {agent?.status === 'ONLINE' ? (
        <Alert color="teal" title={`The agent is online, on ${agent.hostname}.`}>
          {whereToPoint(agent)}
        </Alert>
      ) : (
        <Alert color="gray" icon={<Loader size="xs" />}>
          Waiting for the agent to connect…
        </Alert>
      )}
      <Group justify="flex-end" gap="xs">
        <Button variant="default" onClick={close}>
          Done
        </Button>
        {agent?.status === 'ONLINE' && (
          <Button component={Link} href={`/t/${slug}/devices?open=new`} onClick={close}>
            Add a device
          </Button>
        )}
      </Group>
    </Stack>
  );
}

export async function installAgent({ slug }: CurrentTenant, { id, name }: Item): Promise<void> {
  const { token, command } = (await perform(mutate(ENROLL, { tenant: slug, id }))) ?? {};
  if (!token || !command) return;
  const dialog = modals.open({
    title: `Install ${name}`,
    size: 'xl',
    closeOnClickOutside: false,
    children: <Installation slug={slug} id={id} token={token} command={command} close={() => modals.close(dialog)} />,
  });
}

export function agentActions(tenant: CurrentTenant, item: Item): RowAction[] {
  if (!tenant.may('CONFIGURE') || item.status === 'REVOKED') return [];
  if (item.status === 'PENDING') return [{ label: 'Install', run: () => installAgent(tenant, item) }];
  const revoke = (): unknown =>
    confirm({
      title: `Revoke ${item.name}?`,
      text: 'It wipes its copy of the configuration and stops answering logins. This cannot be undone.',
      verb: 'Revoke',
      run: () => perform(mutate(REVOKE, { tenant: tenant.slug, id: item.id }), `Revoked ${item.name}.`),
    });
  return [{ label: 'Revoke', danger: true, run: revoke }];
}

export function releaseCell({ release, outdated }: Item): ReactNode {
  if (!release) return <Blank />;
  return outdated ? <Status value="PENDING" label={`${release}, outdated`} /> : String(release);
}
