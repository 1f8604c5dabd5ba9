'use client';

import { Alert, Button, Stack, Text, Title } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import Link from 'next/link';
import { useRouter } from 'next/navigation';
import type { ReactNode } from 'react';
import { CHANGE, Changes } from '@/app/_components/changes';
import { Consequences, replayKey } from '@/app/_components/consequences';
import { Page } from '@/app/_components/display';
import { confirm } from '@/app/_components/form/dialogs';
import { openForm } from '@/app/_components/form/open-form';
import { ERRORS, graphql, mutate, request } from '@/app/_lib/api';
import { setDrafting } from '@/app/_lib/drafting';
import { perform } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import { draftSlug, plainSlug, publishFields } from '@/core/policy/draft';
import { countOf } from '@/core/values/text';
import { Replay } from './replay';

const DRAFT = graphql(
  'query Draft($slug: String!) { tenant(slug: $slug) { policyDraft { version updatedBy conflicts changes { ...Change } } } }',
  [CHANGE],
);
const PUBLISH = graphql(
  `mutation Publish($tenant: String!, $version: Int!, $overwrite: Boolean, $note: String) {
    policyDraftPublish(tenant: $tenant, version: $version, overwrite: $overwrite, note: $note) { errors { ...Errors } }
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
  function leave(): void {
    setDrafting(id, false);
    router.push(`/t/${slug}/policy`);
  }
  const discard = (version: number): unknown =>
    confirm({
      title: 'Discard the draft?',
      text: 'Its changes are lost.',
      verb: 'Discard',
      run: async () => (await perform(mutate(DISCARD, { tenant: slug, version }), 'Discarded the draft.')) && leave(),
    });
  const publish = ({ version, changes, conflicts }: NonNullable<typeof draft>): void =>
    openForm({
      title: 'Publish the draft?',
      fields: publishFields,
      children: (
        <>
          <Text size="sm">
            {countOf(changes.length, 'change')} will reach every agent at once.
            {conflicts.length > 0 && ` That overwrites newer edits of ${conflicts.join(', ')}.`}
          </Text>
          <Consequences slug={slug} version={version} />
        </>
      ),
      submitLabel: 'Publish',
      awaits: replayKey(slug),
      submit: ({ note }) =>
        mutate(PUBLISH, { tenant: slug, version, overwrite: conflicts.length > 0, note: note as string | undefined }),
      success: 'Published the draft.',
      onDone: leave,
    });
  const actions = draft && may('CONFIGURE') && (
    <>
      <Button variant="default" onClick={() => discard(draft.version)}>
        Discard
      </Button>
      <Button onClick={() => publish(draft)}>Publish</Button>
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
