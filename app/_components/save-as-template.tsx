import { Button, Text } from '@mantine/core';
import { useMutation } from '@tanstack/react-query';
import { useRouter } from 'next/navigation';
import type { ReactNode } from 'react';
import { openForm } from '@/app/_components/form/open-form';
import { ERRORS, graphql, mutate, request } from '@/app/_lib/api';
import { failed } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import { templateFields } from '@/core/organization/shared';
import { variableLabel } from '@/core/templates/variables';
import { LeftOut } from './template-parts';

const DRAFT = graphql(
  'query AsTemplate($slug: String!) { tenant(slug: $slug) { asTemplate { yaml leftOut suggestions { name value } } } }',
);
const CREATE = graphql(
  'mutation SaveAsTemplate($input: TemplateCreateInput!) { templateCreate(input: $input) { template { name } errors { ...Errors } } }',
  [ERRORS],
);

export function SaveAsTemplate(): ReactNode {
  const { slug, name, may } = useTenant();
  const router = useRouter();
  const start = useMutation({
    mutationFn: async () => (await request(DRAFT, { slug })).tenant?.asTemplate,
    onError: (error) => failed('No template can be made', error.message),
    onSuccess: (draft) =>
      draft &&
      openForm({
        title: `Save ${name} as a template`,
        fields: { name: templateFields.name, description: templateFields.description },
        initial: { name: `Like ${name}`.slice(0, 100) },
        children: (
          <>
            <Text size="sm">
              It holds the groups, policy and settings. For each tenant it asks:{' '}
              {draft.suggestions.map((variable) => variableLabel(variable.name)).join(', ')}.
            </Text>
            <LeftOut title="Left out" notes={draft.leftOut} />
          </>
        ),
        submitLabel: 'Save template',
        submit: (input) => mutate(CREATE, { input: { ...input, yaml: draft.yaml } }),
        onDone: ({ template }) =>
          router.push(`/organization/templates?open=${encodeURIComponent(template?.name ?? '')}`),
      }),
  });
  return (
    may('CREATE_TENANTS') && (
      <Button variant="default" loading={start.isPending} onClick={() => start.mutate()}>
        Save as template
      </Button>
    )
  );
}
