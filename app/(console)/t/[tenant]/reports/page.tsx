'use client';

import { Drawer, Select } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { Blank, Facts, Page, Time } from '@/app/_components/display';
import { ExportButton } from '@/app/_components/export-button';
import { IdentityLink, NameLink } from '@/app/_components/links';
import { DataList } from '@/app/_components/list/data-list';
import type { ListFilter } from '@/app/_components/list/filters';
import { graphql, PAGE, request, send } from '@/app/_lib/api';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import type { PagedList } from '@/core/entities/pages';
import { valuesOf } from '@/core/fields';
import { OUTCOME } from '@/core/log/results';
import { PERIOD, REPORT, REPORT_FILTERS, type ReportFilter, type ReportKind } from '@/core/monitoring/reports';
import { reportPages } from '@/graphql/client/reports';

const COLUMNS = graphql('query ReportColumns($kind: ReportKind!) { reportColumns(kind: $kind) }');
const ROWS = graphql(
  `query Report($slug: String!, $kind: ReportKind!, $first: Int, $after: String, $search: String, $filter: ReportFilter) {
    tenant(slug: $slug) {
      report(kind: $kind, first: $first, after: $after, search: $search, filter: $filter) { pageInfo { ...Page } edges { cursor node { cells } } }
    }
  }`,
  [PAGE],
);

const FILTERS: Record<keyof ReportFilter, ListFilter> = {
  period: { name: 'period', label: 'Period', values: PERIOD.values },
  from: { name: 'from', label: 'From', input: 'date' },
  to: { name: 'to', label: 'To', input: 'date' },
  outcome: { name: 'outcome', label: 'Outcome', values: OUTCOME.values },
  identity: { name: 'identity', label: 'Name', input: 'text' },
  device: { name: 'device', label: 'Device', input: 'text' },
  days: { name: 'days', label: 'Days (30)', input: 'number' },
};

/** The headings of the CSV files are released, so plainer ones stand in for them here. */
const PLAINER: Record<string, string> = { Station: 'Connects from', Identity: 'Who' };
const LINKED: Record<string, PagedList> = {
  Device: 'devices',
  Agent: 'agents',
  User: 'users',
  Host: 'hosts',
  Group: 'identity-groups',
};

function Cell({ text = '', heading }: { text?: string; heading: string }): ReactNode {
  const list = LINKED[heading];
  if (list) return <NameLink list={list} name={text} />;
  if (heading === 'Identity') return <IdentityLink name={text} />;
  return /^\d{4}-\d\d-\d\dT[\d:.]+Z$/.test(text) ? <Time value={text} /> : text || <Blank />;
}

function Report({ kind, headings }: { kind: ReportKind; headings: string[] }): ReactNode {
  const { slug } = useTenant();
  const [open, setOpen] = useState<string[] | null>(null);
  const filter = (): Record<string, never> => {
    const params = new URLSearchParams(location.search);
    return Object.fromEntries(
      REPORT_FILTERS[kind].flatMap((name) =>
        params.getAll(name).map((value) => [name, name === 'days' ? Math.trunc(Number(value)) : value]),
      ),
    ) as never;
  };
  const pages = (): AsyncIterable<string> =>
    reportPages(send, slug, { kind, search: new URLSearchParams(location.search).get('q'), filter: filter() });
  return (
    <>
      <DataList<{ id: string; cells: string[] }>
        noun={['row', 'rows']}
        queryKey={[slug, 'report', kind]}
        load={async ({ first, after, search }) => {
          const page = (await request(ROWS, { slug, kind, first, after, search, filter: filter() })).tenant?.report;
          return page && { ...page, nodes: page.edges.map(({ cursor, node }) => ({ id: cursor, ...node })) };
        }}
        filters={REPORT_FILTERS[kind].map((name) => FILTERS[name])}
        toolbar={<ExportButton file={`${slug}-${kind.toLowerCase().replaceAll('_', '-')}.csv`} pages={pages} />}
        empty={{ text: 'This report has nothing to show.' }}
        nameOf={({ id }) => id}
        onOpen={({ cells }) => setOpen(cells)}
        columns={headings.map((label, index) => ({
          label: PLAINER[label] ?? label,
          minor: index > 3,
          // The first cell opens the row, so it holds no link.
          render: ({ cells }) => <Cell text={cells[index]} heading={index > 0 ? label : ''} />,
        }))}
      />
      <Drawer opened={open !== null} onClose={() => setOpen(null)} title={REPORT.values[kind]}>
        <Facts
          facts={headings.map((label, index) => [
            PLAINER[label] ?? label,
            <span key={label} style={{ whiteSpace: 'pre-wrap' }}>
              <Cell text={open?.[index]} heading={label} />
            </span>,
          ])}
        />
      </Drawer>
    </>
  );
}

export default function ReportsPage(): ReactNode {
  const [params] = useUrlState();
  const kind = valuesOf(REPORT).find((each) => each === params.get('kind')) ?? 'RADIUS_AUTHENTICATION';
  const { data } = useQuery({ queryKey: ['report columns', kind], queryFn: () => request(COLUMNS, { kind }) });
  return (
    <Page
      title="Reports"
      description="Filter one, export it as CSV, or save the view for your colleagues."
      actions={
        <Select
          aria-label="Report"
          w={260}
          maxDropdownHeight={520}
          allowDeselect={false}
          data={Object.entries(REPORT.values).map(([value, label]) => ({ value, label }))}
          value={kind}
          onChange={(chosen) => history.replaceState(null, '', `?kind=${chosen}`)}
        />
      }
    >
      {data && <Report key={kind} kind={kind} headings={data.reportColumns} />}
    </Page>
  );
}
