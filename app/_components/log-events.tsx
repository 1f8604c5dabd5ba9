import { Alert, Code, Drawer, Group, Stack, Text } from '@mantine/core';
import type { ReactNode } from 'react';
import { Decision } from '@/app/_components/decision';
import { Blank, Facts, Status, Time } from '@/app/_components/display';
import { ItemLink, MacLink, NameLink } from '@/app/_components/links';
import type { Column } from '@/app/_components/list/list-table';
import { makerText } from '@/app/_lib/stations';
import { OUTCOME, PROTOCOL } from '@/core/log/results';
import { type LogEntry, type LogEvent, useEntry } from './log-query';
import { Remedies } from './remedies';

function protocolOf({ protocol, method }: LogEvent): string {
  return `${PROTOCOL.values[protocol]} ${method ?? ''}`;
}

function Who({ event: { identity, person, method, mac } }: { event: LogEvent }): ReactNode {
  if (method === 'MAB') return <NameLink list="hosts" name={mac} />;
  if (identity)
    return (
      <NameLink list="users" name={person}>
        {identity}
      </NameLink>
    );
  if (!person) return <Blank />;
  return (
    <span title="The request had no name. This is who last logged in from its MAC address.">
      <NameLink list="users" name={person} /> <Blank text="(by MAC)" />
    </span>
  );
}

function Result({ event: { outcome, times, firstAt } }: { event: LogEvent }): ReactNode {
  return (
    <Group gap={6} wrap="nowrap">
      <Status value={outcome} label={OUTCOME.values[outcome]} />
      {times > 1 && <span title={`${times} times since ${new Date(firstAt).toLocaleString()}`}>×{times}</span>}
    </Group>
  );
}

function deviceOf({ device, source }: LogEvent): ReactNode {
  return device ? <NameLink list="devices" name={device} /> : source;
}

const COLUMNS = {
  Time: { render: ({ at }) => <Time value={at} /> },
  Outcome: { render: (event) => <Result event={event} /> },
  Who: { render: (event) => <Who event={event} /> },
  Reason: { wraps: true, render: ({ reason, command }) => (command ? `${reason}: ${command}` : reason) },
  Device: { minor: true, render: deviceOf },
  MAC: { minor: true, render: (event) => <MacLink {...event} /> },
  SSID: { minor: true, render: ({ ssid }) => ssid ?? <Blank /> },
  VLAN: { minor: true, render: ({ vlan }) => vlan ?? <Blank /> },
  Rule: {
    minor: true,
    wraps: true,
    render: ({ rule, ruleId }) =>
      ruleId ? (
        <ItemLink kind="rule" id={ruleId}>
          {rule}
        </ItemLink>
      ) : (
        <Blank />
      ),
  },
} satisfies Record<string, Omit<Column<LogEvent>, 'label'>>;

export type EventColumn = keyof typeof COLUMNS;

export const ALL_COLUMNS = Object.keys(COLUMNS) as EventColumn[];

export function eventColumns(...labels: EventColumn[]): Column<LogEvent>[] {
  return labels.map((label) => ({ label, ...COLUMNS[label] }));
}

function Entry({ event }: { event: LogEntry }): ReactNode {
  return (
    <Stack>
      <Decision {...event} actions={<Remedies event={event} />} />
      <Facts
        facts={[
          ['Time', new Date(event.at).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'long' })],
          ['Who', (event.identity ?? event.person) && <Who key="who" event={event} />],
          ['Command', event.command],
          ['Group', event.group && <NameLink key="group" list="identity-groups" name={event.group} />],
          [
            event.mac ? 'MAC address' : 'Connects from',
            (event.mac ?? event.station) && <MacLink key="mac" {...event} />,
          ],
          ['Maker', makerText(event)],
          ['SSID', event.ssid],
          ['Device', event.device && deviceOf(event)],
          ['Device address', event.source],
          ['Protocol', protocolOf(event)],
          [
            'Agent',
            <ItemLink key="agent" kind="agent" id={event.agentId}>
              {event.agent}
            </ItemLink>,
          ],
          ['Revision', event.revision],
          ['Result code', event.result],
          ['Not logged', event.repeats > 0 ? `${event.repeats} more like it` : null],
        ]}
      />
      {event.attributes.length > 0 && (
        <div>
          <Text size="sm" fw={600} mb={4}>
            The request
          </Text>
          <Code block aria-label="The request" style={{ whiteSpace: 'pre-wrap', overflowWrap: 'anywhere' }}>
            {event.attributes.map(({ name, value }) => `${name} = ${value}`).join('\n')}
          </Code>
        </div>
      )}
    </Stack>
  );
}

/** `entry` is the `ref` of one. */
export function EventDrawer({ entry, onClose }: { entry: string | null; onClose(): void }): ReactNode {
  const { data: event, error } = useEntry(entry);
  return (
    <Drawer
      opened={entry !== null && (event !== undefined || error !== null)}
      onClose={onClose}
      title={
        event ? `${OUTCOME.values[event.outcome]}: ${event.identity ?? event.person ?? event.source}` : 'Log entry'
      }
    >
      {event ? (
        <Entry event={event} />
      ) : (
        entry && <Alert color="red">{error?.message ?? 'The log no longer has this entry.'}</Alert>
      )}
    </Drawer>
  );
}
