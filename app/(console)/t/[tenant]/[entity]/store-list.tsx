import { Alert, Button, Group, Menu, Table, Text } from '@mantine/core';
import { IconPlus } from '@tabler/icons-react';
import Link from 'next/link';
import type { ReactNode } from 'react';
import { Blank, Status, Time } from '@/app/_components/display';
import type { Item } from '@/app/_lib/entity-api';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { STORE_PRESETS } from '@/core/entities/store-presets';
import { DIRECTORY_TYPES, type StoreType } from '@/core/stores/kinds';
import { leadsNowhere } from '@/core/templates/stand-in';
import { admitsDisabled } from './sequence-advice';

export const HEALTH = 'health { agentId agent server up message since } inUse';

interface Health {
  agentId: string;
  agent: string;
  server: string;
  up: boolean | null;
  message: string | null;
  since: string;
}

export function NewStoreMenu(): ReactNode {
  const { slug } = useTenant();
  const [, setParams] = useUrlState();
  return (
    <Menu position="bottom-end">
      <Menu.Target>
        <Button leftSection={<IconPlus size={16} />}>New identity store</Button>
      </Menu.Target>
      <Menu.Dropdown mah="80vh" style={{ overflowY: 'auto' }}>
        <Menu.Item component={Link} href={`/t/${slug}/directory`} py={4}>
          Connect a directory
          <Text size="xs" c="dimmed">
            Step by step, from an LDAP server's address to a login.
          </Text>
        </Menu.Item>
        <Menu.Divider />
        {STORE_PRESETS.map(({ name, description }) => (
          <Menu.Item key={name} py={4} onClick={() => setParams({ open: 'new', preset: name })}>
            {name}
            <Text size="xs" c="dimmed">
              {description}
            </Text>
          </Menu.Item>
        ))}
      </Menu.Dropdown>
    </Menu>
  );
}

function stateOf(item: Item): ReactNode {
  if (leadsNowhere({ host: item.host, replicas: item.replicas }))
    return <Status value="DROPPED" label="To be connected" />;
  if (admitsDisabled(item)) return <Status value="DROPPED" label="Lets disabled accounts in" />;
  const known = (item.health as Health[]).filter(({ up }) => up !== null);
  const down = known.filter(({ up }) => !up);
  const cutOff = down.filter(({ agentId }) => !known.some((other) => other.agentId === agentId && other.up));
  if (known.length === 0) return item.inUse ? <Blank /> : null;
  if (cutOff[0])
    return <Status value="FAILED" label={`Down at ${[...new Set(cutOff.map(({ agent }) => agent))].join(', ')}`} />;
  return down.length > 0 ? <Status value="DROPPED" label="A server is down" /> : <Status value="ONLINE" label="Up" />;
}

export function healthCell(item: Item): ReactNode {
  return (
    <Group gap={6}>
      {stateOf(item)}
      {!item.inUse && <Status value="DROPPED" label="Not in use" />}
    </Group>
  );
}

/** Says that no login comes here, with the cure. Proxy servers have no type. */
function Use({ item: { id, type, inUse, host, replicas } }: { item: Item }): ReactNode {
  const { slug, may } = useTenant();
  const isDirectory = DIRECTORY_TYPES.includes(type as StoreType);
  const link = (label: string, path: string): ReactNode =>
    may('CONFIGURE') && (
      <Button variant="default" size="xs" component={Link} href={`/t/${slug}/${path}`}>
        {label}
      </Button>
    );
  if (leadsNowhere({ host, replicas }))
    return (
      <Alert color="orange" title="To be connected" role="status">
        <Group justify="space-between" gap="xs">
          It lets nobody in until it has this customer's server.
          {isDirectory && link('Connect it', `directory?store=${id}`)}
        </Group>
      </Alert>
    );
  if (inUse) return isDirectory && <Group>{link('Map groups and test a user', `directory?store=${id}`)}</Group>;
  return (
    <Alert color="orange" title="No login comes here" role="status">
      <Group justify="space-between" gap="xs">
        {type
          ? 'No identity rule names this store or a sequence with it, and no user has it as their password type.'
          : 'No access service forwards to this server.'}
        {isDirectory
          ? link('Use it for logins', `directory?store=${id}`)
          : type
            ? link('Name it in an identity rule', 'policy?table=IDENTITY')
            : link('Choose it under Forward to', 'access-services')}
      </Group>
    </Alert>
  );
}

export function HealthTable({ item }: { item: Item }): ReactNode {
  return (
    <>
      <Use item={item} />
      <Servers rows={item.health as Health[]} />
    </>
  );
}

function Servers({ rows }: { rows: Health[] }): ReactNode {
  if (rows.length === 0) return null;
  return (
    <Table.ScrollContainer minWidth={560} type="native" tabIndex={0}>
      <Table withTableBorder aria-label="Health">
        <Table.Thead>
          <Table.Tr>
            {['Agent', 'Server', 'State', 'Since', 'Cause'].map((label) => (
              <Table.Th key={label}>{label}</Table.Th>
            ))}
          </Table.Tr>
        </Table.Thead>
        <Table.Tbody>
          {rows.map(({ agentId, agent, server, up, message, since }) => (
            <Table.Tr key={agentId + server}>
              <Table.Td>{agent}</Table.Td>
              <Table.Td>{server}</Table.Td>
              <Table.Td>
                {up === null ? (
                  <Blank text="Not asked yet" />
                ) : (
                  <Status value={up ? 'ONLINE' : 'FAILED'} label={up ? 'Up' : 'Down'} />
                )}
              </Table.Td>
              <Table.Td>
                <Time value={since} />
              </Table.Td>
              <Table.Td>{message}</Table.Td>
            </Table.Tr>
          ))}
        </Table.Tbody>
      </Table>
    </Table.ScrollContainer>
  );
}
