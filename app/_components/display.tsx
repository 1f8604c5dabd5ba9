import { Badge, Box, Button, Group, Stack, Table, Text, Title } from '@mantine/core';
import { IconPlus } from '@tabler/icons-react';
import type { ReactNode } from 'react';
import { ROLE, type Role } from '@/core/organization/roles';
import { HelpLink } from './help-link';

interface PageProps {
  title: string;
  description?: string;
  actions?: ReactNode;
  /** A link to the page above this one. */
  within?: ReactNode;
  children: ReactNode;
}

export function Page({ title, description, actions, within, children }: PageProps): ReactNode {
  return (
    <Stack gap="lg">
      <title>{`${title} · Postern`}</title>
      <Group justify="space-between" align="flex-start" gap="sm">
        <div style={{ flex: '1 1 16rem' }}>
          {within && <Box fz="sm">{within}</Box>}
          <Group gap={6} wrap="nowrap">
            <Title order={1} size="h3" style={{ overflowWrap: 'anywhere' }}>
              {title}
            </Title>
            <HelpLink />
          </Group>
          <Text size="sm" c="dimmed">
            {description}
          </Text>
        </div>
        <Group gap="xs">{actions}</Group>
      </Group>
      {children}
    </Stack>
  );
}

export function AddButton({ label, onClick }: { label: string; onClick(): void }): ReactNode {
  return (
    <Button leftSection={<IconPlus size={16} />} onClick={onClick}>
      {label}
    </Button>
  );
}

export function Blank({ text = '—' }: { text?: string }): ReactNode {
  return (
    <Text span inherit c="dimmed">
      {text}
    </Text>
  );
}

/** In the reader's own time zone. Today's times need no date. */
export function Time({ value, never }: { value: string | null | undefined; never?: string }): ReactNode {
  if (!value) return <Blank text={never} />;
  const date = new Date(value);
  const today = date.toDateString() === new Date().toDateString();
  return (
    <time dateTime={value} title={date.toString()} style={{ fontVariantNumeric: 'tabular-nums' }}>
      {date.toLocaleString(undefined, { dateStyle: today ? undefined : 'medium', timeStyle: 'medium' })}
    </time>
  );
}

const STATUS_COLORS = Object.fromEntries(
  Object.entries({
    teal: 'PASSED ONLINE ACTIVE SUCCEEDED SENT APPLIED VALID CONNECTED',
    red: 'FAILED OFFLINE LOCKED REFUSED DISCONNECTED OPEN',
    orange:
      'DROPPED PENDING EXPIRING EXPIRED TIME_LIMIT INACTIVE PASSWORD_TOO_OLD UNCONFIRMED UNAVAILABLE ACKNOWLEDGED',
    blue: 'QUEUED RUNNING',
  }).flatMap(([color, values]) => values.split(' ').map((value) => [value, color])),
);

export function Status({ value, label }: { value: string; label: string }): ReactNode {
  return (
    <Badge variant="light" color={STATUS_COLORS[value] ?? 'gray'} tt="none" fw={600} radius="sm" miw="max-content">
      {label}
    </Badge>
  );
}

export function Enabled({ value }: { value: boolean }): ReactNode {
  return value ? <Status value="PASSED" label="Enabled" /> : <Status value="OFF" label="Disabled" />;
}

export function describeGrant({ role, tenant }: { role: Role; tenant: string | null }): string {
  return tenant ? `${ROLE.values[role]} of ${tenant}` : ROLE.values[role];
}

/** Names and values. Those with no value are left out. */
export function Facts({ facts }: { facts: [label: string, value: ReactNode][] }): ReactNode {
  return (
    <Table variant="vertical" withTableBorder layout="fixed">
      <Table.Tbody>
        {facts.map(
          ([label, value]) =>
            value != null && (
              <Table.Tr key={label}>
                <Table.Th w={160}>{label}</Table.Th>
                <Table.Td style={{ overflowWrap: 'anywhere' }}>{value}</Table.Td>
              </Table.Tr>
            ),
        )}
      </Table.Tbody>
    </Table>
  );
}

export function Expiry({ value }: { value: string }): ReactNode {
  return new Date(value) < new Date() ? <Status value="FAILED" label="Expired" /> : <Time value={value} />;
}
