import { DragDropContext, Draggable, Droppable, type DropResult } from '@hello-pangea/dnd';
import { Alert, Anchor, Button, Group, Paper, Text, Title } from '@mantine/core';
import { IconAlertTriangle, IconGripVertical, IconPlus } from '@tabler/icons-react';
import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Blank, Status } from '@/app/_components/display';
import { confirm } from '@/app/_components/form/dialogs';
import { type RowAction, RowMenu } from '@/app/_components/list/list-table';
import { ERRORS, graphql, mutate } from '@/app/_lib/api';
import { deleteItems, type Item, listAllItems, saveItem } from '@/app/_lib/entity-api';
import { perform, queryClient } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { RULE_STATUS, RULE_TABLE, type RuleTable as Table } from '@/core/entities/policy-vocabulary';
import { rule } from '@/core/entities/rule';
import { usePolicyFacts } from './policy-facts';
import classes from './rules.module.css';

const MOVE = graphql(
  'mutation MoveRule($tenant: String!, $id: ID!, $before: ID, $after: ID) { ruleMove(tenant: $tenant, id: $id, before: $before, after: $after) { errors { ...Errors } } }',
  [ERRORS],
);

const PURPOSES: Record<Table, string> = {
  SERVICE_SELECTION: 'Which service takes a request.',
  IDENTITY: 'Where the login is checked.',
  GROUP_MAPPING: 'Treats a login as being in another group.',
  EXCEPTION: 'Tried before authorization, for the urgent and the temporary.',
  AUTHORIZATION: 'What the login is given.',
};

const VERBS = { ENABLED: 'Enable', DISABLED: 'Disable', MONITOR: 'Monitor only' };

function RuleMenu({ item, move }: { item: Item; move: Record<string, (() => void) | false> }): ReactNode {
  const { slug } = useTenant();
  const [, setParams] = useUrlState();
  const remove = (): unknown =>
    confirm({
      title: `Delete ${item.name}?`,
      text: 'Its requests go on to the rules below.',
      verb: 'Delete',
      run: () => perform(deleteItems(slug, rule, [item.id]), `Deleted ${item.name}.`),
    });
  const actions: RowAction[] = [
    ...Object.entries(move).flatMap(([label, run]) => (run ? { label, run } : [])),
    ...Object.entries(VERBS)
      .filter(([status]) => status !== item.status)
      .map(([status, label]) => ({ label, run: () => perform(saveItem(slug, rule, item, { status })) })),
    { label: 'Duplicate', run: () => setParams({ open: 'new', from: item.id, table: String(item.table) }) },
    { label: 'Delete', danger: true, run: remove },
  ];
  return <RowMenu name={String(item.name)} actions={actions} />;
}

function Cells({ item }: { item: Item }): ReactNode {
  const [, setParams] = useUrlState();
  const warnings = usePolicyFacts().warningsOf(item);
  const status = item.status as keyof typeof VERBS;
  return (
    <>
      <Group gap={6}>
        <Anchor
          component="button"
          type="button"
          size="sm"
          fw={500}
          ta="left"
          onClick={() => setParams({ open: item.id, service: item.serviceId as string | null })}
        >
          {String(item.name)}
        </Anchor>
        {status !== 'ENABLED' && <Status value="OFF" label={RULE_STATUS.values[status]} />}
        {item.template !== null && <Status value="RUNNING" label={`Template ${item.template}`} />}
      </Group>
      <div>
        {(item.conditionSummary as string | null) ?? (
          <Blank text={item.isDefault ? 'If no other rule matches' : 'Always'} />
        )}
      </div>
      <div>{String(item.resultText)}</div>
      <div className={classes.hits}>{Number(item.hits).toLocaleString()}</div>
      {warnings.map((warning) => (
        <div key={warning} className={classes.warning}>
          <IconAlertTriangle size={14} role="img" aria-label="Warning" /> {warning}
        </div>
      ))}
    </>
  );
}

export function useRules(table: Table, serviceId?: string): UseQueryResult<Item[]> {
  const { slug } = useTenant();
  return useQuery({
    queryKey: [slug, 'rules', serviceId, table],
    queryFn: () => listAllItems(slug, rule, { table, serviceId }, 'resultText conditionSummary template'),
  });
}

export function RuleTable({ table, serviceId }: { table: Table; serviceId?: string }): ReactNode {
  const { slug, may } = useTenant();
  const [, setParams] = useUrlState();
  const queryKey = [slug, 'rules', serviceId, table];
  const { data: items, error } = useRules(table, serviceId);
  const mayEdit = may('CONFIGURE');
  const movable = items?.filter(({ isDefault }) => !isDefault) ?? [];
  const last = items?.filter(({ isDefault }) => isDefault) ?? [];

  function move(from: number, to: number): void {
    const [item, neighbour] = [movable[from], movable[to]];
    if (!item || !neighbour || from === to) return;
    // Shown at once, or the row would jump back until the server answers.
    queryClient.setQueryData(queryKey, [...movable.toSpliced(from, 1).toSpliced(to, 0, item), ...last]);
    void perform(mutate(MOVE, { tenant: slug, id: item.id, [to < from ? 'before' : 'after']: neighbour.id }));
  }

  const draggable = (item: Item, index: number): ReactNode => (
    <Draggable key={item.id} draggableId={item.id} index={index} isDragDisabled={!mayEdit}>
      {({ innerRef, draggableProps, dragHandleProps }) => (
        <div ref={innerRef} {...draggableProps} className={classes.row}>
          <div {...dragHandleProps} className={classes.grip}>
            {mayEdit && <IconGripVertical size={16} role="img" aria-label={`Drag ${item.name}`} />}
          </div>
          <Cells item={item} />
          {mayEdit && (
            <RuleMenu
              item={item}
              move={{
                'Move up': index > 0 && (() => move(index, index - 1)),
                'Move down': index < movable.length - 1 && (() => move(index, index + 1)),
              }}
            />
          )}
        </div>
      )}
    </Draggable>
  );

  return (
    <section aria-label={RULE_TABLE.values[table]}>
      <Group justify="space-between" mb={6}>
        <Group gap="xs" align="baseline">
          <Title order={2} size="h5">
            {RULE_TABLE.values[table]}
          </Title>
          <Text size="sm" c="dimmed">
            {PURPOSES[table]}
          </Text>
        </Group>
        {mayEdit && (
          <Button
            variant="default"
            size="xs"
            leftSection={<IconPlus size={14} />}
            onClick={() => setParams({ open: 'new', service: serviceId ?? null, table })}
          >
            New rule
          </Button>
        )}
      </Group>
      {error && <Alert color="red">{error.message}</Alert>}
      {items?.length === 0 && (
        <Paper withBorder p="xs" pl={38} fz="sm">
          <Blank text="None" />
        </Paper>
      )}
      {!!items?.length && (
        <Paper withBorder>
          <div className={`${classes.row} ${classes.head}`}>
            <span />
            <span>Rule</span>
            <span>If</span>
            <span>Then</span>
            <span className={classes.hits}>Hits</span>
          </div>
          <DragDropContext
            onDragEnd={({ source, destination }: DropResult) => destination && move(source.index, destination.index)}
          >
            <Droppable droppableId={table}>
              {({ innerRef, droppableProps, placeholder }) => (
                <div ref={innerRef} {...droppableProps}>
                  {movable.map(draggable)}
                  {placeholder}
                </div>
              )}
            </Droppable>
          </DragDropContext>
          {last.map((item) => (
            <div key={item.id} className={classes.row}>
              <span />
              <Cells item={item} />
            </div>
          ))}
        </Paper>
      )}
    </section>
  );
}
