import { Select, TextInput } from '@mantine/core';
import { useDebouncedCallback } from '@mantine/hooks';
import type { ReactNode } from 'react';
import { ReferenceSelect } from '@/app/_components/form/reference-select';
import type { ListState } from '@/app/_lib/list';
import { MINUTE } from '@/core/time';

/** Chooses among fixed values or among the entities of kind `to`, or takes what is typed. */
export type ListFilter = { name: string; label: string /** Behind "More filters". */; more?: boolean } & (
  | { values: Record<string, string> }
  | { to: string }
  | { input: 'text' | 'date' | 'datetime-local' | 'number' }
);

/** The address holds an instant, so that a link means the same in every time zone. */
function localTime(instant: string): string {
  const date = new Date(instant);
  return Number.isNaN(date.getTime())
    ? ''
    : new Date(date.getTime() - date.getTimezoneOffset() * MINUTE).toISOString().slice(0, 16);
}

export function Filter<Row>({ filter, list }: { filter: ListFilter; list: ListState<Row> }): ReactNode {
  const { name, label } = filter;
  const change = (value: string | null): void => list.setFilter(name, value);
  const typed = useDebouncedCallback(change, 300);
  const named = { 'aria-label': `Filter by ${label.toLowerCase()}`, placeholder: label };
  if ('input' in filter) {
    const [value, timed] = [list.filterValue(name), filter.input === 'datetime-local'];
    const dated = filter.input.startsWith('date') && {
      leftSection: label,
      leftSectionWidth: 46,
      leftSectionProps: { style: { fontSize: 13 } },
      w: timed ? 245 : 180,
    };
    return (
      <TextInput
        {...named}
        type={filter.input}
        w={130}
        {...dated}
        defaultValue={value && timed ? localTime(value) : (value ?? '')}
        onChange={({ currentTarget: { value: given } }) =>
          typed(given && timed ? new Date(given).toISOString() : given)
        }
      />
    );
  }
  const shared = { ...named, value: list.filterValue(name), onChange: change, clearable: true, w: 150 };
  if ('to' in filter) return <ReferenceSelect kind={filter.to} {...shared} />;
  return (
    <Select
      data={Object.entries(filter.values).map(([value, text]) => ({ value, label: text }))}
      {...shared}
      comboboxProps={{ width: 'max-content', position: 'bottom-start' }}
    />
  );
}
