import { Alert, Button, Group, List, Loader, Select, Stack } from '@mantine/core';
import { modals } from '@mantine/modals';
import { useQuery } from '@tanstack/react-query';
import { type KeyboardEvent, type ReactNode, useRef, useState } from 'react';
import { FieldsForm, type Values } from '@/app/_components/form/fields-form';
import type { Input } from '@/app/_components/form/input';
import { TENANT_INPUTS } from '@/app/_components/form/tenant-inputs';
import { LeftOut, variableFields, variablesFrom, variableValues } from '@/app/_components/template-parts';
import { ERRORS, graphql, mutate, type Outcome, request } from '@/app/_lib/api';
import { changed } from '@/app/_lib/feedback';
import { tenantFields } from '@/core/organization/inputs';
import type { Variable } from '@/core/templates/variables';
import { TIME_ZONE } from '@/core/templates/variables';

const CREATE = graphql(
  `mutation TenantCreate($input: TenantCreateInput!, $source: TenantSourceInput) {
    tenantCreate(input: $input, source: $source, closeDeviceAdministration: true) { tenant { slug name } toDo errors { ...Errors } }
  }`,
  [ERRORS],
);
const TEMPLATES = graphql('query SourceTemplates { templates(first: 200) { nodes { id name } } }');
const TEMPLATE = graphql(
  'query SourceTemplate($name: String) { templates(search: $name, first: 100) { nodes { id settings suggestions { name value } } } }',
);
const TENANT = graphql(
  'query SourceTenant($slug: String!) { tenant(slug: $slug) { asTemplate { leftOut settings suggestions { name value } } } }',
);

interface Choice {
  value: string;
  label: string;
  source?: { tenant: string } | { templateId: string };
}

interface Start {
  suggestions: Variable[];
  /** Those that the source decides, and so are not asked for. */
  settings: string[];
  leftOut?: string[];
}

interface Props {
  tenants: { slug: string; name: string }[];
  onDone(slug: string): void;
}

const FRESH: Choice = { value: 'fresh', label: 'The defaults' };

async function loadStart({ source, label }: Choice): Promise<Start> {
  if (!source) return { suggestions: [], settings: [] };
  const found =
    'tenant' in source
      ? (await request(TENANT, { slug: source.tenant })).tenant?.asTemplate
      : (await request(TEMPLATE, { name: label })).templates.nodes.find(({ id }) => id === source.templateId);
  if (!found) throw new Error(`${label} was deleted.`);
  return found;
}

function slugOf(name: unknown): string {
  const plain = String(name ?? '')
    .normalize('NFKD')
    .replace(/\p{M}/gu, '')
    .toLowerCase();
  return plain
    .replace(/[^a-z0-9]+/g, '-')
    .slice(0, 40)
    .replace(/^-|-$/g, '');
}

/** The short name follows the name until someone edits it. */
function suggestSlug(before: Values, after: Values): Values {
  return before.name !== after.name && (before.slug ?? '') === slugOf(before.name) ? { slug: slugOf(after.name) } : {};
}

function showToDo(name: string, toDo: string[]): void {
  const id = modals.open({
    title: `Still to do for ${name}`,
    children: (
      <Stack>
        <List size="sm">
          {toDo.map((step) => (
            <List.Item key={step}>{step}</List.Item>
          ))}
        </List>
        <Group justify="flex-end">
          <Button onClick={() => modals.close(id)}>Done</Button>
        </Group>
      </Stack>
    ),
  });
}

function NewTenant({ tenants, onDone, close }: Props & { close(): void }): ReactNode {
  const [choice, setChoice] = useState(FRESH);
  // Each source has other fields, and so a form of its own. What was typed is carried over.
  const typed = useRef<Values>({ timeZone: Intl.DateTimeFormat().resolvedOptions().timeZone });
  const templates =
    useQuery({ queryKey: ['source templates'], queryFn: () => request(TEMPLATES) }).data?.templates.nodes ?? [];
  const { data: start, error } = useQuery({
    queryKey: ['tenant source', choice.value],
    queryFn: () => loadStart(choice),
    initialData: choice.source ? undefined : { suggestions: [], settings: [] },
    gcTime: 0,
    refetchOnWindowFocus: false,
  });
  const groups: { group: string; items: Choice[] }[] = [
    {
      group: 'A template',
      items: templates.map(({ id, name }) => ({ value: id, label: name, source: { templateId: id } })),
    },
    {
      group: 'A copy of',
      items: tenants
        .toSorted((a, b) => a.name.localeCompare(b.name))
        .map(({ slug, name }) => ({ value: `tenant ${slug}`, label: name, source: { tenant: slug } })),
    },
  ].filter(({ items }) => items.length > 0);

  function follow(before: Values, after: Values): Values {
    const suggested = suggestSlug(before, after);
    typed.current = { ...typed.current, ...after, ...suggested };
    return suggested;
  }
  async function submit(
    values: Values,
  ): Promise<Outcome & { tenant: { slug: string; name: string } | null; toDo: string[] | null }> {
    const input = Object.fromEntries(Object.entries(values).filter(([name]) => name in tenantFields));
    const payload = await mutate(CREATE, {
      input,
      source: choice.source && { ...choice.source, variables: variablesFrom(values) },
    });
    const errors = payload.errors.map((each) => ({
      ...each,
      field: each.field?.replace(/^variables\./, '$$') ?? null,
    }));
    return { ...payload, errors };
  }

  const closer = useRef<(() => void) | null>(null);
  function onKeyDown({ key, target }: KeyboardEvent): void {
    if (key === 'Escape' && (target as Element).getAttribute('aria-expanded') !== 'true') (closer.current ?? close)();
  }

  return (
    <Stack onKeyDownCapture={onKeyDown}>
      {groups.length > 0 && (
        <Select
          label="Start from"
          description="A template stays linked, so later pushes reach the tenant. A copy is made once."
          searchable
          allowDeselect={false}
          nothingFoundMessage="Nothing matches"
          data={[FRESH, ...groups]}
          value={choice.value}
          onChange={(value) =>
            setChoice(groups.flatMap(({ items }) => items).find((item) => item.value === value) ?? FRESH)
          }
          onFocus={(event) => event.currentTarget.select()}
        />
      )}
      {error && <Alert color="red">{error.message}</Alert>}
      {!start && !error && <Loader size="sm" aria-label={`Reading ${choice.label}`} />}
      {start && (
        <FieldsForm
          key={choice.value}
          fields={{
            ...Object.fromEntries(Object.entries(tenantFields).filter(([name]) => !start.settings.includes(name))),
            ...variableFields(start.suggestions, 'What differs for this customer'),
          }}
          inputs={{ ...TENANT_INPUTS, [`$${TIME_ZONE}`]: TENANT_INPUTS.timeZone as Input }}
          initial={{ ...typed.current, ...variableValues(start.suggestions) }}
          follow={follow}
          submitLabel="Create tenant"
          submit={submit}
          onCancel={close}
          closer={closer}
          onDone={({ tenant, toDo }) => {
            close();
            changed();
            if (tenant) onDone(tenant.slug);
            if (tenant && toDo?.length) showToDo(tenant.name, toDo);
          }}
        >
          <LeftOut title="Not copied" notes={start.leftOut ?? []} />
        </FieldsForm>
      )}
    </Stack>
  );
}

export function openNewTenant(tenants: Props['tenants'], onDone: Props['onDone']): void {
  const id = modals.open({
    title: 'New tenant',
    // The form decides, since it may have to ask first.
    closeOnClickOutside: false,
    closeOnEscape: false,
    withCloseButton: false,
    children: <NewTenant tenants={tenants} onDone={onDone} close={() => modals.close(id)} />,
  });
}
