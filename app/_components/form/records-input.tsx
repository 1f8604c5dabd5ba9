import { ActionIcon, Box, Button, Group, Input, Stack, Text } from '@mantine/core';
import { IconArrowUp, IconPlus, IconX } from '@tabler/icons-react';
import type { CSSProperties, ReactNode } from 'react';
import type { FieldType } from '@/core/fields';
import type { Input as FieldInput, InputProps } from './input';

type Row = Record<string, unknown>;

const WIDTHS: Partial<Record<FieldType, string>> = { integer: '70px', boolean: '96px', choice: '140px' };

interface Props extends InputProps {
  /** For the cells, by type. */
  inputs: Record<FieldType, FieldInput>;
  /** Values of a row that follow from a change to another. */
  follow?(before: Row, after: Row): Row;
  /** For rows that messages refer to by number. */
  numbered?: boolean;
  /** Of the columns, by type. */
  widths?: typeof WIDTHS;
  /** On a phone each cell has a line of its own. For cells that need no heading. */
  wraps?: boolean;
}

/** A list of small records, a row each. */
export function RecordsInput({
  field,
  value,
  onChange,
  partErrors,
  common,
  inputs,
  follow,
  numbered,
  widths = WIDTHS,
  wraps,
}: Props): ReactNode {
  const rows = (value as Row[] | null) ?? [];
  const columns = Object.entries(field.of?.fields ?? {});
  const { label, description, error, disabled } = common;
  const blank = Object.fromEntries(columns.map(([name, { initial }]) => [name, initial ?? null]));
  const grid = {
    '--columns': `${numbered ? '24px ' : ''}${columns.map(([, { type }]) => widths[type] ?? 'minmax(110px, 1fr)').join(' ')} 60px`,
  };

  function change(index: number, before: Row, name: string, given: unknown): void {
    const after = { ...before, [name]: given === '' ? null : given };
    onChange(rows.with(index, { ...after, ...follow?.(before, after) }));
  }

  const renderRow = (row: Row, index: number): ReactNode => (
    <div key={index}>
      <div style={grid as CSSProperties} className={wraps ? 'record-row row-wraps' : 'record-row'}>
        {numbered && (
          <Text size="xs" c="dimmed">
            {index + 1}
          </Text>
        )}
        {columns.map(([name, part]) => {
          const Control = inputs[part.type];
          const own = {
            name: `${common.name}.${index}.${name}`,
            'aria-label': `${part.label} ${index + 1}`,
            'aria-invalid': index in partErrors || undefined,
            placeholder: part.placeholder,
            disabled,
          };
          return (
            <Control
              key={name}
              field={part}
              value={row[name]}
              values={row}
              partErrors={{}}
              stored={false}
              common={own}
              onChange={(given) => change(index, row, name, given)}
            />
          );
        })}
        {!disabled && (
          <Group gap={2} wrap="nowrap" justify="flex-end">
            {index > 0 && (
              <ActionIcon
                variant="subtle"
                color="gray"
                aria-label={`Move row ${index + 1} up`}
                onClick={() => onChange(rows.toSpliced(index - 1, 2, row, rows[index - 1] ?? blank))}
              >
                <IconArrowUp size={16} />
              </ActionIcon>
            )}
            <ActionIcon
              variant="subtle"
              color="gray"
              aria-label={`Remove row ${index + 1}`}
              onClick={() => onChange(rows.toSpliced(index, 1))}
            >
              <IconX size={16} />
            </ActionIcon>
          </Group>
        )}
      </div>
      {partErrors[index] && <Input.Error mt={4}>{partErrors[index]}</Input.Error>}
    </div>
  );

  return (
    <Input.Wrapper className="form-across" label={label} labelElement="div" description={description} error={error}>
      <Stack gap={6} my={6} style={{ overflowX: 'auto' }}>
        {rows.length > 0 && (
          <Box className="record-row" style={{ ...grid, alignItems: 'end' }} visibleFrom={wraps ? 'xs' : undefined}>
            {numbered && <span />}
            {columns.map(([name, part]) => (
              <Text key={name} size="xs" fw={600} title={part.description}>
                {part.label}
              </Text>
            ))}
          </Box>
        )}
        {rows.map(renderRow)}
      </Stack>
      {!disabled && (
        <Button
          variant="default"
          size="xs"
          leftSection={<IconPlus size={14} />}
          onClick={() => onChange([...rows, blank])}
        >
          Add a row
        </Button>
      )}
    </Input.Wrapper>
  );
}
