import { Alert, Paper, Stack } from '@mantine/core';
import { IconCheck, IconHourglass } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useId, useState } from 'react';
import { ListTable } from '@/app/_components/list/list-table';
import { EventDrawer, eventColumns } from '@/app/_components/log-events';
import { EVENTS, type LogEvent } from '@/app/_components/log-query';
import { graphql, request } from '@/app/_lib/api';
import { useTenant } from '@/app/_lib/session';
import { plainSlug } from '@/core/policy/draft';

const NEWEST = graphql(
  'query NewestEntry($slug: String!) { tenant(slug: $slug) { authenticationEvents(first: 1) { nodes { at } } } }',
);

const SHOWN = 5;

interface Props {
  title: string;
  hint: ReactNode;
  /** Whether an entry is about this job. */
  concerns?(event: LogEvent): boolean;
  /** What to say once an entry shows that the job is done. Any passed login does, unless this is given. */
  success?(event: LogEvent): ReactNode;
}

export function workedFor({ outcome, identity, vlan, device }: LogEvent): ReactNode {
  return outcome === 'PASSED' && `It works: ${identity} logged in at ${device}${vlan ? `, and got VLAN ${vlan}` : ''}.`;
}

/** Shows the log from now on, until a login has worked. */
export function WaitForLogin({ title, hint, concerns = () => true, success = workedFor }: Props): ReactNode {
  const slug = plainSlug(useTenant().slug);
  const [open, setOpen] = useState<string | null>(null);
  const id = useId();
  // By the log's own times, since the browser's clock may be wrong.
  const { data: since } = useQuery({
    queryKey: [slug, 'waiting since', id],
    staleTime: 'static',
    gcTime: 0,
    async queryFn() {
      const [newest] = (await request(NEWEST, { slug })).tenant?.authenticationEvents.nodes ?? [];
      return new Date(newest ? Date.parse(newest.at) + 1 : 0).toISOString();
    },
  });
  const [done, setDone] = useState<ReactNode>();
  const { data = [], error } = useQuery({
    queryKey: [slug, 'waiting', id],
    enabled: since !== undefined && !done,
    refetchInterval: 1500,
    gcTime: 0,
    async queryFn() {
      const { tenant } = await request(EVENTS, { slug, first: 50, fold: true, filter: { since } });
      const events = tenant?.authenticationEvents.nodes.filter(concerns) ?? [];
      setDone(events.map(success).find(Boolean));
      return events.slice(0, SHOWN);
    },
  });
  return (
    <Stack gap="xs" component="section" aria-label={title}>
      {done ? (
        <Alert color="teal" icon={<IconCheck size={18} />} title={done} />
      ) : (
        <Alert color="gray" role="status" title={since ? title : 'Getting ready…'} icon={<IconHourglass size={18} />}>
          {error?.message ?? hint}
        </Alert>
      )}
      {data.length > 0 && (
        <Paper withBorder>
          <ListTable
            rows={data}
            columns={eventColumns('Time', 'Outcome', 'Who', 'Reason')}
            nameOf={({ id }) => id}
            onOpen={({ ref }) => setOpen(ref)}
          />
        </Paper>
      )}
      <EventDrawer entry={open} onClose={() => setOpen(null)} />
    </Stack>
  );
}
