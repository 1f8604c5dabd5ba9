import type { ResultOf } from 'gql.tada';
import { Blank, Time } from '@/app/_components/display';
import { IdentityLink, MacLink, NameLink } from '@/app/_components/links';
import type { Column } from '@/app/_components/list/list-table';
import { graphql, PAGE } from '@/app/_lib/api';
import { makerText } from '@/app/_lib/stations';
import { PROTOCOL } from '@/core/log/results';

export const SESSIONS = graphql(
  `query Sessions($slug: String!, $first: Int, $after: String, $search: String, $sort: SessionSort, $filter: SessionFilter) {
    tenant(slug: $slug) {
      sessions(first: $first, after: $after, search: $search, sort: $sort, filter: $filter) {
        totalCount pageInfo { ...Page } nodes { id protocol identity device station stationMac stationMaker stationIsPrivate address actions startedAt updatedAt }
      }
    }
  }`,
  [PAGE],
);

type Row = NonNullable<ResultOf<typeof SESSIONS>['tenant']>['sessions']['nodes'][number];

export const SESSION_COLUMNS: Column<Row>[] = [
  { label: 'Who', render: ({ identity }) => <IdentityLink name={identity} /> },
  { label: 'Device', sort: 'device', render: ({ device }) => <NameLink list="devices" name={device} /> },
  { label: 'Connects from', minor: true, render: (session) => <MacLink {...session} mac={session.stationMac} /> },
  { label: 'Maker', minor: true, render: (session) => makerText(session) ?? <Blank /> },
  { label: 'IP address', minor: true, render: ({ address }) => address ?? <Blank /> },
  { label: 'Protocol', minor: true, render: ({ protocol }) => PROTOCOL.values[protocol] },
  { label: 'Since', sort: 'startedAt', minor: true, render: ({ startedAt }) => <Time value={startedAt} /> },
  { label: 'Last heard', sort: 'updatedAt', minor: true, render: ({ updatedAt }) => <Time value={updatedAt} /> },
];
