import { MultiSelect, type MultiSelectProps, Select, type SelectProps } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { keepPreviousData, useQueries, useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { graphql, request } from '@/app/_lib/api';
import { getItem, listItems } from '@/app/_lib/entity-api';
import { useTenant } from '@/app/_lib/session';
import { entityOfKind } from '@/core/entities';
import { nameOf } from '@/core/entities/definition';
import { VERSIONED_KINDS } from '@/core/policy/draft';

interface Option {
  value: string;
  label: string;
}

export type RemoteSelectProps = Omit<SelectProps, 'data' | 'onChange'> & {
  value: string | null;
  onChange(value: string | null): void;
};

export interface Source {
  queryKey: unknown[];
  search(text: string): Promise<Option[]>;
  labelOf(value: string): Promise<string | undefined>;
}

const OPTIONS = 50;

function labelQuery(source: Source, value: string | null): { queryKey: unknown[]; queryFn(): Promise<string | null> } {
  return {
    queryKey: [...source.queryKey, 'label', value],
    queryFn: async () => (value && (await source.labelOf(value))) ?? null,
  };
}

function useOptions(source: Source, typed: string): Option[] {
  const [text] = useDebouncedValue(typed, 150);
  const queryKey = [...source.queryKey, 'options', text];
  return useQuery({ queryKey, queryFn: () => source.search(text), placeholderData: keepPreviousData }).data ?? [];
}

/** A select whose options the server finds, however many there are. */
export function RemoteSelect({ source, ...props }: RemoteSelectProps & { source: Source }): ReactNode {
  const { value } = props;
  const [typed, setTyped] = useState('');
  const { data: label } = useQuery(labelQuery(source, value));
  const found = useOptions(source, typed === label ? '' : typed);
  const chosen = value && label && !found.some((option) => option.value === value) ? [{ value, label }] : [];
  return (
    <Select
      searchable
      selectFirstOptionOnChange
      nothingFoundMessage="Nothing matches"
      comboboxProps={{ width: 'max-content', position: 'bottom-start' }}
      styles={{ dropdown: { minWidth: 220, maxWidth: '90vw' } }}
      onFocus={(event) => event.currentTarget.select()}
      {...props}
      data={[...found, ...chosen]}
      filter={({ options }) => options}
      onSearchChange={setTyped}
    />
  );
}

function useEntities(kind: string): Source {
  const tenant = useTenant();
  const slug = VERSIONED_KINDS.includes(kind) ? tenant.policySlug : tenant.slug;
  const definition = entityOfKind(kind);
  return {
    queryKey: [slug, kind],
    search: async (search) =>
      (await listItems(slug, definition, { first: OPTIONS, search })).nodes.map((item) => ({
        value: item.id,
        label: nameOf(definition, item),
      })),
    labelOf: (id) => getItem(slug, definition, id).then((item) => (item ? nameOf(definition, item) : undefined)),
  };
}

/** Chooses an entity of the current tenant by id. */
export function ReferenceSelect({ kind, ...props }: RemoteSelectProps & { kind: string }): ReactNode {
  return <RemoteSelect source={useEntities(kind)} {...props} />;
}

export function ReferenceMultiSelect({
  kind,
  ...props
}: MultiSelectProps & { kind: string; value: string[] }): ReactNode {
  const source = useEntities(kind);
  const [typed, setTyped] = useState('');
  const found = useOptions(source, typed);
  const missing = props.value.filter((id) => !found.some(({ value }) => value === id));
  const labels = useQueries({ queries: missing.map((id) => labelQuery(source, id)) });
  return (
    <MultiSelect
      searchable
      hidePickedOptions
      nothingFoundMessage="Nothing matches"
      {...props}
      data={[...found, ...missing.map((value, index) => ({ value, label: labels[index]?.data ?? '…' }))]}
      filter={({ options }) => options}
      onSearchChange={setTyped}
    />
  );
}

const TENANTS = graphql(
  'query TenantOptions($search: String) { tenants(search: $search, sort: { field: name }) { nodes { slug name } } }',
);
const TENANT_NAME = graphql('query TenantName($slug: String!) { tenant(slug: $slug) { name } }');

const tenants: Source = {
  queryKey: ['tenants'],
  search: async (search) =>
    (await request(TENANTS, { search })).tenants.nodes.map(({ slug, name }) => ({ value: slug, label: name })),
  labelOf: async (slug) => (await request(TENANT_NAME, { slug })).tenant?.name,
};

/** Chooses a tenant by slug. */
export function TenantSelect(props: RemoteSelectProps): ReactNode {
  return <RemoteSelect source={tenants} {...props} />;
}
