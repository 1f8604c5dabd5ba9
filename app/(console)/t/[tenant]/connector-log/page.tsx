'use client';

import type { ReactNode } from 'react';
import { Blank, Page, Status, Time } from '@/app/_components/display';
import { DataList } from '@/app/_components/list/data-list';
import { RelatedPages } from '@/app/_components/shell/related-pages';
import { graphql, PAGE, request } from '@/app/_lib/api';
import { useTenant } from '@/app/_lib/session';
import { DOMAIN_ALARM, DOMAIN_OPERATION } from '@/core/stores/domain';

const EVENTS = graphql(
  `query ConnectorLog($slug: String!, $first: Int, $after: String, $search: String, $filter: ConnectorEventFilter) {
    tenant(slug: $slug) {
      connectorEvents(first: $first, after: $after, search: $search, filter: $filter) {
        pageInfo { ...Page }
        nodes { id at agent operation subject succeeded message alarm }
      }
    }
  }`,
  [PAGE],
);

export default function ConnectorLogPage(): ReactNode {
  const { slug } = useTenant();
  return (
    <Page
      title="Connector log"
      description="What agents do to stay in Active Directory: joins, controllers, tickets and passwords."
    >
      <RelatedPages slug="connector-log" />
      <DataList
        noun={['operation', 'operations']}
        queryKey={[slug, 'connector']}
        load={async (variables) => (await request(EVENTS, { slug, ...variables })).tenant?.connectorEvents}
        refresh={3000}
        filters={[
          { name: 'operation', label: 'Operation', values: DOMAIN_OPERATION.values },
          { name: 'alarm', label: 'Alarm', values: DOMAIN_ALARM.values },
        ]}
        empty={{ text: 'It begins when an agent joins a domain.' }}
        nameOf={({ id }) => id}
        columns={[
          { label: 'Time', render: ({ at }) => <Time value={at} /> },
          {
            label: 'Outcome',
            render: ({ succeeded, alarm }) => (
              <Status
                value={succeeded ? 'SUCCEEDED' : 'FAILED'}
                label={alarm ? (succeeded ? 'Cleared' : 'Alarm') : succeeded ? 'Done' : 'Failed'}
              />
            ),
          },
          { label: 'Agent', minor: true, render: ({ agent }) => agent },
          { label: 'Operation', minor: true, render: ({ operation }) => DOMAIN_OPERATION.values[operation] },
          { label: 'Domain or server', minor: true, render: ({ subject }) => subject || <Blank /> },
          {
            label: 'Message',
            render: ({ alarm, message }) => (
              <div style={{ whiteSpace: 'normal' }}>
                {alarm ? `${DOMAIN_ALARM.values[alarm]}: ${message}` : message}
              </div>
            ),
          },
        ]}
      />
    </Page>
  );
}
