import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import type { ResultOf, VariablesOf } from 'gql.tada';
import { STEP } from '@/app/_components/decision';
import { graphql, PAGE, request } from '@/app/_lib/api';
import { useTenant } from '@/app/_lib/session';
import { plainSlug } from '@/core/policy/draft';

const LINE = graphql(`
  fragment LogLine on AuthenticationEvent {
    id ref at times firstAt outcome result reason protocol method identity identityId person device source mac ssid vlan rule ruleId command
    stationMaker stationIsPrivate
  }
`);

export const EVENTS = graphql(
  `query Events($slug: String!, $first: Int, $after: String, $search: String, $filter: AuthenticationEventFilter, $fold: Boolean) {
    tenant(slug: $slug) {
      authenticationEvents(first: $first, after: $after, search: $search, filter: $filter, fold: $fold) { pageInfo { ...Page } nodes { ...LogLine } }
    }
  }`,
  [PAGE, LINE],
);

const ENTRY = graphql(
  `query Entry($slug: String!, $ref: String!) {
    tenant(slug: $slug) {
      authenticationEvent(ref: $ref) {
        ...LogLine remedy detail group station agent agentId revision repeats returned steps { ...Steps } attributes { name value }
      }
    }
  }`,
  [LINE, STEP],
);

export type LogEvent = ResultOf<typeof LINE>;
export type LogEntry = NonNullable<NonNullable<ResultOf<typeof ENTRY>['tenant']>['authenticationEvent']>;
export type LogFilter = NonNullable<VariablesOf<typeof EVENTS>['filter']>;

/** Null for an entry that the log no longer has. */
export function useEntry(ref: string | null): UseQueryResult<LogEntry | null> {
  const slug = plainSlug(useTenant().slug);
  return useQuery({
    queryKey: [slug, 'entry', ref],
    enabled: ref !== null,
    queryFn: async () => (await request(ENTRY, { slug, ref: ref ?? '' })).tenant?.authenticationEvent ?? null,
  });
}
