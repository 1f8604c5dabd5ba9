import { Alert, Group, Loader, Paper, Select, Stack, Title } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ResultOf } from 'gql.tada';
import type { ReactNode } from 'react';
import { Figures } from '@/app/_components/charts';
import { Blank, Status } from '@/app/_components/display';
import { ListTable } from '@/app/_components/list/list-table';
import { graphql, request } from '@/app/_lib/api';
import { useUrlState } from '@/app/_lib/use-url-state';
import { countOf } from '@/core/values/text';

const REPLAY = graphql(`
  query Replay($slug: String!, $days: Int) {
    tenant(slug: $slug) {
      policyReplay(days: $days) { requests truncated loses gains changes unjudged affected { effect identity device request before after requests } }
    }
  }
`);

const EFFECTS = {
  LOSES: ['FAILED', 'Loses access'],
  GAINS: ['PENDING', 'Gains access'],
  CHANGES: ['RUNNING', 'Gets something else'],
  UNJUDGED: ['OFF', 'Not judged'],
} as const;

const wrapped = (text: string): ReactNode => (
  <div style={{ whiteSpace: 'normal', overflowWrap: 'anywhere' }}>{text}</div>
);

interface Props {
  slug: string;
  /** The draft's, so that an edit replays it anew. */
  version: number;
}

type Replayed = NonNullable<ResultOf<typeof REPLAY>['tenant']>['policyReplay'];

const NAMED = 12;

function useReplay({ slug, version }: Props): { days: number; data: Replayed | undefined; error: Error | null } {
  const days = Number(useUrlState()[0].get('days') ?? 7);
  const { data, error } = useQuery({
    queryKey: [slug, 'replay', version, days],
    queryFn: async () => (await request(REPLAY, { slug, days })).tenant?.policyReplay,
    refetchOnWindowFocus: false,
  });
  return { days, data, error };
}

/** The gist of the replay, for the moment of publishing. */
export function LosingAccess(props: Props): ReactNode {
  const { days, data, error } = useReplay(props);
  if (error) return <Alert color="orange">Who loses access is not known. {error.message}</Alert>;
  if (!data) return <Loader size="sm" aria-label="Replaying" />;
  const period = `the last ${countOf(days, 'day')}`;
  const names = [
    ...new Set(
      data.affected.flatMap(({ effect, identity }) => (effect === 'LOSES' ? (identity ?? 'someone with no name') : [])),
    ),
  ];
  const doubts = [
    data.unjudged > 0 && `${countOf(data.unjudged, 'request')} could not be judged.`,
    data.changes > 0 && `${countOf(data.changes, 'request')} would get something else, or pass only on a proviso.`,
  ]
    .filter(Boolean)
    .join(' ');
  if (data.loses > 0)
    return (
      <Alert color="red" title="These lose access">
        <b>{names.slice(0, NAMED).join(', ')}</b>
        {names.length > NAMED && ' and more'}: {countOf(data.loses, 'request')} of {period} would be refused. {doubts}
      </Alert>
    );
  if (data.requests === 0) return <Alert color="gray">There were no requests in {period} to try it on.</Alert>;
  return (
    <Alert color={doubts ? 'orange' : 'teal'}>
      Replay found nobody who loses access, among {countOf(data.requests, 'request')} of {period}. {doubts}
    </Alert>
  );
}

export function Replay(props: Props): ReactNode {
  const [, setParams] = useUrlState();
  const { days, data, error } = useReplay(props);
  return (
    <Stack gap="sm" component="section" aria-label="Replay">
      <Group justify="space-between">
        <Title order={2} size="h5">
          What it would have done to real requests
        </Title>
        <Select
          aria-label="Requests to replay"
          allowDeselect={false}
          data={[1, 3, 7, 14, 30].map((count) => ({ value: `${count}`, label: `Last ${countOf(count, 'day')}` }))}
          value={`${days}`}
          onChange={(chosen) => setParams({ days: chosen })}
        />
      </Group>
      {error ? <Alert color="red">{error.message}</Alert> : !data && <Loader size="sm" aria-label="Replaying" />}
      {data && (
        <>
          {data.loses > 0 && (
            <Alert color="red">
              This draft would refuse {countOf(data.loses, 'request')} that the published policy permits.
            </Alert>
          )}
          <Figures
            figures={[
              [data.truncated ? 'Replayed, the latest' : 'Replayed', data.requests],
              ['Would be refused', data.loses],
              ['Would be let in', data.gains],
              ['Get something else', data.changes],
              ['Could not be judged', data.unjudged],
            ]}
          />
          <Paper withBorder hidden={data.affected.length === 0}>
            <ListTable
              rows={data.affected.map((line, index) => ({ ...line, id: `${index}` }))}
              nameOf={({ id }) => id}
              columns={[
                {
                  label: 'Effect',
                  render: ({ effect }) => <Status value={EFFECTS[effect][0]} label={EFFECTS[effect][1]} />,
                },
                { label: 'Identity', render: ({ identity }) => identity ?? <Blank /> },
                {
                  label: 'Request',
                  minor: true,
                  render: ({ request: asked, device }) => wrapped(`${asked} at ${device}`),
                },
                { label: 'Now', minor: true, render: ({ before }) => wrapped(before) },
                { label: 'With the draft', render: ({ after }) => wrapped(after) },
                { label: 'Times', minor: true, render: ({ requests }) => requests.toLocaleString('en') },
              ]}
            />
          </Paper>
        </>
      )}
    </Stack>
  );
}
