import { Table } from '@mantine/core';
import type { ReactNode } from 'react';
import type { Task } from '@/app/_lib/tasks';
import { Status } from './display';

/** What an agent found. */
export function TaskItems({ items }: { items: Task['items'] }): ReactNode {
  return (
    <Table>
      <Table.Tbody>
        {items.map(({ name, values, ok }) => (
          <Table.Tr key={name} style={{ verticalAlign: 'top' }}>
            <Table.Th w={200}>{name}</Table.Th>
            {ok !== null && (
              <Table.Td w={90}>
                <Status value={ok ? 'PASSED' : 'FAILED'} label={ok ? 'Passed' : 'Failed'} />
              </Table.Td>
            )}
            <Table.Td style={{ overflowWrap: 'anywhere' }}>{values.join(ok === null ? ', ' : ' ')}</Table.Td>
          </Table.Tr>
        ))}
      </Table.Tbody>
    </Table>
  );
}
