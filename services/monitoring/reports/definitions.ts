import { ACCOUNT_STATUS } from '@/core/accounts/status';
import { explainResult, OUTCOME, PROTOCOL, type ResultCode } from '@/core/log/results';
import { ACCOUNTING_STATUS } from '@/core/log/sessions';
import { ALARM_KIND, type AlarmKind } from '@/core/monitoring/alarms';
import type { ReportKind } from '@/core/monitoring/reports';
import { DOMAIN_OPERATION, type DomainOperation } from '@/core/stores/domain';
import { DAY } from '@/core/time';
import type {
  AccountingEvent,
  Alarm,
  AuditRecord,
  AuthenticationEvent,
  ConnectorEvent,
  LiveSession,
  Usage,
  User,
} from '@/prisma/generated/client';
import { clockFilters, daysBefore, passwordOlderThan, type Rules } from '@/services/directory/status/filters';
import type { FieldChange } from '@/services/platform/audit';
import { BY_ID, EVENT_ORDER, type OrderColumn, type Where } from '@/services/platform/listing';

export type Cell = string | number | Date | null | undefined;

export interface Moment {
  rules: Rules;
  now: Date;
  days: number;
}

/** A report is some rows of one table. */
export interface Report<Row = never> {
  table: string;
  order: OrderColumn[];
  descending: boolean;
  /** The columns that the filters of time and of identity are about. */
  time?: string;
  identity?: string;
  searched: string[];
  where?(moment: Moment): Where;
  columns: Record<string, (row: Row, moment: Moment) => Cell>;
}

const OF_EVENTS = { order: EVENT_ORDER, descending: true, time: 'at', identity: 'identity' };

/** The login itself was in order, and policy refused it. */
const DENIALS: ResultCode[] = ['DENIED_BY_POLICY', 'RESULT_INCOMPLETE', 'SESSION_LIMIT'];

function logins(where: Where, columns: Report<AuthenticationEvent>['columns']): Report<AuthenticationEvent> {
  return {
    ...OF_EVENTS,
    table: 'authenticationEvent',
    searched: ['identity', 'device', 'source', 'station', 'command'],
    where: () => where,
    columns: {
      Time: (row) => row.at,
      Outcome: (row) => OUTCOME.values[row.outcome],
      Identity: (row) => row.identity,
      ...columns,
      Reason: (row) => explainResult(row.result).reason,
      Device: (row) => row.device ?? row.source,
      Station: (row) => row.station,
      Agent: (row) => row.agent,
    },
  };
}

function accounting(where: Where, columns: Report<AccountingEvent>['columns']): Report<AccountingEvent> {
  return {
    ...OF_EVENTS,
    table: 'accountingEvent',
    searched: ['identity', 'device', 'station', 'sessionId', 'command'],
    where: () => where,
    columns: {
      Time: (row) => row.at,
      Identity: (row) => row.identity,
      Device: (row) => row.device,
      Station: (row) => row.station,
      ...columns,
    },
  };
}

const RECORD: Report<AccountingEvent>['columns'] = {
  Kind: (row) => ACCOUNTING_STATUS.values[row.status],
  Session: (row) => row.sessionId,
  Details: (row) => [row.command, row.details].filter(Boolean).join('\n'),
};

function accounts(where: Report['where'], columns: Report<User>['columns']): Report<User> {
  return {
    table: 'user',
    order: [{ name: 'key', type: 'text' }, BY_ID],
    descending: false,
    searched: ['name', 'email'],
    where,
    columns: {
      Name: (row) => row.name,
      Status: (row) => ACCOUNT_STATUS.values[row.status],
      Email: (row) => row.email,
      ...columns,
      'Last login': (row) => row.lastLoginAt,
    },
  };
}

function daysAfter(days: number | null, instant: Date): Date | null {
  return days === null ? null : new Date(instant.getTime() + days * DAY);
}

function expiringWhere({ rules, now, days }: Moment): Where {
  const then = daysBefore(-days, now);
  return {
    status: 'ACTIVE',
    OR: [...clockFilters(rules, then).map(([, where]) => where), passwordOlderThan(rules.passwordExpiryDays, then)],
  };
}

export const USAGE_COLUMNS: Report<Usage>['columns'] = {
  Month: (row) => row.month,
  Logins: (row) => row.logins,
  'Failed logins': (row) => row.failedLogins,
  Commands: (row) => row.commands,
  'Active users': (row) => row.activeUsers,
  Users: (row) => row.users,
  Hosts: (row) => row.hosts,
  Devices: (row) => row.devices,
  Agents: (row) => row.agents,
  'Directory users': (row) => row.directoryUsers,
};

export const REPORTS: Record<ReportKind, Report> = {
  RADIUS_AUTHENTICATION: logins({ protocol: 'RADIUS' }, { Method: (row) => row.method }),
  RADIUS_AUTHORIZATION: logins(
    { protocol: 'RADIUS', OR: [{ outcome: 'PASSED' }, { result: { in: DENIALS } }] },
    { Group: (row) => row.group, Returned: (row) => row.returned },
  ),
  RADIUS_ACCOUNTING: accounting({ protocol: 'RADIUS' }, RECORD),
  TACACS_AUTHENTICATION: logins(
    { protocol: 'TACACS', OR: [{ method: null }, { method: { not: 'Authorization' } }] },
    { Method: (row) => row.method },
  ),
  TACACS_AUTHORIZATION: logins(
    { method: 'Authorization' },
    { Command: (row) => row.command, Returned: (row) => row.returned },
  ),
  TACACS_ACCOUNTING: accounting({ protocol: 'TACACS' }, RECORD),
  COMMANDS: accounting({ command: { not: null } }, { Command: (row) => row.command }),
  SESSIONS: {
    table: 'liveSession',
    order: [{ name: 'startedAt', type: 'time' }, BY_ID],
    descending: true,
    time: 'startedAt',
    identity: 'identity',
    searched: ['identity', 'device', 'station', 'address'],
    columns: {
      Started: (row) => row.startedAt,
      Ended: (row) => (row.live ? null : row.updatedAt),
      Identity: (row) => row.identity,
      Device: (row) => row.device,
      Station: (row) => row.station,
      Address: (row) => row.address,
      Protocol: (row) => PROTOCOL.values[row.protocol],
    },
  } satisfies Report<LiveSession>,
  CONNECTOR: {
    ...OF_EVENTS,
    table: 'connectorEvent',
    searched: ['agent', 'subject', 'message'],
    columns: {
      Time: (row) => row.at,
      Agent: (row) => row.agent,
      Operation: (row) => DOMAIN_OPERATION.values[row.operation as DomainOperation],
      Outcome: (row) => (row.succeeded ? 'Done' : 'Failed'),
      Subject: (row) => row.subject,
      Message: (row) => row.message,
    },
  } satisfies Report<ConnectorEvent>,
  LOCKED_ACCOUNTS: accounts(() => ({ status: 'LOCKED' }), {
    'Locked since': (row) => row.disabledAt,
    Failures: (row) => row.failedAttempts,
  }),
  EXPIRING_ACCOUNTS: accounts(expiringWhere, {
    'Last day': (row, { rules }) => row.accessUntil ?? row.expiresOn ?? rules.expiresOn,
    'Time limit': (row, { rules }) => (row.expiresOn ? null : daysAfter(rules.maxEnabledDays, row.enabledAt)),
    'Password runs out': (row, { rules }) =>
      row.passwordNeverExpires
        ? null
        : daysAfter(rules.passwordExpiryDays ?? rules.passwordDisableDays, row.passwordChangedAt),
  }),
  INACTIVE_ACCOUNTS: accounts(
    ({ now, days }) => {
      const since = { lte: daysBefore(days, now) };
      return {
        OR: [
          { status: 'INACTIVE' },
          { status: 'ACTIVE', OR: [{ lastLoginAt: since }, { lastLoginAt: null, createdAt: since }] },
        ],
      };
    },
    { Created: (row) => row.createdAt },
  ),
  ALARMS: {
    table: 'alarm',
    order: [{ name: 'openedAt', type: 'time' }, BY_ID],
    descending: true,
    time: 'openedAt',
    searched: ['subject', 'message'],
    columns: {
      Opened: (row) => row.openedAt,
      Cleared: (row) => row.clearedAt,
      Alarm: (row) => ALARM_KIND.values[row.kind as AlarmKind],
      Subject: (row) => row.subject,
      Message: (row) => row.message,
      'Acknowledged by': (row) => row.acknowledgedBy,
    },
  } satisfies Report<Alarm>,
  AUDIT: {
    table: 'auditRecord',
    order: [{ name: 'at', type: 'time' }, BY_ID],
    descending: true,
    time: 'at',
    identity: 'actorName',
    searched: ['actorName', 'subjectName'],
    columns: {
      Time: (row) => row.at,
      Who: (row) => row.actorName,
      Action: (row) => row.action,
      Kind: (row) => row.subjectKind,
      What: (row) => row.subjectName,
      Changes: (row) =>
        (row.changes as unknown as FieldChange[])
          .map(({ field, before, after }) => `${field}: ${before === null ? '' : `${before} → `}${after ?? '(none)'}`)
          .join('\n'),
    },
  } satisfies Report<AuditRecord>,
  USAGE: {
    table: 'usage',
    order: [{ name: 'month', type: 'text' }],
    descending: true,
    searched: ['month'],
    columns: USAGE_COLUMNS,
  },
};
