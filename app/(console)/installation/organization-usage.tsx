import { Alert, Select, Stack, Text } from '@mantine/core';
import { keepPreviousData, useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { Facts } from '@/app/_components/display';
import { graphql, request } from '@/app/_lib/api';
import { COUNTS, lastMonths } from '@/app/_lib/usage';

const USAGE = graphql(`
  query OrganizationUsage($id: ID!, $month: String) {
    organizationUsage(id: $id, month: $month) { tenants logins failedLogins commands activeUsers directoryUsers users hosts devices agents }
  }
`);

const ROWS = { tenants: 'Tenants in use', ...COUNTS };

export function OrganizationUsage({ id }: { id: string }): ReactNode {
  const months = lastMonths();
  const [month, setMonth] = useState(months[0]?.value ?? null);
  const { data, error } = useQuery({
    queryKey: ['organizationUsage', id, month],
    queryFn: async () => (await request(USAGE, { id, month })).organizationUsage,
    placeholderData: keepPreviousData,
  });
  return (
    <Stack>
      <Select aria-label="Month" allowDeselect={false} data={months} value={month} onChange={setMonth} />
      {error && <Alert color="red">{error.message}</Alert>}
      <Facts
        facts={Object.entries(ROWS).map(([key, label]) => [
          label,
          data?.[key as keyof typeof ROWS].toLocaleString('en') ?? '…',
        ])}
      />
      <Text size="sm" c="dimmed">
        Users, hosts, devices and agents are the sums of each tenant's peak, sampled every hour.
      </Text>
    </Stack>
  );
}
