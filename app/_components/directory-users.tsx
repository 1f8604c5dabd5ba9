import type { ResultOf } from 'gql.tada';
import type { Column } from '@/app/_components/list/list-table';
import { graphql, PAGE } from '@/app/_lib/api';
import { Time } from './display';
import { NameLink } from './links';

export const DIRECTORY_USERS = graphql(
  `query DirectoryUsers($slug: String!, $first: Int, $after: String, $search: String, $group: String) {
    tenant(slug: $slug) {
      directoryUsers(first: $first, after: $after, search: $search, group: $group) { totalCount pageInfo { ...Page } nodes { id name store group lastLoginAt } }
    }
  }`,
  [PAGE],
);

type Row = NonNullable<ResultOf<typeof DIRECTORY_USERS>['tenant']>['directoryUsers']['nodes'][number];

export const DIRECTORY_USER_COLUMNS: Column<Row>[] = [
  { label: 'Name', render: ({ name }) => <NameLink list="users" name={name} /> },
  { label: 'Directory', render: ({ store }) => store },
  { label: 'Identity group', minor: true, render: ({ group }) => <NameLink list="identity-groups" name={group} /> },
  { label: 'Last login', minor: true, render: ({ lastLoginAt }) => <Time value={lastLoginAt} /> },
];
