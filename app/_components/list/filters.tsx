import { Select, TextInput } from '@mantine/core';
import { useDebouncedCallback } from '@mantine/hooks';
import type { ReactNode } from 'react';
import { ReferenceSelect } from '@/app/_components/form/reference-select';
import type { ListState } from '@/app/_lib/list';

/** Chooses among fixed values or among the entities of kind `to`, or takes what is typed. */
export type ListFilter = { name: string; label: string } & (
  | { values: Record<string, string> }
  | { to: string }
  | { input: 'text' | 'date' | 'number' }
);

export function Filter<Row>({ filter, list }: { filter: ListFilter; list: ListState<Row> }): ReactNode {
  const { name, label } = filter;
  const change = (value: string | null): void => list.setFilter(name, value);
  const typed = useDebouncedCallback(change, 300);
  const named = { 'aria-label': `Filter by ${label.toLowerCase()}`, placeholder: label };
  if ('input' in filter) {
    const dated = filter.input === 'date' && {
      leftSection: label,
      leftSectionWidth: 46,
      leftSectionProps: { style: { fontSize: 13 } },
      w: 180,
    };
    return (
      <TextInput
        {...named}
        type={filter.input}
        w={130}
        {...dated}
        defaultValue={list.filterValue(name) ?? ''}
        onChange={(event) => typed(event.currentTarget.value)}
      />
    );
  }
  const shared = { ...named, value: list.filterValue(name), onChange: change, clearable: true, w: 170 };
  if ('to' in filter) return <ReferenceSelect kind={filter.to} {...shared} />;
  return (
    <Select
      data={Object.entries(filter.values).map(([value, text]) => ({ value, label: text }))}
      {...shared}
      comboboxProps={{ width: 'max-content', position: 'bottom-start' }}
    />
  );
}
