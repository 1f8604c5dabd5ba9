import { Group, Paper, Stack, Table, Text } from '@mantine/core';
import type { ResultOf } from 'gql.tada';
import type { ReactNode } from 'react';
import { Blank } from '@/app/_components/display';
import { graphql } from '@/app/_lib/api';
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

function Fields({ change: { action, fields } }: { change: Change }): ReactNode {
  // Of a new item, the switches that are off say nothing.
  const shown = action === 'create' ? fields.filter(({ after }) => after !== 'false') : fields;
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
            <Table.Th scope="row" w={170} fw={400} c="dimmed" pl={0}>
              {capitalize(words(field))}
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
