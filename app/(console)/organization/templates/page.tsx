'use client';

import { Button, Group, SimpleGrid, Stack, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { AddButton, Blank, Page, Status } from '@/app/_components/display';
import { FieldsForm, type FormState } from '@/app/_components/form/fields-form';
import { DataList } from '@/app/_components/list/data-list';
import { LeftOut } from '@/app/_components/template-parts';
import { ERRORS, graphql, mutate, PAGE, request } from '@/app/_lib/api';
import { changed } from '@/app/_lib/feedback';
import { useUrlState } from '@/app/_lib/use-url-state';
import { describeError } from '@/core/errors';
import { templateFields } from '@/core/organization/shared';
import { countOf } from '@/core/values/text';
import { TEMPLATE, type Template, TemplateTenants } from './tenants';

const LIST = graphql(
  'query Templates($first: Int, $after: String, $search: String) { templates(first: $first, after: $after, search: $search) { totalCount pageInfo { ...Page } nodes { ...Whole } } }',
  [PAGE, TEMPLATE],
);
const CREATE = graphql(
  'mutation CreateTemplate($input: TemplateCreateInput!) { templateCreate(input: $input) { template { name } errors { ...Errors } } }',
  [ERRORS],
);
const UPDATE = graphql(
  'mutation UpdateTemplate($id: ID!, $version: Int!, $input: TemplateUpdateInput!) { templateUpdate(id: $id, version: $version, input: $input) { template { name } errors { ...Errors } } }',
  [ERRORS],
);
const DELETE = graphql(
  'mutation DeleteTemplates($ids: [ID!]!) { templateDelete(ids: $ids) { errors { ...Errors } } }',
  [ERRORS],
);
const CLEAN_UP = graphql('query CleanUp($yaml: String!) { templateDraft(yaml: $yaml) { yaml leftOut } }');

const EXAMPLE = `authorizationProfiles:\n  - name: Staff VLAN\n    vlan: \${STAFF_VLAN}\n`;

function Editor({ template }: { template?: Template }): ReactNode {
  const [, setParams] = useUrlState();
  const [yaml, setYaml] = useState<string | null>(null);
  const [leftOut, setLeftOut] = useState<string[] | null>(null);
  async function cleanUp({ values, change, refuse }: FormState): Promise<void> {
    try {
      const { templateDraft } = await request(CLEAN_UP, { yaml: String(values.yaml ?? '') });
      change('yaml', templateDraft.yaml);
      setLeftOut(templateDraft.leftOut);
    } catch (error) {
      refuse([{ code: 'INVALID', field: 'yaml', message: describeError(error) }]);
    }
  }
  const preview = ({ input }: FormState): ReactNode =>
    !!template?.links.length && (
      <Button
        variant="default"
        disabled={input.yaml === undefined && yaml === null}
        onClick={() => setYaml((input.yaml as string | undefined) ?? null)}
      >
        Preview for each tenant
      </Button>
    );
  const tools = (form: FormState): ReactNode => (
    <Stack gap="sm">
      <Group gap="xs">
        <Button variant="default" disabled={!form.values.yaml} onClick={() => cleanUp(form)}>
          Clean up a tenant's YAML
        </Button>
        {preview(form)}
      </Group>
      {leftOut ? (
        <LeftOut title="Left out" notes={leftOut} />
      ) : (
        <Text size="xs" c="dimmed">
          Cleaning up takes out people, devices and secrets, and makes variables of VLANs, SSIDs and stores.
        </Text>
      )}
    </Stack>
  );
  return (
    <Page title={template?.name ?? 'New template'} description="Saving changes no tenant. That takes a push.">
      <SimpleGrid cols={{ base: 1, md: 2 }} spacing="xl" style={{ alignItems: 'start' }}>
        <FieldsForm
          fields={templateFields}
          mode={template ? 'update' : 'create'}
          initial={{ yaml: EXAMPLE, ...template }}
          tools={tools}
          submitLabel={template ? 'Save' : 'Create template'}
          submit={(input) =>
            template ? mutate(UPDATE, { id: template.id, version: template.version, input }) : mutate(CREATE, { input })
          }
          onCancel={() => setParams({ open: null, new: null })}
          onDone={({ template: saved }) => {
            setParams({ open: saved?.name ?? null, new: null });
            changed(`Saved ${saved?.name}.`);
          }}
        />
        {template && <TemplateTenants template={template} yaml={yaml} />}
      </SimpleGrid>
    </Page>
  );
}

function reach({ links }: Template): ReactNode {
  const pending = links.filter((link) => link.pending).length;
  return pending > 0 ? (
    <Status value="RUNNING" label={`${pending} of ${links.length} to push`} />
  ) : (
    countOf(links.length, 'tenant')
  );
}

export default function TemplatesPage(): ReactNode {
  const [params, setParams] = useUrlState();
  const open = params.get('open');
  const { data } = useQuery({
    queryKey: ['template', open],
    queryFn: () => request(LIST, { search: open, first: 100 }),
    enabled: open !== null,
    refetchOnWindowFocus: false,
    refetchInterval: ({ state }) =>
      state.data?.templates.nodes.some(({ links }) => links.some(({ queued }) => queued)) ? 1000 : false,
  });
  const template = data?.templates.nodes.find(({ name }) => name === open);
  if (template || params.has('new')) return <Editor key={`${template?.id} ${template?.version}`} template={template} />;
  const button = <AddButton label="New template" onClick={() => setParams({ new: 'template' })} />;
  return (
    <Page
      title="Templates"
      description="Policy that is written once and linked to many tenants, with variables for what differs."
      actions={button}
    >
      <DataList
        noun={['template', 'templates']}
        queryKey={['templates']}
        load={async ({ first, after, search }) => (await request(LIST, { first, after, search })).templates}
        nameOf={({ name }) => name}
        onOpen={({ name }) => setParams({ open: name })}
        remove={{ run: (ids) => mutate(DELETE, { ids }), consequence: 'What they made stays in the tenants.' }}
        empty={{
          text: 'To make one of a tenant that works, choose "Save as template" in its settings.',
          action: button,
        }}
        columns={[
          { label: 'Name', render: ({ name }) => name },
          { label: 'Tenants', render: reach },
          { label: 'Description', minor: true, render: ({ description }) => description || <Blank /> },
        ]}
      />
    </Page>
  );
}
