'use client';

import { Alert, Text } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { useRouter } from 'next/navigation';
import type { ReactNode } from 'react';
import { Figures, failureRate, LoginChart } from '@/app/_components/charts';
import { AddButton, Page } from '@/app/_components/display';
import { graphql, request } from '@/app/_lib/api';
import { useViewer } from '@/app/_lib/session';
import { FleetTable, HEALTH } from './fleet-table';
import { openNewTenant } from './new-tenant';

const FLEET = graphql(
  'query Fleet { fleet { overdue passed failed points { at passed failed } tenants { ...Health } } }',
  [HEALTH],
);

export default function TenantsPage(): ReactNode {
  const router = useRouter();
  const create = (): void =>
    openNewTenant(
      lines.map(({ tenant }) => tenant),
      (slug) => router.push(`/t/${slug}`),
    );
  const button = useViewer().permissions.includes('CREATE_TENANTS') && (
    <AddButton label="New tenant" onClick={create} />
  );
  const { data, error } = useQuery({
    queryKey: ['fleet'],
    queryFn: async () => (await request(FLEET)).fleet,
    refetchInterval: 10_000,
  });
  const lines = data?.tenants ?? [];
  const total = (name: 'agents' | 'agentsOnline' | 'alarms'): number =>
    lines.reduce((sum, line) => sum + line[name], 0);
  return (
    <Page title="Fleet" description="Your tenants, the one in most trouble first." actions={button}>
      {error && <Alert color="red">{error.message}</Alert>}
      {data?.overdue && (
        <Alert color="red" title="No worker is running">
          Alarms do not open, and jobs and mail wait. Sites go on answering logins. Whoever runs this installation
          should check the worker and its queue.
        </Alert>
      )}
      {data && lines.length === 0 && (
        <Text c="dimmed">
          No tenants yet. {button ? 'Create one for your first customer.' : 'Ask an owner to give you a role in one.'}
        </Text>
      )}
      {data && lines.length > 0 && (
        <>
          <Figures
            figures={[
              ['Tenants', lines.length],
              ['Alarms', total('alarms')],
              ['Agents online', `${total('agentsOnline')} of ${total('agents')}`],
              ['Logins, 24 hours', data.passed + data.failed],
              ['Failed', failureRate(data)],
            ]}
          />
          {data.passed + data.failed > 0 && <LoginChart title="Logins of all tenants" points={data.points} />}
          <FleetTable lines={lines} />
        </>
      )}
    </Page>
  );
}
