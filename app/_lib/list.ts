import { useDebouncedValue } from '@mantine/hooks';
import { keepPreviousData, type UseQueryResult, useQuery } from '@tanstack/react-query';
import { useEffect, useState } from 'react';
import { useUrlState } from './use-url-state';

/** `sort` and `filter` hold names that each list's own columns supply, so they fit any list's types. */
export interface ListVariables {
  first: number;
  after?: string | null;
  search?: string | null;
  sort?: { field: never; descending: boolean };
  filter?: Record<string, never>;
}

export interface ListPage<Row> {
  nodes: Row[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
  totalCount?: number;
}

export interface ListSource<Row> {
  queryKey: unknown[];
  load(variables: ListVariables): Promise<ListPage<Row> | undefined>;
  /** Milliseconds between reloads of the first page, which may depend on its rows. */
  refresh?: number | false | ((rows: Row[]) => number | false);
}

export interface ListState<Row> {
  query: UseQueryResult<ListPage<Row> | null>;
  search: string;
  setSearch(text: string): void;
  sort: { field: string; descending: boolean } | undefined;
  sortBy(field: string): void;
  filterValue(name: string): string | null;
  setFilter(name: string, value: string | null): void;
  /** Whether a search or a filter may be hiding rows. */
  narrowed: boolean;
  /** Differs for each page of each view. */
  pageKey: string;
  offset: number;
  previous: (() => void) | undefined;
  next: (() => void) | undefined;
}

const PAGE_SIZE = 50;
const BOOLEANS: Record<string, boolean> = { true: true, false: false };

/** Search, sort, filters and paging, all done by the server. The values of `typed` filters stay text. */
export function useList<Row>(source: ListSource<Row>, filterNames: string[], typed: string[]): ListState<Row> {
  const [params, setParams] = useUrlState();
  const [search, setSearch] = useState(params.get('q') ?? '');
  const [settled] = useDebouncedValue(search, 200);
  useEffect(() => setParams({ q: settled }), [settled, setParams]);

  const order = params.get('sort');
  const sort = order ? { field: order.replace(/^-/, ''), descending: order.startsWith('-') } : undefined;
  const filters = filterNames.flatMap((name) =>
    params.getAll(name).map((value) => [name, typed.includes(name) ? value : (BOOLEANS[value] ?? value)]),
  );
  const view = { search: settled, sort, filter: Object.fromEntries(filters) };
  const viewKey = JSON.stringify([source.queryKey, view]);

  const [trail, setTrail] = useState({ viewKey, cursors: [] as string[] });
  const cursors = trail.viewKey === viewKey ? trail.cursors : [];
  const after = cursors.at(-1);
  const refresh = after ? false : source.refresh;
  const query = useQuery({
    queryKey: [viewKey, after],
    queryFn: async () => (await source.load({ ...view, first: PAGE_SIZE, after } as ListVariables)) ?? null,
    placeholderData: keepPreviousData,
    refetchInterval: typeof refresh === 'function' ? ({ state }) => refresh(state.data?.nodes ?? []) : refresh,
  });
  const end = query.data?.pageInfo.hasNextPage && !query.isPlaceholderData && query.data.pageInfo.endCursor;

  return {
    query,
    search,
    setSearch,
    sort,
    sortBy(field) {
      // From the address, since a second click can come before the first has been rendered.
      const ascending = new URLSearchParams(location.search).get('sort') === field;
      setParams({ sort: ascending ? `-${field}` : field });
    },
    filterValue: (name) => params.get(name),
    setFilter: (name, value) => setParams({ [name]: value }),
    narrowed: settled !== '' || filters.length > 0,
    pageKey: viewKey + after,
    offset: cursors.length * PAGE_SIZE,
    previous: after ? () => setTrail({ viewKey, cursors: cursors.slice(0, -1) }) : undefined,
    next: end ? () => setTrail({ viewKey, cursors: [...cursors, end] }) : undefined,
  };
}
