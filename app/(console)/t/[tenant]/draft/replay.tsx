import { Alert, Group, Loader, Paper, Select, Stack, Title } from '@mantine/core';
import type { ReactNode } from 'react';
import { Figures } from '@/app/_components/charts';
import { OpenedDefaults, type Proposed, useReplay } from '@/app/_components/consequences';
import { Status } from '@/app/_components/display';
import { IdentityLink, NameLink } from '@/app/_components/links';
import { ListTable } from '@/app/_components/list/list-table';
import { useUrlState } from '@/app/_lib/use-url-state';
import { plainVerdict } from '@/core/policy/plain-words';
import { countOf } from '@/core/values/text';

const EFFECTS = {
  LOSES: ['FAILED', 'Loses access'],
  GAINS: ['PENDING', 'Gains access'],
  CHANGES: ['RUNNING', 'Gets something else'],
  UNJUDGED: ['OFF', 'Not judged'],
} as const;

const wrapped = (text: ReactNode): ReactNode => (
  <div style={{ whiteSpace: 'normal', overflowWrap: 'anywhere' }}>{text}</div>
);

export function Replay(props: Proposed): ReactNode {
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
          <OpenedDefaults services={data.openedDefaults} />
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
                { label: 'Identity', render: ({ identity }) => <IdentityLink name={identity} /> },
                {
                  label: 'Request',
                  minor: true,
                  render: ({ request: asked, device }) =>
                    wrapped(
                      <>
                        {asked} at <NameLink list="devices" name={device} />
                      </>,
                    ),
                },
                { label: 'Now', minor: true, render: ({ before }) => wrapped(plainVerdict(before)) },
                { label: 'With the draft', render: ({ after }) => wrapped(plainVerdict(after)) },
                { label: 'Times', minor: true, render: ({ requests }) => requests.toLocaleString('en') },
              ]}
            />
          </Paper>
        </>
      )}
    </Stack>
  );
}
