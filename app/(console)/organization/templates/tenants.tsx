import { Accordion, Alert, Button, Group, Loader, Pagination, Stack, Text, Title } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ResultOf } from 'gql.tada';
import { type ReactNode, useState } from 'react';
import { CHANGE, Changes } from '@/app/_components/changes';
import { Status } from '@/app/_components/display';
import { confirm } from '@/app/_components/form/dialogs';
import { openForm } from '@/app/_components/form/open-form';
import { TENANT_CHOICE } from '@/app/_components/form/tenant-inputs';
import { variableFields, variablesFrom, variableValues } from '@/app/_components/template-parts';
import { ERRORS, graphql, mutate, request } from '@/app/_lib/api';
import { changed, perform } from '@/app/_lib/feedback';
import { countOf } from '@/core/values/text';

export const TEMPLATE = graphql(
  'fragment Whole on Template { id version name description yaml variables suggestions { name value } links { tenant pending queued problem appliedAt variables { name value } } }',
);
const PREVIEW = graphql(
  `query TemplatePreview($tenant: String!, $id: ID!, $yaml: String) {
    tenant(slug: $tenant) { name templatePreview(id: $id, yaml: $yaml) { changes { ...Change } drift { ...Change } problems { line message } } }
  }`,
  [CHANGE],
);
const LINK = graphql(
  'mutation Link($tenant: String!, $id: ID!, $input: TemplateLinkInput!) { templateLink(tenant: $tenant, id: $id, input: $input) { errors { ...Errors } } }',
  [ERRORS],
);
const UNLINK = graphql(
  'mutation Unlink($tenant: String!, $id: ID!) { templateUnlink(tenant: $tenant, id: $id) { errors { ...Errors } } }',
  [ERRORS],
);
const PUSH = graphql(
  `mutation Push($id: ID!, $version: Int!, $tenants: [String!]) {
    templatePushStart(id: $id, version: $version, tenants: $tenants) { queued errors { ...Errors } }
  }`,
  [ERRORS],
);

/** Each one shown is compared with its tenant. */
const SHOWN = 20;

export type Template = ResultOf<typeof TEMPLATE>;
type Link = Template['links'][number];

function editLink({ id, name, suggestions }: Template, link?: Link): void {
  openForm({
    title: link ? `${name} at ${link.tenant}` : `Link ${name} to a tenant`,
    fields: { ...(!link && TENANT_CHOICE.fields), ...variableFields(suggestions) },
    inputs: TENANT_CHOICE.inputs,
    initial: variableValues([...suggestions, ...(link?.variables ?? [])]),
    submitLabel: link ? 'Save' : 'Link',
    submit: (input) =>
      mutate(LINK, {
        tenant: link?.tenant ?? String(input.tenant),
        id,
        input: { variables: variablesFrom(input) },
      }),
  });
}

async function push({ id, version }: Template, tenants?: string[]): Promise<void> {
  const { queued } = (await perform(mutate(PUSH, { id, version, tenants }))) ?? {};
  if (queued) changed(`Pushing to ${countOf(queued, 'tenant')}. You can leave this page.`);
}

function LinkedTenant({ template, link, yaml }: { template: Template; link: Link; yaml: string | null }): ReactNode {
  const { id, version } = template;
  const { tenant } = link;
  const { data, error } = useQuery({
    queryKey: ['template preview', id, version, tenant, yaml, link.appliedAt],
    queryFn: () => request(PREVIEW, { tenant, id, yaml }),
    refetchOnWindowFocus: false,
  });
  const { changes = [], drift = [], problems = [] } = data?.tenant?.templatePreview ?? {};
  const refusals = [
    ...problems.map(({ line: at, message }) => (at ? `Line ${at}: ${message}` : message)),
    ...(error ? [error.message] : []),
  ];
  const waiting = link.pending || yaml !== null;
  return (
    <Accordion.Item value={tenant}>
      <Accordion.Control>
        <Group gap="xs" component="span" pr="xs">
          <Text span size="sm" fw={500} mr="auto">
            {data?.tenant?.name ?? tenant}
          </Text>
          {!data && !error && <Loader size="xs" aria-label="Comparing" />}
          {link.queued && <Status value="QUEUED" label="Being pushed" />}
          {link.problem && <Status value="FAILED" label="Last push failed" />}
          {refusals.length > 0 && !link.problem && <Status value="FAILED" label="Cannot be applied" />}
          {drift.length > 0 && <Status value="PENDING" label="Drifted" />}
          {waiting && !link.queued && changes.length > 0 && (
            <Status value="RUNNING" label={`${countOf(changes.length, 'change')} to push`} />
          )}
          {data && refusals.length + changes.length + drift.length === 0 && (
            <Status value="PASSED" label="Up to date" />
          )}
        </Group>
      </Accordion.Control>
      <Accordion.Panel>
        <Stack gap="sm">
          {link.problem && refusals.length === 0 && <Alert color="red">{link.problem}</Alert>}
          {refusals.length > 0 ? (
            <Alert color="red">{refusals.join(' ')}</Alert>
          ) : (
            <Changes changes={changes} none="A push would change nothing." />
          )}
          {drift.length > 0 && (
            <Text size="sm">
              Edited in the tenant since the last push, which a push undoes: {drift.map(({ name }) => name).join(', ')}.
            </Text>
          )}
          <Group gap="xs">
            <Button size="xs" disabled={yaml !== null} onClick={() => push(template, [tenant])}>
              Push to {tenant}
            </Button>
            {template.variables.length > 0 && (
              <Button size="xs" variant="default" onClick={() => editLink(template, link)}>
                Variables
              </Button>
            )}
            <Button
              size="xs"
              variant="default"
              onClick={() => perform(mutate(UNLINK, { tenant, id }), `Unlinked ${tenant}, which keeps what it has.`)}
            >
              Unlink
            </Button>
          </Group>
        </Stack>
      </Accordion.Panel>
    </Accordion.Item>
  );
}

/** `yaml` is an edit that is not saved yet, to preview in place of the saved text. */
export function TemplateTenants({ template, yaml }: { template: Template; yaml: string | null }): ReactNode {
  const [page, setPage] = useState(1);
  const links = template.links.toSorted((a, b) => Number(!!b.problem) - Number(!!a.problem));
  const pages = Math.ceil(links.length / SHOWN);
  const first = (Math.min(page, pages) - 1) * SHOWN;
  const queued = links.filter((link) => link.queued).length;
  const failed = links.filter((link) => link.problem).length;
  const pushAll = (): unknown =>
    confirm({
      title: `Push ${template.name}?`,
      text: `It is applied to ${countOf(template.links.length, 'tenant')}, and reaches each one's agents as its turn comes.`,
      verb: 'Push',
      run: () => push(template),
    });
  return (
    <Stack gap="sm">
      <Group gap="xs">
        <Title order={2} size="h5" mr="auto">
          {yaml === null ? 'Tenants' : 'What your edit would change'}
        </Title>
        <Button variant="default" onClick={() => editLink(template)}>
          Link a tenant
        </Button>
        <Button disabled={template.links.length === 0 || yaml !== null} onClick={pushAll}>
          Push to all
        </Button>
      </Group>
      {template.links.length === 0 && (
        <Text size="sm" c="dimmed">
          No tenant follows it yet.
        </Text>
      )}
      {queued > 0 && (
        <Alert icon={<Loader size="xs" />} role="status">
          {countOf(queued, 'tenant')} still to push.
        </Alert>
      )}
      {failed > 0 && <Alert color="red">The last push was not applied to {countOf(failed, 'tenant')}.</Alert>}
      <Accordion variant="contained" multiple>
        {links.slice(first, first + SHOWN).map((link) => (
          <LinkedTenant key={link.tenant} template={template} link={link} yaml={yaml} />
        ))}
      </Accordion>
      {pages > 1 && (
        <Pagination size="sm" total={pages} value={Math.min(page, pages)} onChange={setPage} withControls={false} />
      )}
    </Stack>
  );
}
