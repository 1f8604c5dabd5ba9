import { Alert, Button, Group, Paper, SimpleGrid, Stack, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { Page, Time } from '@/app/_components/display';
import { TenantLink } from '@/app/_components/links';
import { type RowAction, RowMenu } from '@/app/_components/list/list-table';
import { type LogEntry, type LogFilter, useEntry } from '@/app/_components/log-query';
import { useRecentLogins } from '@/app/_components/recent-logins';
import { Remedies } from '@/app/_components/remedies';
import type { Item } from '@/app/_lib/entity-api';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { fieldValue } from '@/app/(console)/t/[tenant]/[entity]/cells';
import { itemActions } from '@/app/(console)/t/[tenant]/[entity]/item-actions';
import type { Collection } from '@/core/entities/definition';
import { capitalize } from '@/core/values/text';

export interface DetailProps {
  /** Null for what only the log knows, or nothing does. */
  item: Item | null;
  name: string;
}

interface FrameProps {
  definition: Collection;
  item: Item | null;
  title: string;
  about?: string;
  children: ReactNode;
}

/** The heading of an item's page, with what can be done to it. */
export function Frame({ definition, item, title, about, children }: FrameProps): ReactNode {
  const tenant = useTenant();
  const [, setParams] = useUrlState();
  const actions = item && (
    <>
      <Button variant="default" onClick={() => setParams({ open: item.id })}>
        {tenant.may('CONFIGURE') ? 'Edit' : 'All settings'}
      </Button>
      <RowMenu name={title} label="Actions" actions={itemActions(tenant, definition, item)} />
    </>
  );
  return (
    <Page
      title={title}
      description={about}
      actions={actions}
      within={<TenantLink page={definition.slug}>{capitalize(definition.pluralLabel)}</TenantLink>}
    >
      {children}
    </Page>
  );
}

export function Missing({ definition, name }: { definition: Collection; name: string }): ReactNode {
  return (
    <Frame definition={definition} item={null} title={name || 'Not found'}>
      <Alert color="gray">There is no such {definition.label}. It may have been renamed or deleted.</Alert>
    </Frame>
  );
}

interface StateProps {
  color: string;
  title: string;
  cures?: (RowAction | false | undefined)[];
  /** Below the cures. */
  also?: ReactNode;
  children?: ReactNode;
}

/** How it stands, and the buttons that mend it. */
export function State({ color, title, cures = [], also, children }: StateProps): ReactNode {
  const offered = cures.filter((cure) => !!cure);
  return (
    <Alert color={color} title={title} role="status">
      {(children || offered.length > 0) && (
        <Stack gap="xs" align="start">
          {children && <div>{children}</div>}
          {offered.length > 0 && (
            <Group gap="xs">
              {offered.map(({ label, run }, index) => (
                <Button key={label} size="xs" variant={index === 0 ? 'filled' : 'default'} onClick={run}>
                  {label}
                </Button>
              ))}
            </Group>
          )}
          {also}
        </Stack>
      )}
    </Alert>
  );
}

/** Some of an item's fields, side by side. Those with no value are left out. */
export function Summary({
  definition,
  item,
  names,
  more = [],
}: {
  definition: Collection;
  item: Item | null;
  names: string[];
  more?: [string, ReactNode][];
}): ReactNode {
  const own = names.flatMap((name): [string, ReactNode][] => {
    const field = definition.fields[name];
    const empty = field?.type !== 'dateTime' && field?.type !== 'secret' && [item?.[name] || []].flat().length === 0;
    return field && item && !empty ? [[field.label, fieldValue(item, name, field)]] : [];
  });
  const facts = [...own, ...more].filter(([, value]) => value);
  return (
    facts.length > 0 && (
      <Paper withBorder p="md">
        <SimpleGrid component="dl" m={0} cols={{ base: 2, sm: 3, lg: 6 }} verticalSpacing="sm" fz="sm">
          {facts.map(([label, value]) => (
            <div key={label}>
              <Text component="dt" size="xs" c="dimmed">
                {label}
              </Text>
              <dd style={{ margin: 0, overflowWrap: 'anywhere' }}>{value}</dd>
            </div>
          ))}
        </SimpleGrid>
      </Paper>
    )
  );
}

/** The newest login, if it failed for a reason that the page does not give already. */
export function LastFailure({
  filter,
  explained = /^$/,
  cures,
  remedy,
}: {
  filter: LogFilter;
  explained?: RegExp;
  /** In place of the usual one. */
  remedy?(event: LogEntry): string | false | null | undefined;
  cures?(event: LogEntry): StateProps['cures'];
}): ReactNode {
  const [last] = useRecentLogins({ ...filter, commands: false }).data ?? [];
  const { data: event } = useEntry(last && last.outcome !== 'PASSED' && !explained.test(last.result) ? last.ref : null);
  if (!event) return null;
  return (
    <State
      color="orange"
      title={`The last login failed: ${event.reason}`}
      cures={cures?.(event)}
      also={<Remedies event={{ ...event, identityId: null }} />}
    >
      <Time value={event.at} />.{' '}
      {[event.detail?.replace(/\.?$/, '.'), remedy?.(event) || event.remedy].filter(Boolean).join(' ')}
    </State>
  );
}
