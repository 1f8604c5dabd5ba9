import { Group, Paper, Stack, Table, Text } from '@mantine/core';
import type { ResultOf } from 'gql.tada';
import type { ReactNode } from 'react';
import { Blank } from '@/app/_components/display';
import { graphql } from '@/app/_lib/api';
import { ENTITIES } from '@/core/entities';
import { fileName } from '@/core/entities/definition';
import { plainCondition } from '@/core/policy/plain-words';
import { capitalize } from '@/core/values/text';
import { words } from './audit-log';
import { Status } from './display';

export const CHANGE = graphql(
  'fragment Change on ConfigurationChange { action kind name fields { field before after } }',
);

export type Change = ResultOf<typeof CHANGE>;

const VERBS: Record<string, [color: string, label: string]> = {
  create: ['PASSED', 'Added'],
  delete: ['FAILED', 'Deleted'],
};

const RULE_LABELS: Record<string, string> = { permit: 'Access', place: 'Position in the table' };

/** Under the labels of the item's form, with its words for the values. */
function plainFields({ action, kind, name, fields }: Change): Change['fields'] {
  const own = Object.entries(ENTITIES.find((entity) => entity.kind === kind)?.fields ?? {});
  return fields.flatMap(({ field: key, before, after }) => {
    const [, field] = own.find(([each, definition]) => fileName(each, definition) === key) ?? [];
    const isAccess = kind === 'rule' && key === 'permit';
    function plain(value: string | null): string | null {
      if (value === null) return null;
      if (isAccess) return value === 'true' ? 'Permit' : 'Deny';
      if (field?.type === 'boolean') return value === 'true' ? 'On' : 'Off';
      if (field?.type === 'condition') return plainCondition(value);
      return field?.choice?.values[value] ?? value;
    }
    // Of a new item, the switches that are off say nothing, nor does the table that its title names.
    const inTitle = kind === 'rule' && key === 'table' && name.endsWith(`${plain(after)})`);
    if (action === 'create' && (inTitle || (after === 'false' && !isAccess))) return [];
    const label = (kind === 'rule' && RULE_LABELS[key]) || (field?.label ?? capitalize(words(key)));
    return { field: label, before: plain(before), after: plain(after) };
  });
}

function Fields({ change }: { change: Change }): ReactNode {
  const { action } = change;
  const shown = plainFields(change);
  if (action === 'delete' || shown.length === 0) return null;
  return (
    <Table
      layout="fixed"
      mt={4}
      verticalSpacing={2}
      withRowBorders={false}
      style={{ overflowWrap: 'anywhere', whiteSpace: 'pre-wrap' }}
    >
      <Table.Tbody>
        {shown.map(({ field, before, after }) => (
          <Table.Tr key={field} style={{ verticalAlign: 'top' }}>
            <Table.Th scope="row" w={{ base: 110, sm: 170 }} fw={400} c="dimmed" pl={0}>
              {field}
            </Table.Th>
            <Table.Td>
              {action !== 'create' && <>{before === null ? <Blank /> : <del>{before}</del>} → </>}
              {after ?? <Blank />}
            </Table.Td>
          </Table.Tr>
        ))}
      </Table.Tbody>
    </Table>
  );
}

/** A diff of configuration, an item at a time. */
export function Changes({ changes, none = 'Nothing differs.' }: { changes: Change[]; none?: string }): ReactNode {
  if (changes.length === 0)
    return (
      <Text size="sm" c="dimmed">
        {none}
      </Text>
    );
  return (
    <Stack gap="xs">
      {changes.map((change) => {
        const [color, label] = VERBS[change.action] ?? ['RUNNING', 'Changed'];
        return (
          <Paper key={JSON.stringify(change)} withBorder p="xs">
            <Group gap="xs" wrap="nowrap">
              <Status value={color} label={label} />
              <Text size="sm">
                {capitalize(words(change.kind))} <b>{change.name}</b>
              </Text>
            </Group>
            <Fields change={change} />
          </Paper>
        );
      })}
    </Stack>
  );
}
