import { type Choice, choice, dateTime, flag, integer, line, optional, text, textList } from '@/core/fields';
import { descriptionField, type EntityDefinition, timestampFields } from './definition';

export type AgentStatus = 'PENDING' | 'ONLINE' | 'OFFLINE' | 'REVOKED';

const AGENT_STATUS: Choice<AgentStatus> = {
  name: 'AgentStatus',
  description: 'What the control plane knows of an agent.',
  values: { PENDING: 'Not enrolled', ONLINE: 'Online', OFFLINE: 'Offline', REVOKED: 'Revoked' },
};

export const MAX_COUNT = 2 ** 31 - 1;

export const agent = {
  kind: 'agent',
  plural: 'agents',
  slug: 'agents',
  label: 'agent',
  pluralLabel: 'agents',
  description: 'The program at a site that answers RADIUS and TACACS+, even while the internet is down.',
  keyField: 'name',
  fields: {
    name: text(line(64), {
      label: 'Name',
      description: 'What the agent is called in logs, such as its site.',
      required: true,
      column: true,
      sort: true,
      search: true,
    }),
    status: choice(AGENT_STATUS, {
      label: 'Status',
      description: 'Online when it was heard from in the last 75 seconds.',
      readOnly: true,
      column: true,
    }),
    lastSeenAt: optional(
      dateTime({ label: 'Last seen', description: 'Its last heartbeat.', column: true, sort: true }),
    ),
    hostname: optional(
      text(line(255), { label: 'Host', description: 'The machine that it runs on.', readOnly: true, column: true }),
    ),
    addresses: textList(line(64), 32, {
      label: 'Addresses',
      description: 'Where devices reach it. An agent of the first release does not say.',
      readOnly: true,
      column: true,
    }),
    radiusPort: optional(
      integer(1, 65_535, { label: 'RADIUS port', description: 'Accounting is at the next one.', readOnly: true }),
    ),
    tacacsPort: optional(integer(1, 65_535, { label: 'TACACS+ port', description: 'Over TCP.', readOnly: true })),
    release: optional(
      text(line(64), {
        label: 'Release',
        description: 'The Postern release that it runs.',
        readOnly: true,
      }),
    ),
    outdated: flag(false, {
      label: 'Outdated',
      description: 'It runs an earlier release than the control plane.',
      readOnly: true,
    }),
    appliedRevision: optional(
      integer(0, MAX_COUNT, {
        label: 'Revision',
        description: "The revision of the tenant's configuration that it enforces.",
        readOnly: true,
      }),
    ),
    clock: optional(
      text(line(64), {
        label: 'Clock',
        description: "How its clock stands to the control plane's. The times of its events are corrected by as much.",
        readOnly: true,
        column: true,
      }),
    ),
    clockSkewSeconds: optional(
      integer(-MAX_COUNT, MAX_COUNT, {
        label: 'Clock skew in seconds',
        description: 'How far its clock is ahead, or behind if negative. It stops counting at 68 years.',
        readOnly: true,
      }),
    ),
    spooledEvents: integer(0, MAX_COUNT, {
      label: 'Events waiting',
      description: 'Events on its disk that are not uploaded yet.',
      readOnly: true,
    }),
    shedEvents: integer(0, MAX_COUNT, {
      label: 'Events lost',
      description: 'Events that it discarded because its spool was full.',
      readOnly: true,
    }),
    description: descriptionField,
    ...timestampFields,
  },
} satisfies EntityDefinition;
