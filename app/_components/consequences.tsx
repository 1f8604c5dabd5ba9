import { Alert, Loader, Stack } from '@mantine/core';
import { type QueryKey, useQuery } from '@tanstack/react-query';
import type { ResultOf } from 'gql.tada';
import type { ReactNode } from 'react';
import { graphql, request } from '@/app/_lib/api';
import { useUrlState } from '@/app/_lib/use-url-state';
import { countOf } from '@/core/values/text';

const REPLAY = graphql(`
  query Replay($slug: String!, $days: Int, $undo: Int, $rollBackTo: Int) {
    tenant(slug: $slug) {
      policyReplay(days: $days, undo: $undo, rollBackTo: $rollBackTo) { requests truncated loses gains changes unjudged openedDefaults affected { effect identity device request before after requests } }
    }
  }
`);

export interface Proposed {
  slug: string;
  /** The draft's, so that an edit replays it anew. */
  version?: number;
  undo?: number;
  rollBackTo?: number;
}

type Replayed = NonNullable<ResultOf<typeof REPLAY>['tenant']>['policyReplay'];

const NAMED = 12;

export function replayKey(slug: string): QueryKey {
  return [slug, 'replay'];
}

export function useReplay({ slug, version, undo, rollBackTo }: Proposed): {
  days: number;
  data: Replayed | undefined;
  error: Error | null;
} {
  const days = Number(useUrlState()[0].get('days') ?? 7);
  const { data, error } = useQuery({
    queryKey: [...replayKey(slug), version, undo, rollBackTo, days],
    queryFn: async () => (await request(REPLAY, { slug, days, undo, rollBackTo })).tenant?.policyReplay,
    refetchOnWindowFocus: false,
    // An answer from before the policy last changed could reassure wrongly.
    gcTime: 0,
  });
  return { days, data, error };
}

export function OpenedDefaults({ services }: { services: string[] }): ReactNode {
  return (
    services.length > 0 && (
      <Alert color="red" title="This opens the default rule">
        In <b>{services.join(', ')}</b>, anybody with an account whom no other rule refuses would be let in, whatever
        their group.
      </Alert>
    )
  );
}

/** The gist of the replay, for the moment of publishing, undoing or rolling back. */
export function Consequences(props: Proposed): ReactNode {
  const { days, data, error } = useReplay(props);
  if (error) return <Alert color="orange">Who loses or gains access is not known. {error.message}</Alert>;
  if (!data) return <Loader size="sm" aria-label="Replaying" />;
  const period = `the last ${countOf(days, 'day')}`;
  const effects = [
    ['LOSES', data.loses, 'red', 'These lose access', 'would be refused'],
    ['GAINS', data.gains, 'orange', 'These gain access', 'would be let in'],
    [
      'CHANGES',
      data.changes,
      'blue',
      'These may get something else',
      'would get another VLAN or other settings, or depend on a directory that was not asked then',
    ],
    ['UNJUDGED', data.unjudged, 'orange', 'Not known for these', 'could not be judged'],
  ] as const;
  return (
    <Stack gap="xs">
      <OpenedDefaults services={data.openedDefaults} />
      {effects.map(([effect, count, color, title, outcome]) => {
        const lines = data.affected.filter((line) => line.effect === effect);
        const names = [...new Set(lines.map(({ identity }) => identity ?? 'someone with no name'))];
        return (
          count > 0 && (
            <Alert key={effect} color={color} title={title}>
              <b>{names.slice(0, NAMED).join(', ')}</b>
              {names.length > NAMED && ' and more'}: {countOf(count, 'request')} of {period} {outcome}.
            </Alert>
          )
        );
      })}
      {data.requests === 0 ? (
        <Alert color="gray">There were no requests in {period} to try it on.</Alert>
      ) : (
        data.loses === 0 && (
          <Alert color={data.affected.length + data.openedDefaults.length > 0 ? 'gray' : 'teal'}>
            Replay found nobody who loses access, among {countOf(data.requests, 'request')} of {period}.
          </Alert>
        )
      )}
    </Stack>
  );
}
