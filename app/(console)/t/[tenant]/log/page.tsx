'use client';

import { Switch } from '@mantine/core';
import { type ReactNode, useState } from 'react';
import { Page } from '@/app/_components/display';
import { DataList } from '@/app/_components/list/data-list';
import type { ListFilter } from '@/app/_components/list/filters';
import { ALL_COLUMNS, EventDrawer, eventColumns } from '@/app/_components/log-events';
import { EVENTS, type LogFilter } from '@/app/_components/log-query';
import { request } from '@/app/_lib/api';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { OUTCOME, PROTOCOL, RESULTS } from '@/core/log/results';
import { PERIOD, PERIOD_HOURS, type Period } from '@/core/monitoring/reports';
import { HOUR } from '@/core/time';

const REASONS = Object.fromEntries(Object.entries(RESULTS).map(([code, { reason }]) => [code, reason]));

const FILTERS: ListFilter[] = [
  { name: 'period', label: 'Time', values: PERIOD.values },
  { name: 'outcome', label: 'Outcome', values: OUTCOME.values },
  { name: 'since', label: 'From', input: 'datetime-local', more: true },
  { name: 'until', label: 'Until', input: 'datetime-local', more: true },
  { name: 'result', label: 'Reason', values: REASONS, more: true },
  { name: 'person', label: 'User', input: 'text', more: true },
  { name: 'device', label: 'Device', input: 'text', more: true },
  { name: 'mac', label: 'MAC', input: 'text', more: true },
  { name: 'ssid', label: 'SSID', input: 'text', more: true },
  { name: 'vlan', label: 'VLAN', input: 'text', more: true },
  { name: 'rule', label: 'Rule', input: 'text', more: true },
  { name: 'group', label: 'Group path', input: 'text', more: true },
  { name: 'protocol', label: 'Protocol', values: PROTOCOL.values, more: true },
  { name: 'commands', label: 'Kind', values: { false: 'Logins', true: 'Commands' }, more: true },
  { name: 'agentId', label: 'Agent', to: 'agent', more: true },
];

/** A period ends now, so it moves on with each reload. */
function inApiTerms({ period, since, ...filter }: Record<string, string> = {}): LogFilter {
  const hours = PERIOD_HOURS[period as Period];
  return { ...filter, since: since ?? (hours ? new Date(Date.now() - hours * HOUR).toISOString() : null) };
}

export default function LogPage(): ReactNode {
  const { slug } = useTenant();
  const [live, setLive] = useState(true);
  const [params, setParams] = useUrlState();
  const fold = !params.has('all');
  return (
    <Page
      title="Authentication log"
      description="Every login and command, with the reason for its outcome. Open one to see its steps."
    >
      <DataList
        noun={['login', 'logins']}
        queryKey={[slug, 'events', fold]}
        load={async (variables) =>
          (await request(EVENTS, { slug, fold, ...variables, filter: inApiTerms(variables.filter) })).tenant
            ?.authenticationEvents
        }
        refresh={live && 1500}
        searchHint="Name, MAC, device"
        toolbar={
          <>
            <Switch label="Fold repeats" checked={fold} onChange={() => setParams({ all: fold ? '1' : null })} />
            <Switch label="Live" checked={live} onChange={(event) => setLive(event.currentTarget.checked)} />
          </>
        }
        filters={FILTERS}
        empty={{ text: 'Point a device at an agent and log in. It appears here within seconds, even if it fails.' }}
        nameOf={(event) => event.id}
        onOpen={({ ref }) => setParams({ entry: ref })}
        columns={eventColumns(...ALL_COLUMNS)}
      />
      <EventDrawer entry={params.get('entry')} onClose={() => setParams({ entry: null })} />
    </Page>
  );
}
