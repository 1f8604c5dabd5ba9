'use client';

import { Alert, Button, Chip, Group, Tabs } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import Link from 'next/link';
import { type ReactNode, useEffect } from 'react';
import { Page } from '@/app/_components/display';
import { getItem, type Item, listAllItems } from '@/app/_lib/entity-api';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { accessService } from '@/core/entities/policy-elements';
import { RULE_TABLE, type RuleTable as Table } from '@/core/entities/policy-vocabulary';
import { forwards } from '@/core/entities/proxy-server';
import { rule } from '@/core/entities/rule';
import { draftSlug } from '@/core/policy/draft';
import { ForwardingNotice } from './forwarding-notice';
import { usePolicyFacts } from './policy-facts';
import { RuleEditor } from './rule-form';
import { RuleTable, useRules } from './rule-table';

const SELECTION = 'SERVICE_SELECTION';
const OF_A_SERVICE: Table[] = ['AUTHORIZATION', 'EXCEPTION', 'GROUP_MAPPING', 'IDENTITY'];

const isForwarding = (service: Item | undefined): boolean => forwards({ proxyServerIds: service?.proxyServerIds });

function TableChip({ table, serviceId }: { table: Table; serviceId: string }): ReactNode {
  const count = useRules(table, serviceId).data?.filter(({ isDefault }) => !isDefault).length;
  return (
    <Chip value={table} variant="light" radius="sm">
      {RULE_TABLE.values[table]}
      {count ? ` (${count})` : ''}
    </Chip>
  );
}

function ServiceTables({ serviceId, tables, table }: { serviceId: string; tables: Table[]; table: Table }): ReactNode {
  const [, setParams] = useUrlState();
  // They decide before authorization does, so it would mislead without them.
  const exceptions = !!useRules('EXCEPTION', serviceId).data?.length && table === 'AUTHORIZATION';
  return (
    <>
      <Chip.Group
        multiple={false}
        value={table}
        onChange={(chosen) => setParams({ service: serviceId, table: chosen })}
      >
        <Group gap={6} role="radiogroup" aria-label="Table">
          {tables.map((each) => (
            <TableChip key={each} table={each} serviceId={serviceId} />
          ))}
        </Group>
      </Chip.Group>
      {exceptions && <RuleTable table="EXCEPTION" serviceId={serviceId} />}
      <RuleTable key={table} table={table} serviceId={serviceId} />
    </>
  );
}

/** The rule that the address names. A link to it alone also brings its table up behind it. */
function useOpenedRule(): Item | null | undefined {
  const { slug } = useTenant();
  const [params, setParams] = useUrlState();
  const id = params.get('open');
  const { data } = useQuery({
    queryKey: [slug, 'opened rule', id],
    queryFn: () => (id && id !== 'new' ? getItem(slug, rule, id, 'template') : null),
  });
  const placed = params.has('service') || params.has('table');
  useEffect(() => {
    if (data && !placed) setParams({ service: data.serviceId as string | null, table: String(data.table) });
  }, [data, placed, setParams]);
  return data;
}

export default function PolicyPage(): ReactNode {
  const { slug, drafting, may } = useTenant();
  const [params, setParams] = useUrlState();
  const { ready, protocolsOf } = usePolicyFacts();
  const opened = useOpenedRule();
  const { data: services = [], error } = useQuery({
    queryKey: [slug, 'services'],
    queryFn: () => listAllItems(slug, accessService),
  });
  const forNetwork = services.filter((each) => protocolsOf(each.id).includes('RADIUS') && !isForwarding(each));
  const usual = forNetwork.find(({ name }) => name === 'Default Network Access') ?? forNetwork[0] ?? services[0];
  const selecting = params.get('table') === SELECTION;
  const service = selecting
    ? undefined
    : (services.find(({ id }) => id === params.get('service')) ?? (ready ? usual : undefined));
  const serviceId = service?.id;
  const forwarding = isForwarding(service);
  const tables = OF_A_SERVICE.filter((each) => !forwarding || each !== 'IDENTITY');
  const table = selecting ? SELECTION : (tables.find((each) => each === params.get('table')) ?? 'AUTHORIZATION');
  return (
    <Page
      title="Rules"
      description="Service selection sends a request to a service. There it meets identity, group mapping, exceptions and authorization. In each, the first rule that matches decides."
      actions={
        <>
          {may('CONFIGURE') && !drafting && (
            <Button
              variant="default"
              component={Link}
              href={`/t/${draftSlug(slug)}/policy${params.size > 0 ? `?${params}` : ''}`}
            >
              Edit as a draft
            </Button>
          )}
          <Button
            variant="default"
            component={Link}
            href={`/t/${slug}/access-services${serviceId ? `?open=${serviceId}` : ''}`}
          >
            {forwarding ? 'Forwarding' : selecting ? 'Manage services' : 'Allowed protocols'}
          </Button>
        </>
      }
    >
      {error && <Alert color="red">{error.message}</Alert>}
      <Tabs
        mt={-8}
        value={selecting ? SELECTION : (serviceId ?? null)}
        onChange={(chosen) =>
          setParams(chosen === SELECTION ? { service: null, table: chosen } : { service: chosen, table: null })
        }
      >
        <Tabs.List>
          {services.map(({ id, name }) => (
            <Tabs.Tab key={id} value={id}>
              {String(name)}
            </Tabs.Tab>
          ))}
          <Tabs.Tab value={SELECTION}>Service selection</Tabs.Tab>
        </Tabs.List>
      </Tabs>
      {forwarding && <ForwardingNotice />}
      {selecting && <RuleTable table={SELECTION} />}
      {serviceId && <ServiceTables key={serviceId} serviceId={serviceId} tables={tables} table={table} />}
      {ready && (selecting || serviceId) && <RuleEditor preset={{ table, serviceId }} opened={opened} />}
    </Page>
  );
}
