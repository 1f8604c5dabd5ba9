import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { ListSection } from '@/app/_components/section';
import { request } from '@/app/_lib/api';
import { useTenant } from '@/app/_lib/session';
import { ALL_COLUMNS, type EventColumn, EventDrawer, eventColumns } from './log-events';
import { EVENTS, type LogEvent, type LogFilter } from './log-query';

const SHOWN = 8;

export function useRecentLogins(filter: LogFilter | null): UseQueryResult<LogEvent[]> {
  const { slug } = useTenant();
  return useQuery({
    queryKey: [slug, 'recent', filter],
    enabled: filter !== null,
    refetchInterval: 3000,
    queryFn: async () =>
      (await request(EVENTS, { slug, first: SHOWN, fold: true, filter })).tenant?.authenticationEvents.nodes ?? [],
  });
}

interface Props {
  title?: string;
  filter?: LogFilter;
  /** The column that would say the same in every row. */
  without?: EventColumn;
  none?: string;
}

export function RecentLogins({ title = 'Recent logins', filter = {}, without, none }: Props): ReactNode {
  const [open, setOpen] = useState<string | null>(null);
  return (
    <>
      <ListSection
        title={title}
        more={['Open the log', `log?${new URLSearchParams(filter as Record<string, string>)}`]}
        query={useRecentLogins(filter)}
        none={none}
        columns={eventColumns(...ALL_COLUMNS.filter((label) => label !== without))}
        onOpen={({ ref }) => setOpen(ref)}
      />
      <EventDrawer entry={open} onClose={() => setOpen(null)} />
    </>
  );
}
