import { Alert, List } from '@mantine/core';
import type { ReactNode } from 'react';
import { type Fields, line, text } from '@/core/fields';
import type { Variable } from '@/core/templates/variables';
import { variableHelp, variableLabel } from '@/core/templates/variables';

// In a form a variable's field is called $NAME, so that none is taken for another field.

export function variableFields(variables: Variable[], section?: string): Fields {
  return Object.fromEntries(
    variables.map(({ name }) => [
      `$${name}`,
      text(line(1024), { label: variableLabel(name), ...variableHelp(name), required: true, section }),
    ]),
  );
}

export function variableValues(variables: Variable[]): Record<string, string> {
  return Object.fromEntries(variables.map(({ name, value }) => [`$${name}`, value]));
}

export function variablesFrom(values: Record<string, unknown>): Variable[] {
  return Object.entries(values).flatMap(([key, value]) =>
    key.startsWith('$') ? { name: key.slice(1), value: String(value) } : [],
  );
}

export function LeftOut({ title, notes }: { title: string; notes: string[] }): ReactNode {
  return (
    notes.length > 0 && (
      <Alert color="gray" title={title} role="note">
        <List size="sm">
          {[...new Set(notes)].map((note) => (
            <List.Item key={note}>{note}</List.Item>
          ))}
        </List>
      </Alert>
    )
  );
}
