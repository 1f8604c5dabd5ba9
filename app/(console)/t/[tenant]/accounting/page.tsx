'use client';

import { Code, Drawer, Stack } from '@mantine/core';
import type { ResultOf } from 'gql.tada';
import { type ReactNode, useState } from 'react';
import { Facts, Page, Time } from '@/app/_components/display';
import { IdentityLink, MacLink, NameLink } from '@/app/_components/links';
import { DataList } from '@/app/_components/list/data-list';
import { RelatedPages } from '@/app/_components/shell/related-pages';
import { graphql, PAGE, request } from '@/app/_lib/api';
import { useTenant } from '@/app/_lib/session';
import { makerText } from '@/app/_lib/stations';
import { PROTOCOL } from '@/core/log/results';
import { ACCOUNTING_STATUS } from '@/core/log/sessions';

const RECORDS = graphql(
  `query Accounting($slug: String!, $first: Int, $after: String, $search: String, $filter: AccountingEventFilter) {
    tenant(slug: $slug) {
      accountingEvents(first: $first, after: $after, search: $search, filter: $filter) {
        pageInfo { ...Page } nodes { id at protocol status identity device source agent sessionId station stationMac stationMaker stationIsPrivate command details }
      }
    }
  }`,
  [PAGE],
);

type Row = NonNullable<ResultOf<typeof RECORDS>['tenant']>['accountingEvents']['nodes'][number];

export default function AccountingPage(): ReactNode {
  const { slug } = useTenant();
  const [open, setOpen] = useState<Row | null>(null);
  return (
    <Page
      title="Accounting"
      description="What the devices report: sessions that start and stop, and commands that were run."
    >
      <RelatedPages slug="accounting" />
      <DataList
        noun={['record', 'records']}
        queryKey={[slug, 'accounting']}
        load={async (variables) => (await request(RECORDS, { slug, ...variables })).tenant?.accountingEvents}
        refresh={3000}
        searchHint="Name, MAC, command"
        filters={[
          { name: 'status', label: 'Kind', values: ACCOUNTING_STATUS.values },
          { name: 'protocol', label: 'Protocol', values: PROTOCOL.values },
        ]}
        empty={{ text: 'Turn on accounting at a device, and its records appear here.' }}
        nameOf={(row) => row.id}
        onOpen={(row) => setOpen(row)}
        columns={[
          { label: 'Time', render: (row) => <Time value={row.at} /> },
          { label: 'Kind', render: (row) => ACCOUNTING_STATUS.values[row.status] },
          { label: 'Who', render: (row) => <IdentityLink name={row.identity} /> },
          {
            label: 'Command or MAC',
            minor: true,
            render: (row) => row.command ?? <MacLink {...row} mac={row.stationMac} />,
          },
          { label: 'Device', minor: true, render: (row) => <NameLink list="devices" name={row.device} /> },
          { label: 'Protocol', minor: true, render: (row) => PROTOCOL.values[row.protocol] },
        ]}
      />
      <Drawer
        opened={open !== null}
        onClose={() => setOpen(null)}
        title={open && `${ACCOUNTING_STATUS.values[open.status]}: ${open.identity ?? open.device}`}
      >
        {open && (
          <Stack>
            <Facts
              facts={[
                ['Time', new Date(open.at).toLocaleString()],
                ['Command', open.command],
                ['Connects from', open.station],
                ['Maker', makerText(open)],
                ['Device', open.device],
                ['Device address', open.source],
                ['Session', open.sessionId],
                ['Agent', open.agent],
              ]}
            />
            <Code block>{open.details}</Code>
          </Stack>
        )}
      </Drawer>
    </Page>
  );
}
