import { ActionIcon, Anchor, Button, Checkbox, Menu, Table, UnstyledButton, VisuallyHidden } from '@mantine/core';
import { IconArrowDown, IconArrowUp, IconChevronDown, IconDots, IconSelector } from '@tabler/icons-react';
import type { MouseEvent, ReactNode } from 'react';
import type { ListState } from '@/app/_lib/list';
import classes from './list.module.css';

export interface Column<Row> {
  label: string;
  render(row: Row): ReactNode;
  /** The API's name for sorting by it. */
  sort?: string;
  /** Left out on a narrow screen. */
  minor?: boolean;
  /** Runs on to further lines, where others are cut short. */
  wraps?: boolean;
}

export interface RowAction {
  label: string;
  run(): void;
  danger?: boolean;
}

export interface TableProps<Row> {
  /** The first one names the row, and opens it. */
  columns: Column<Row>[];
  nameOf(row: Row): string;
  onOpen?(row: Row): void;
  actions?(row: Row): RowAction[];
}

interface Props<Row> extends TableProps<Row> {
  rows: Row[];
  list?: ListState<Row>;
  selection?: { ids: string[]; set(ids: string[]): void };
}

function Heading<Row>({ column, list }: { column: Column<Row>; list?: ListState<Row> }): ReactNode {
  const { label, sort, minor } = column;
  const active = sort !== undefined && list?.sort?.field === sort;
  const direction = list?.sort?.descending ? 'descending' : 'ascending';
  const Icon = active ? { ascending: IconArrowUp, descending: IconArrowDown }[direction] : IconSelector;
  return (
    <Table.Th data-minor={minor || undefined} aria-sort={active ? direction : undefined}>
      {sort ? (
        <UnstyledButton className={classes.sort} onClick={() => list?.sortBy(sort)}>
          {label}
          <Icon size={14} aria-hidden />
        </UnstyledButton>
      ) : (
        label
      )}
    </Table.Th>
  );
}

/** With a `label` it is a button of full size. */
export function RowMenu({
  name,
  actions,
  label: text,
}: {
  name: string;
  actions: RowAction[];
  label?: string;
}): ReactNode {
  if (actions.length === 0) return null;
  return (
    <Menu position="bottom-end" shadow="md">
      <Menu.Target>
        {text ? (
          <Button variant="default" aria-label={`${text} for ${name}`} rightSection={<IconChevronDown size={14} />}>
            {text}
          </Button>
        ) : (
          <ActionIcon variant="subtle" color="gray" aria-label={`Actions for ${name}`}>
            <IconDots size={16} />
          </ActionIcon>
        )}
      </Menu.Target>
      <Menu.Dropdown>
        {actions.map(({ label, run, danger }) => (
          <Menu.Item key={label} onClick={run} color={danger ? 'red' : undefined}>
            {label}
          </Menu.Item>
        ))}
      </Menu.Dropdown>
    </Menu>
  );
}

/** A click anywhere on a row opens it, unless it was on a control or ended a selection of text. */
function isPlainClick({ target, currentTarget }: MouseEvent): boolean {
  const element = target as Element;
  return (
    currentTarget.contains(element) && !element.closest('a, button, [data-control]') && !getSelection()?.toString()
  );
}

export function ListTable<Row extends { id: string }>({
  rows,
  columns,
  list,
  selection,
  nameOf,
  onOpen,
  actions,
}: Props<Row>): ReactNode {
  const chosen = selection?.ids ?? [];
  const toggle = (id: string): void =>
    selection?.set(chosen.includes(id) ? chosen.filter((other) => other !== id) : [...chosen, id]);
  return (
    <Table.ScrollContainer minWidth={0} type="native">
      <Table
        highlightOnHover={onOpen !== undefined}
        className={classes.table}
        data-dense={columns.length > 7 || undefined}
      >
        <Table.Thead>
          <Table.Tr>
            {selection && (
              <Table.Th data-control>
                <Checkbox
                  size="xs"
                  aria-label="Select all on this page"
                  checked={chosen.length === rows.length}
                  indeterminate={chosen.length > 0 && chosen.length < rows.length}
                  onChange={() => selection.set(chosen.length > 0 ? [] : rows.map((row) => row.id))}
                />
              </Table.Th>
            )}
            {columns.map((column) => (
              <Heading key={column.label} column={column} list={list} />
            ))}
            {actions && (
              <Table.Th data-control>
                <VisuallyHidden>Actions</VisuallyHidden>
              </Table.Th>
            )}
          </Table.Tr>
        </Table.Thead>
        <Table.Tbody>
          {rows.map((row) => (
            <Table.Tr
              key={row.id}
              data-selected={chosen.includes(row.id) || undefined}
              data-opens={onOpen && true}
              onClick={(event) => isPlainClick(event) && onOpen?.(row)}
            >
              {selection && (
                <Table.Td data-control>
                  <Checkbox
                    size="xs"
                    aria-label={`Select ${nameOf(row)}`}
                    checked={chosen.includes(row.id)}
                    onChange={() => toggle(row.id)}
                  />
                </Table.Td>
              )}
              {columns.map(({ label, render, minor, wraps }, index) => (
                <Table.Td key={label} data-minor={minor || undefined} data-wraps={wraps}>
                  {index === 0 && onOpen ? (
                    <Anchor component="button" type="button" size="sm" fw={500} ta="left" onClick={() => onOpen(row)}>
                      {render(row)}
                    </Anchor>
                  ) : (
                    render(row)
                  )}
                </Table.Td>
              ))}
              {actions && (
                <Table.Td data-control>
                  <RowMenu name={nameOf(row)} actions={actions(row)} />
                </Table.Td>
              )}
            </Table.Tr>
          ))}
        </Table.Tbody>
      </Table>
    </Table.ScrollContainer>
  );
}
