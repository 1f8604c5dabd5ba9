import { ActionIcon, Alert, Button, Center, Group, Loader, Paper, Stack, Text, TextInput } from '@mantine/core';
import { useHotkeys } from '@mantine/hooks';
import { IconChevronLeft, IconChevronRight, IconSearch, IconTrash } from '@tabler/icons-react';
import { type ReactNode, useRef, useState } from 'react';
import { confirm } from '@/app/_components/form/dialogs';
import type { Outcome } from '@/app/_lib/api';
import { perform } from '@/app/_lib/feedback';
import { type ListSource, type ListState, useList } from '@/app/_lib/list';
import { countOf } from '@/core/values/text';
import { Filter, type ListFilter } from './filters';
import { ListTable, type RowAction, type TableProps } from './list-table';
import { ViewMenu } from './view-menu';

interface Props<Row> extends TableProps<Row>, ListSource<Row> {
  noun: [singular: string, plural: string];
  filters?: ListFilter[];
  /** Shown when there is nothing yet. It says what to do next. */
  empty: { text: string; action?: ReactNode };
  /** Turns on selection and deletion. */
  remove?: { run(ids: string[]): Promise<Outcome>; consequence?: string };
  /** More to do with the selected rows. */
  bulk?(rows: Row[]): RowAction[];
  toolbar?: ReactNode;
  searchHint?: string;
}

const NAMES_SHOWN = 8;

function Pager<Row>({ list, shown }: { list: ListState<Row>; shown: number }): ReactNode {
  const total = list.query.data?.totalCount;
  return (
    <Group justify="flex-end" gap="xs">
      <Text size="sm" c="dimmed">
        {shown > 0 &&
          `${list.offset + 1}–${list.offset + shown}${total === undefined ? '' : ` of ${total.toLocaleString('en')}`}`}
      </Text>
      <ActionIcon variant="default" aria-label="Previous page" disabled={!list.previous} onClick={list.previous}>
        <IconChevronLeft size={16} />
      </ActionIcon>
      <ActionIcon variant="default" aria-label="Next page" disabled={!list.next} onClick={list.next}>
        <IconChevronRight size={16} />
      </ActionIcon>
    </Group>
  );
}

function Nothing({ title, text, action }: { title: string; text: string; action?: ReactNode }): ReactNode {
  return (
    <Stack align="center" gap="xs" py={56} px="md" ta="center">
      <Text fw={600}>{title}</Text>
      <Text size="sm" c="dimmed" maw={460}>
        {text}
      </Text>
      {action}
    </Stack>
  );
}

/** The one list of the console. */
export function DataList<Row extends { id: string }>(props: Props<Row>): ReactNode {
  const { noun, filters = [], remove, nameOf } = props;
  const list = useList(
    props,
    filters.map((filter) => filter.name),
    filters.flatMap((filter) => ('input' in filter ? filter.name : [])),
  );
  const { data, error, isPending } = list.query;
  const rows = data?.nodes ?? [];
  const [picked, setPicked] = useState({ pageKey: '', ids: [] as string[] });
  const selected = picked.pageKey === list.pageKey ? rows.filter((row) => picked.ids.includes(row.id)) : [];
  const further = filters.filter(({ more }) => more);
  const [expanded, setExpanded] = useState(false);
  const inUse = further.some(({ name }) => list.filterValue(name));
  const searchBox = useRef<HTMLInputElement>(null);
  useHotkeys([['/', () => searchBox.current?.focus(), { usePhysicalKeys: false }]]);

  function confirmRemoval(doomed: Row[]): void {
    const what = countOf(doomed.length, ...noun);
    const names =
      doomed.slice(0, NAMES_SHOWN).map(nameOf).join(', ') + (doomed.length > NAMES_SHOWN ? ' and more' : '');
    confirm({
      title: `Delete ${what}?`,
      text: `${names} will be deleted. ${remove?.consequence ?? ''} This cannot be undone.`,
      verb: 'Delete',
      run: () => remove && perform(remove.run(doomed.map((row) => row.id)), `Deleted ${what}.`),
    });
  }

  const actions = (row: Row): ReturnType<NonNullable<Props<Row>['actions']>> => [
    ...(props.actions?.(row) ?? []),
    ...(remove ? [{ label: 'Delete', danger: true, run: () => confirmRemoval([row]) }] : []),
  ];

  return (
    <Stack gap="sm">
      <Group gap="xs">
        <TextInput
          ref={searchBox}
          type="search"
          aria-label={`Search ${noun[1]}`}
          placeholder={props.searchHint ?? 'Search'}
          leftSection={<IconSearch size={16} />}
          value={list.search}
          onChange={(event) => list.setSearch(event.currentTarget.value)}
          w={{ base: '100%', xs: 220 }}
        />
        {selected.length === 0 &&
          filters.map((filter) => !filter.more && <Filter key={filter.name} filter={filter} list={list} />)}
        {further.length > 0 && !inUse && (
          <Button variant="subtle" px="xs" aria-expanded={expanded} onClick={() => setExpanded(!expanded)}>
            More filters
          </Button>
        )}
        <Group gap="xs" ml="auto">
          {(selected.length > 0 ? props.bulk?.(selected) : [])?.map(({ label, run }) => (
            <Button key={label} variant="default" onClick={run}>
              {label}
            </Button>
          ))}
          {selected.length > 0 && remove && (
            <Button
              color="red"
              variant="light"
              leftSection={<IconTrash size={16} />}
              onClick={() => confirmRemoval(selected)}
            >
              Delete {selected.length}
            </Button>
          )}
          {props.toolbar}
          <ViewMenu />
        </Group>
      </Group>
      {(expanded || inUse) && (
        <Group gap="xs" onFocus={() => setExpanded(true)}>
          {further.map((filter) => (
            <Filter key={filter.name} filter={filter} list={list} />
          ))}
        </Group>
      )}
      {error && <Alert color="red">{error.message}</Alert>}
      <Paper withBorder hidden={Boolean(error) && !data}>
        {isPending ? (
          <Center py={56}>
            <Loader size="sm" aria-label="Loading" />
          </Center>
        ) : rows.length > 0 ? (
          <ListTable
            {...props}
            rows={rows}
            list={list}
            actions={props.actions || remove ? actions : undefined}
            selection={
              remove && { ids: selected.map((row) => row.id), set: (ids) => setPicked({ pageKey: list.pageKey, ids }) }
            }
          />
        ) : list.narrowed || list.previous ? (
          <Nothing title={`No ${noun[1]} match`} text="Try other words, or clear the filters." />
        ) : (
          <Nothing title={`No ${noun[1]} yet`} {...props.empty} />
        )}
      </Paper>
      {(rows.length > 0 || list.previous) && <Pager list={list} shown={rows.length} />}
    </Stack>
  );
}
