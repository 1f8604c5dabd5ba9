import { Anchor, Group, Pagination, Paper, Stack, Text, TextInput } from '@mantine/core';
import { IconSearch } from '@tabler/icons-react';
import type { ResultOf } from 'gql.tada';
import Link from 'next/link';
import { useRouter } from 'next/navigation';
import { type ReactNode, useState } from 'react';
import { failureRate, Sparkline } from '@/app/_components/charts';
import { Blank, Status } from '@/app/_components/display';
import { type Column, ListTable } from '@/app/_components/list/list-table';
import { graphql } from '@/app/_lib/api';
import { useUrlState } from '@/app/_lib/use-url-state';
import { countOf } from '@/core/values/text';

export const HEALTH = graphql(`
  fragment Health on TenantHealth {
    tenant { id slug name suspendedAt }
    passed failed points { at passed failed }
    agents agentsOnline agentsOutdated storesDown revisionsBehind logLagSeconds certificatesExpiring alarms
  }
`);

type Health = ResultOf<typeof HEALTH>;
type Row = Health & { id: string };

const PAGE_SIZE = 50;

/** A cell that is amiss leads to where it is mended. */
function amiss({ tenant }: Row, page: string, color: string, label: string): ReactNode {
  return (
    <Link href={`/t/${tenant.slug}/${page}`} aria-label={`${tenant.name}: ${label}`}>
      <Status value={color} label={label} />
    </Link>
  );
}

function agents(row: Row): ReactNode {
  const { agents: all, agentsOnline: online, agentsOutdated: outdated } = row;
  if (all === 0) return <Blank text="None" />;
  if (online < all) return amiss(row, 'agents', 'FAILED', `${online} of ${all} online`);
  return outdated > 0 ? amiss(row, 'agents', 'PENDING', `${outdated} outdated`) : `${all} online`;
}

function lag(row: Row): ReactNode {
  const minutes = Math.floor(row.logLagSeconds / 60);
  if (minutes > 0)
    return amiss(
      row,
      'agents',
      'PENDING',
      minutes < 120 ? `${minutes} min behind` : `${Math.floor(minutes / 60)} h behind`,
    );
  if (row.revisionsBehind > 0) return `${countOf(row.revisionsBehind, 'change')} behind`;
  return <Blank text={row.agents > 0 ? 'Up to date' : '—'} />;
}

const COLUMNS: Column<Row>[] = [
  { label: 'Tenant', render: ({ tenant }) => tenant.name },
  {
    label: 'Alarms',
    render: (row) =>
      row.tenant.suspendedAt ? (
        <Status value="OFF" label="Suspended" />
      ) : row.alarms > 0 ? (
        amiss(row, 'alarms', 'FAILED', countOf(row.alarms, 'alarm'))
      ) : (
        <Blank />
      ),
  },
  {
    label: 'Logins, 24 hours',
    minor: true,
    render: ({ points, passed, failed }) => (
      <Group gap="xs" wrap="nowrap">
        <Sparkline points={points} />
        {(passed + failed).toLocaleString('en')}
      </Group>
    ),
  },
  {
    label: 'Failed',
    render: (row) =>
      row.failed > 0 ? (
        <Anchor
          component={Link}
          size="sm"
          href={`/t/${row.tenant.slug}/log`}
          aria-label={`${row.tenant.name}: ${failureRate(row)} failed`}
        >
          {failureRate(row)}
        </Anchor>
      ) : (
        <Blank text={failureRate(row)} />
      ),
  },
  { label: 'Agents', render: agents },
  {
    label: 'Stores',
    minor: true,
    render: (row) =>
      row.storesDown > 0 ? amiss(row, 'identity-stores', 'FAILED', `${row.storesDown} down`) : <Blank />,
  },
  { label: 'Sync', minor: true, render: lag },
  {
    label: 'Certificates',
    minor: true,
    render: (row) =>
      row.certificatesExpiring > 0 ? amiss(row, '', 'EXPIRING', `${row.certificatesExpiring} running out`) : <Blank />,
  },
];

export function FleetTable({ lines }: { lines: Health[] }): ReactNode {
  const router = useRouter();
  const [params, setParams] = useUrlState();
  const [search, setSearch] = useState(params.get('q') ?? '');
  const [page, setPage] = useState(1);
  const rows = lines
    .filter(({ tenant }) => `${tenant.name} ${tenant.slug}`.toLowerCase().includes(search.trim().toLowerCase()))
    .map((line) => ({ ...line, id: line.tenant.id }));
  return (
    <Stack gap="sm">
      <TextInput
        type="search"
        aria-label="Search tenants"
        placeholder="Search"
        leftSection={<IconSearch size={16} />}
        w={{ base: '100%', xs: 240 }}
        value={search}
        onChange={({ currentTarget: { value } }) => {
          setSearch(value);
          setParams({ q: value });
          setPage(1);
        }}
      />
      <Paper withBorder>
        <ListTable
          rows={rows.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE)}
          columns={COLUMNS}
          nameOf={({ tenant }) => tenant.name}
          onOpen={({ tenant }) => router.push(`/t/${tenant.slug}`)}
        />
        {rows.length === 0 && (
          <Text ta="center" py="xl" c="dimmed">
            No tenants match.
          </Text>
        )}
      </Paper>
      <Pagination
        hideWithOnePage
        total={Math.ceil(rows.length / PAGE_SIZE)}
        value={page}
        onChange={setPage}
        ml="auto"
        getControlProps={(control) => ({ 'aria-label': `${control} page` })}
      />
    </Stack>
  );
}
