import { Group, Paper, Text, Title } from '@mantine/core';
import type { ReactNode } from 'react';
import { ListTable, type TableProps } from '@/app/_components/list/list-table';
import { TenantLink } from './links';

interface Props {
  title: string;
  /** A link to the whole of what this shows a part of. */
  more?: [label: string, page: string];
  children: ReactNode;
}

/** A titled part of a page. */
export function Section({ title, more, children }: Props): ReactNode {
  return (
    <section aria-label={title} style={{ minWidth: 0 }}>
      <Group justify="space-between" mb={6} fz="sm">
        <Title order={2} size="h5">
          {title}
        </Title>
        {more && <TenantLink page={more[1]}>{more[0]}</TenantLink>}
      </Group>
      {children}
    </section>
  );
}

type ListProps<Row> = Omit<Props, 'children'> &
  Omit<TableProps<NoInfer<Row>>, 'nameOf'> & {
    query: { data: Row[] | undefined; error: Error | null };
    /** Said when there are no rows. Without it the section is then left out. */
    none?: string;
    nameOf?(row: NoInfer<Row>): string;
  };

export function ListSection<Row extends { id: string }>({
  title,
  more,
  query: { data, error },
  none,
  ...table
}: ListProps<Row>): ReactNode {
  if (!data?.length && !none && !error) return null;
  return (
    <Section title={title} more={data?.length ? more : undefined}>
      <Paper withBorder>
        {data?.length ? (
          <ListTable nameOf={({ id }) => id} {...table} rows={data} />
        ) : (
          <Text size="sm" c={error ? 'red' : 'dimmed'} p="sm">
            {error?.message ?? (data ? none : 'Loading…')}
          </Text>
        )}
      </Paper>
    </Section>
  );
}
