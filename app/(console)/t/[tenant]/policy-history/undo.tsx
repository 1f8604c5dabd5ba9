import { Alert, Loader, Stack } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { CHANGE, Changes } from '@/app/_components/changes';
import { Consequences, replayKey } from '@/app/_components/consequences';
import { confirm } from '@/app/_components/form/dialogs';
import { ERRORS, graphql, mutate, request } from '@/app/_lib/api';
import { perform } from '@/app/_lib/feedback';

const INVERSE = graphql(
  'query RevisionInverse($slug: String!, $revision: Int!, $before: Int!) { tenant(slug: $slug) { policyDiff(from: $revision, to: $before) { ...Change } } }',
  [CHANGE],
);
const UNDO = graphql(
  'mutation Undo($tenant: String!, $revision: Int!) { policyUndo(tenant: $tenant, revision: $revision) { errors { ...Errors } } }',
  [ERRORS],
);

function Inverse({ slug, revision }: { slug: string; revision: number }): ReactNode {
  const { data, error } = useQuery({
    queryKey: [slug, 'inverse', revision],
    queryFn: () => request(INVERSE, { slug, revision, before: revision - 1 }),
  });
  return (
    <Stack gap="xs">
      <div>
        This reaches every agent at once, as a new revision. Later revisions stay, and so do groups, hosts and settings,
        which are no part of the policy.
      </div>
      <Consequences slug={slug} undo={revision} />
      {error && <Alert color="red">{error.message}</Alert>}
      {data?.tenant ? (
        <Changes changes={data.tenant.policyDiff} />
      ) : (
        !error && <Loader size="sm" aria-label="Loading" />
      )}
    </Stack>
  );
}

export function askToUndo(slug: string, revision: number, onDone?: () => void): unknown {
  return confirm({
    title: `Undo revision ${revision}?`,
    text: <Inverse slug={slug} revision={revision} />,
    verb: 'Undo it',
    awaits: replayKey(slug),
    run: async () =>
      (await perform(mutate(UNDO, { tenant: slug, revision }), `Undid revision ${revision}.`)) && onDone?.(),
  });
}
