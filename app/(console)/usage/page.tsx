'use client';

import { Alert, Button, Paper, Select, Text } from '@mantine/core';
import { IconDownload } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Page } from '@/app/_components/display';
import { ListTable } from '@/app/_components/list/list-table';
import { graphql, request } from '@/app/_lib/api';
import { downloadCsv } from '@/app/_lib/download';
import { COUNTS, lastMonths } from '@/app/_lib/usage';
import { useUrlState } from '@/app/_lib/use-url-state';

const USAGE = graphql(`
  query Usage($month: String) {
    usage(month: $month) { csv lines { tenant { id name } logins failedLogins commands activeUsers directoryUsers users hosts devices agents } }
  }
`);

export default function UsagePage(): ReactNode {
  const [params, setParams] = useUrlState();
  const months = lastMonths();
  const month = params.get('month') ?? months[0]?.value;
  const { data, error } = useQuery({
    queryKey: ['usage', month],
    queryFn: async () => (await request(USAGE, { month })).usage,
  });
  return (
    <Page
      title="Usage"
      description="For billing. Users, hosts, devices and agents are the month's peaks, sampled every hour."
      actions={
        <>
          <Select
            aria-label="Month"
            allowDeselect={false}
            data={months}
            value={month}
            onChange={(chosen) => setParams({ month: chosen })}
          />
          <Button
            variant="default"
            leftSection={<IconDownload size={16} />}
            disabled={!data}
            onClick={() => downloadCsv(`usage-${month}.csv`, [data?.csv ?? ''])}
          >
            Export
          </Button>
        </>
      }
    >
      {error && <Alert color="red">{error.message}</Alert>}
      {data?.lines.length === 0 && <Text c="dimmed">Nothing was used in this month.</Text>}
      <Paper withBorder hidden={!data?.lines.length}>
        <ListTable<Record<keyof typeof COUNTS, number> & { id: string; name: string }>
          rows={data?.lines.map((line) => ({ ...line, ...line.tenant })) ?? []}
          nameOf={({ name }) => name}
          columns={[
            { label: 'Tenant', render: ({ name }) => name },
            ...Object.entries(COUNTS).map(([key, label], index) => ({
              label,
              minor: index % 3 !== 0,
              render: (line: Record<keyof typeof COUNTS, number>) =>
                line[key as keyof typeof COUNTS].toLocaleString('en'),
            })),
          ]}
        />
      </Paper>
    </Page>
  );
}
