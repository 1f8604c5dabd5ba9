'use client';

import { Alert, Button, Stack, Text, Title } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import Link from 'next/link';
import { useRouter } from 'next/navigation';
import type { ReactNode } from 'react';
import { CHANGE, Changes } from '@/app/_components/changes';
import { Page } from '@/app/_components/display';
import { confirm } from '@/app/_components/form/dialogs';
import { ERRORS, graphql, mutate, type Outcome, request } from '@/app/_lib/api';
import { setDrafting } from '@/app/_lib/drafting';
import { perform } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import { draftSlug, plainSlug } from '@/core/policy/draft';
import { countOf } from '@/core/values/text';
import { Replay } from './replay';

const DRAFT = graphql(
  'query Draft($slug: String!) { tenant(slug: $slug) { policyDraft { version updatedBy conflicts changes { ...Change } } } }',
  [CHANGE],
);
const PUBLISH = graphql(
  `mutation Publish($tenant: String!, $version: Int!, $overwrite: Boolean) {
    policyDraftPublish(tenant: $tenant, version: $version, overwrite: $overwrite) { errors { ...Errors } }
  }`,
  [ERRORS],
);
const DISCARD = graphql(
  'mutation Discard($tenant: String!, $version: Int!) { policyDraftDiscard(tenant: $tenant, version: $version) { errors { ...Errors } } }',
  [ERRORS],
);

export default function DraftPage(): ReactNode {
  const { id, slug: given, may } = useTenant();
  const slug = plainSlug(given);
  const router = useRouter();
  const { data, error } = useQuery({ queryKey: [slug, 'draft'], queryFn: () => request(DRAFT, { slug }) });
  const draft = data?.tenant?.policyDraft;
  const end = (verb: string, text: string, done: string, action: () => Promise<Outcome>) => (): unknown =>
    confirm({
      title: `${verb} the draft?`,
      text,
      verb,
      async run() {
        if (!(await perform(action(), done))) return;
        setDrafting(id, false);
        router.push(`/t/${slug}/policy`);
      },
    });
  const actions = draft && may('CONFIGURE') && (
    <>
      <Button
        variant="default"
        onClick={end('Discard', 'Its changes are lost.', 'Discarded the draft.', () =>
          mutate(DISCARD, { tenant: slug, version: draft.version }),
        )}
      >
        Discard
      </Button>
      <Button
        onClick={end(
          'Publish',
          `${countOf(draft.changes.length, 'change')} will reach every agent at once.`,
          'Published the draft.',
          () => mutate(PUBLISH, { tenant: slug, version: draft.version, overwrite: draft.conflicts.length > 0 }),
        )}
      >
        Publish
      </Button>
    </>
  );
  return (
    <Page
      title="Draft policy"
      description={
        draft
          ? `Last edited by ${draft.updatedBy}.`
          : 'Try a change on the last days of real requests before any agent has it.'
      }
      actions={actions}
    >
      {error && <Alert color="red">{error.message}</Alert>}
      {draft === null && (
        <Stack align="start">
          <Text c="dimmed">Nothing is drafted.</Text>
          <Button component={Link} href={`/t/${draftSlug(slug)}/policy`}>
            Start a draft
          </Button>
        </Stack>
      )}
      {draft && (
        <>
          {draft.conflicts.length > 0 && (
            <Alert color="orange" title="Someone has changed these since they were drafted">
              {draft.conflicts.join(', ')}. Publishing overwrites that.
            </Alert>
          )}
          <Replay slug={slug} version={draft.version} />
          <Title order={2} size="h5">
            Changes
          </Title>
          <Changes changes={draft.changes} />
        </>
      )}
    </Page>
  );
}
