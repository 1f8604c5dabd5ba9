'use client';

import { Alert, Paper, Stack } from '@mantine/core';
import { notFound, useParams } from 'next/navigation';
import type { ReactNode } from 'react';
import { Page } from '@/app/_components/display';
import { TenantLink } from '@/app/_components/links';
import { GUIDE_PURPOSES, useGuide } from '@/app/_lib/guides';
import { KindEditor } from '@/app/(console)/t/[tenant]/[entity]/entity-editor';
import { user } from '@/core/entities/user';
import { valuesOf } from '@/core/fields';
import { GUIDE, type GuideKind } from '@/core/policy/guides';
import { GuideForm } from './guide-form';
import { NextSteps } from './next-steps';

function Guide({ kind }: { kind: GuideKind }): ReactNode {
  const { data: state, error } = useGuide(kind);
  const rules = <TenantLink page={`policy?service=${state?.serviceId}`}>See the rules</TenantLink>;
  return (
    <Page
      title={GUIDE.values[kind]}
      description={GUIDE_PURPOSES[kind]}
      within={<TenantLink page="setup">Set up</TenantLink>}
    >
      {error && <Alert color="red">{error.message}</Alert>}
      {state && !state.serviceId && (
        <Alert color="red">
          No such request gets as far as authorization. Look at service selection and the identity rules, under{' '}
          <TenantLink page="policy">Rules</TenantLink>.
        </Alert>
      )}
      {state?.serviceId && (
        <Stack gap="lg" maw={860}>
          {state.edited.length > 0 && (
            <Alert color="orange" title="Some of these rules were edited by hand">
              {state.edited.join(', ')}. Saving here undoes those edits. To keep one as it is, rename it. {rules}.
            </Alert>
          )}
          {state.rulesAbove.length > 0 && (
            <Alert color="gray" py="xs">
              These rules of {state.service} are tried first, and may decide instead: {state.rulesAbove.join(', ')}.{' '}
              {rules}.
            </Alert>
          )}
          <Paper withBorder p="md">
            <GuideForm key={`${state.version} ${state.defaultOpen}`} kind={kind} state={state} />
          </Paper>
          {state.rows.length > 0 && <NextSteps kind={kind} state={state} />}
        </Stack>
      )}
      <KindEditor usual={user} />
    </Page>
  );
}

export default function GuidePage(): ReactNode {
  const { guide } = useParams<{ guide: string }>();
  const kind = valuesOf(GUIDE).find((each) => each.toLowerCase() === guide);
  return kind ? <Guide key={kind} kind={kind} /> : notFound();
}
