'use client';

import { Alert, Button, Drawer, Group, SegmentedControl, Stack, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { CHANGE, Changes } from '@/app/_components/changes';
import { Consequences, replayKey } from '@/app/_components/consequences';
import { Page, Time } from '@/app/_components/display';
import { confirm } from '@/app/_components/form/dialogs';
import { DataList } from '@/app/_components/list/data-list';
import { ERRORS, graphql, mutate, PAGE, request } from '@/app/_lib/api';
import { perform } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { FIRST_SUMMARY } from '@/core/policy/draft';
import { capitalize, countOf } from '@/core/values/text';
import { askToUndo } from './undo';

const REVISIONS = graphql(
  `query Revisions($slug: String!, $first: Int, $after: String, $search: String) {
    tenant(slug: $slug) { policyRevisions(first: $first, after: $after, search: $search) { pageInfo { ...Page } nodes { revision at actor summary note } } }
  }`,
  [PAGE],
);
const DIFF = graphql(
  `query RevisionDiff($slug: String!, $before: Int!, $revision: Int!) {
    tenant(slug: $slug) { made: policyDiff(from: $before, to: $revision) { ...Change } undone: policyDiff(to: $revision) { ...Change } }
  }`,
  [CHANGE],
);
const ROLLBACK = graphql(
  'mutation Rollback($tenant: String!, $revision: Int!) { policyRollback(tenant: $tenant, revision: $revision) { errors { ...Errors } } }',
  [ERRORS],
);

function Revision({ revision, close }: { revision: number; close(): void }): ReactNode {
  const { slug, may } = useTenant();
  const [params, setParams] = useUrlState();
  const { data, error } = useQuery({
    queryKey: [slug, 'diff', revision],
    queryFn: () => request(DIFF, { slug, revision, before: revision - 1 }),
  });
  if (!data?.tenant) return error && <Alert color="red">{error.message}</Alert>;
  const { made, undone } = data.tenant;
  const back = params.get('show') === 'rollback';
  const rollBack = (): unknown =>
    confirm({
      title: `Roll back to revision ${revision}?`,
      text: (
        <Stack gap="xs">
          <div>
            That changes {countOf(undone.length, 'item')}, on every agent at once. The present policy stays in the
            history.
          </div>
          <Consequences slug={slug} rollBackTo={revision} />
        </Stack>
      ),
      verb: 'Roll back',
      awaits: replayKey(slug),
      run: async () =>
        (await perform(mutate(ROLLBACK, { tenant: slug, revision }), `Rolled back to revision ${revision}.`)) &&
        close(),
    });
  return (
    <Stack>
      <SegmentedControl
        data={[
          { value: 'made', label: 'What it changed' },
          { value: 'rollback', label: 'What a rollback to it would change' },
        ]}
        value={back ? 'rollback' : 'made'}
        onChange={(show) => setParams({ show })}
      />
      {may('CONFIGURE') && (
        <Group gap="xs">
          <Button variant="default" onClick={() => askToUndo(slug, revision, close)}>
            Undo this revision
          </Button>
          {undone.length > 0 && (
            <Button variant="default" onClick={rollBack}>
              Roll back to this revision
            </Button>
          )}
        </Group>
      )}
      <Changes changes={back ? undone : made} none="It is the same as the policy in force." />
    </Stack>
  );
}

export default function PolicyHistoryPage(): ReactNode {
  const { slug, may } = useTenant();
  const [params, setParams] = useUrlState();
  const open = Math.trunc(Number(params.get('open'))) || null;
  const close = (): void => setParams({ open: null, show: null });
  return (
    <Page
      title="Policy history"
      description="Every revision of the rules and their elements. Undo takes back one alone. Open one to see its changes, or to go back to it."
    >
      <DataList
        noun={['revision', 'revisions']}
        queryKey={[slug, 'revisions']}
        load={async ({ first, after, search }) => {
          const page = (await request(REVISIONS, { slug, first, after, search })).tenant?.policyRevisions;
          return page && { ...page, nodes: page.nodes.map((node) => ({ ...node, id: `${node.revision}` })) };
        }}
        empty={{ text: 'Each change to the policy appears here.' }}
        nameOf={({ id }) => id}
        onOpen={({ id }) => setParams({ open: id })}
        columns={[
          { label: 'Revision', render: ({ revision }) => revision },
          { label: 'Time', render: ({ at }) => <Time value={at} /> },
          { label: 'Who', minor: true, render: ({ actor }) => actor },
          {
            label: 'What',
            render: ({ summary, note }) => (
              <div style={{ whiteSpace: 'normal', overflowWrap: 'break-word', maxWidth: '60vw' }}>
                {note && (
                  <Text inherit fw={600}>
                    {note}
                  </Text>
                )}
                {capitalize(summary)}
              </div>
            ),
          },
          {
            label: 'Undo',
            render: ({ revision, summary }) =>
              may('CONFIGURE') &&
              summary !== FIRST_SUMMARY && (
                <Button
                  size="compact-xs"
                  variant="default"
                  aria-label={`Undo revision ${revision}`}
                  onClick={(event) => {
                    event.stopPropagation();
                    askToUndo(slug, revision);
                  }}
                >
                  Undo
                </Button>
              ),
          },
        ]}
      />
      <Drawer opened={open !== null} onClose={close} size={720} title={open && `Revision ${open}`}>
        {open && <Revision revision={open} close={close} />}
      </Drawer>
    </Page>
  );
}
