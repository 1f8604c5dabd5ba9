'use client';

import { Alert, Paper, Select, Stack } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { notFound, useParams } from 'next/navigation';
import type { ReactNode } from 'react';
import { Page } from '@/app/_components/display';
import { TenantLink } from '@/app/_components/links';
import { graphql, request } from '@/app/_lib/api';
import { GUIDE_PURPOSES, useGuide } from '@/app/_lib/guides';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { KindEditor } from '@/app/(console)/t/[tenant]/[entity]/entity-editor';
import { user } from '@/core/entities/user';
import { valuesOf } from '@/core/fields';
import { GUIDE, type GuideKind } from '@/core/policy/guides';
import { GuideForm } from './guide-form';
import { NextSteps } from './next-steps';

const OWNER = graphql(
  'query GuideTemplate($slug: String!, $id: ID!) { tenant(slug: $slug) { rule(id: $id) { template } } }',
);

function TemplateNotice({ ruleId: id }: { ruleId: string }): ReactNode {
  const { policySlug: slug } = useTenant();
  const template = useQuery({ queryKey: [slug, 'template of', id], queryFn: () => request(OWNER, { slug, id }) }).data
    ?.tenant?.rule?.template;
  return (
    template && (
      <Alert color="violet" py="xs">
        The template {template} holds this set-up. Its next push undoes what you change here, so change it or its
        variables instead.
      </Alert>
    )
  );
}

function Guide({ kind }: { kind: GuideKind }): ReactNode {
  const [params, setParams] = useUrlState();
  const { data: state, error } = useGuide(kind, params.get('service'));
  const rules = <TenantLink page={`policy?service=${state?.serviceId}`}>See the rules</TenantLink>;
  return (
    <Page
      title={GUIDE.values[kind]}
      description={GUIDE_PURPOSES[kind]}
      within={<TenantLink page="setup">Set up</TenantLink>}
    >
      {error && <Alert color="red">{error.message}</Alert>}
      {state && (state.services.length > 1 || (!state.serviceId && state.services.length > 0)) && (
        <Select
          label="Access service"
          description="Service selection can send such a request to several. Each has rules of its own."
          maw={420}
          allowDeselect={false}
          data={state.services.map(({ id, name }) => ({ value: id, label: name }))}
          value={state.serviceId}
          onChange={(service) => setParams({ service })}
        />
      )}
      {state?.services.length === 0 && (
        <Alert color="red">
          No such request gets as far as authorization. Look at service selection and the identity rules, under{' '}
          <TenantLink page="policy">Rules</TenantLink>.
        </Alert>
      )}
      {state?.serviceId && (
        <Stack gap="lg" maw={860}>
          {state.rows[0] && <TemplateNotice ruleId={state.rows[0].ruleId} />}
          {state.edited.length > 0 && (
            <Alert color="orange" title="Some of these rules were edited by hand">
              {state.edited.join(', ')}. Saving here undoes those edits. To keep one as it is, rename it. {rules}.
            </Alert>
          )}
          {state.openRule && (
            <Alert color="orange" py="xs">
              The rule {state.openRule} lets in whoever is left, in these groups or not. {rules}.
            </Alert>
          )}
          {state.rulesAbove.length > 0 && (
            <Alert color="gray" py="xs">
              These rules of {state.service} are tried first, and may decide instead: {state.rulesAbove.join(', ')}.{' '}
              {rules}.
            </Alert>
          )}
          <Paper withBorder p="md">
            <GuideForm key={`${state.serviceId} ${state.version} ${state.defaultOpen}`} kind={kind} state={state} />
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
