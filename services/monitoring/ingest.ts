import { setImmediate as nextTurn } from 'node:timers/promises';
import { Shares } from '@/core/shares';
import { type AgentEvent, agentEvent, type EventUpload } from '@/core/sync/events';
import { SECOND } from '@/core/time';
import { macIn } from '@/core/values/mac';
import { insertNewRows } from '@/prisma/bulk';
import type { Tx } from '@/prisma/database';
import { recordActivity } from '@/services/directory/account-rules/activity';
import { shareUsedCodes } from '@/services/directory/users/totp';
import { queueMonitor } from '@/services/monitoring/alarms/monitor';
import { columnsOfUpload } from '@/services/monitoring/events/columns';
import { noteDirectoryUsers } from '@/services/monitoring/events/directory-users';
import { rollUp } from '@/services/monitoring/events/rollups';
import type { LiveAgent } from '@/services/network/agents/authenticate';
import { type Arrival, correctTimes } from '@/services/network/agents/clock';
import { actorOf } from '@/services/network/agents/enrollment';
import { recordTaskResult } from '@/services/network/agents/tasks';
import { applyOfflineChange } from '@/services/network/device-password-changes';
import { noteDevicesSeen } from '@/services/network/devices/last-seen';
import { pinGroup, recordDomainStatus } from '@/services/network/domain/reports';
import { followTasks } from '@/services/network/session-endings';
import { trackSessions } from '@/services/network/session-tracking';
import { recordHealth } from '@/services/network/store-health';
import type { Runtime } from '@/services/platform/runtime';
import { spareTime } from '@/services/platform/spare-time';
import { applyChange } from '@/services/platform/tenant-scope';
import { countHits } from '@/services/policy/history/outlines';

export interface IngestResult {
  stored: number;
  /** Events that could not be read. They are skipped, so that they do not hold up the rest for ever. */
  invalid: number;
}

type Numbered<Event> = [sequence: number, event: Event];

/** Stores events as rows, and returns those that were not there yet. */
async function storeNew<Event extends AgentEvent>(
  tx: Tx,
  table: string,
  agent: LiveAgent,
  events: Numbered<Event>[],
  columns: (event: Event) => object,
): Promise<Event[]> {
  const origin = { tenantId: agent.tenantId, agentId: agent.id, agent: agent.name };
  const rows = events.map(([sequence, event]) => ({
    ...columns(event),
    ...origin,
    sequence,
    at: new Date(event.at).toISOString(),
  }));
  const fresh = new Set((await insertNewRows<bigint>(tx, table, rows, 'sequence')).map(Number));
  return events.filter(([sequence]) => fresh.has(sequence)).map(([, event]) => event);
}

async function ingest(runtime: Runtime, agent: LiveAgent, upload: EventUpload, now: number): Promise<IngestResult> {
  const arrivals: Arrival[] = [];
  let invalid = 0;
  for (const { first, events, ...told } of upload.batches) {
    for (const [index, given] of events.entries()) {
      const event = agentEvent.safeParse(given).data;
      if (event) arrivals.push({ sequence: first + index, event, told });
      else invalid++;
    }
    // Other tenants' requests go between.
    await nextTurn();
  }
  if (invalid > 0)
    runtime.log.warn(
      { tenantId: agent.tenantId, agentId: agent.id, invalid },
      'An agent sent events that could not be read',
    );

  const result = await runtime.db.withTenant(agent.tenantId, async (tx) => {
    const corrected = await correctTimes(tx, agent, arrivals, { now, syncsClock: upload.syncsClock ?? false });
    const ofType = <Type extends AgentEvent['type']>(type: Type): Numbered<Extract<AgentEvent, { type: Type }>>[] =>
      corrected.events.filter(([, event]) => event.type === type) as Numbered<Extract<AgentEvent, { type: Type }>>[];
    const derived = await columnsOfUpload(
      tx,
      ofType('authentication').map(([, event]) => event),
      now,
    );
    const logins = await storeNew(tx, 'AuthenticationEvent', agent, ofType('authentication'), (event) => {
      const { type, tally, totpStep, ...columns } = event;
      return { ...columns, ...derived.get(event) };
    });
    const records = await storeNew(
      tx,
      'AccountingEvent',
      agent,
      ofType('accounting'),
      ({ type, nas, identityId, address, seconds, delay, deviceTime, place, identifiers, ...columns }) => ({
        ...columns,
        mac: macIn(columns.station),
      }),
    );
    await storeNew(tx, 'ConnectorEvent', agent, ofType('connector'), ({ type, ...columns }) => columns);
    // Only the logs are written before the tenant's lock: a change that holds it may need any other row.
    await applyChange(tx, { runtime, actor: actorOf(agent) }, async (scope) => {
      if (corrected.columns) await tx.agent.updateMany({ where: { id: agent.id }, data: corrected.columns });
      const results = ofType('taskResult').map(([, result]) => result);
      await trackSessions(scope, agent.id, records);
      await followTasks(scope, agent.id, results);
      for (const result of results) await recordTaskResult(tx, agent.id, result);
      for (const [, health] of ofType('storeHealth')) await recordHealth(tx, agent, health, now);
      const [, status] = ofType('domainStatus').at(-1) ?? [];
      if (status) await recordDomainStatus(tx, agent.id, status);
      await recordActivity(scope, agent.id, logins);
      await shareUsedCodes(scope, logins);
      await countHits(tx, logins);
      await rollUp(scope, logins);
      await noteDirectoryUsers(scope, logins);
      await noteDevicesSeen(scope, [...logins, ...records]);
      for (const [, group] of ofType('groupFound')) await pinGroup(scope, group);
      for (const [, change] of ofType('passwordChange')) await applyOfflineChange(scope, change);
    });
    return { stored: logins.length + records.length, invalid };
  });
  // These need not wait for the minute's round.
  const alarming = (event: AgentEvent): boolean =>
    event.type === 'authentication'
      ? event.result === 'UNKNOWN_DEVICE'
      : event.type === 'storeHealth' || event.type === 'domainStatus';
  if (arrivals.some(({ event }) => alarming(event))) queueMonitor(runtime, agent.tenantId);
  return result;
}

/** A tenant's uploads end under its lock anyway. One can be read while another is written, and the rest wait unread. */
const uploads = new Shares(2, 30 * SECOND);
/** An upload of more events is a backlog or a flood, and gives way to other requests. */
const BULK = 500;

/** Stores an agent's events and acts on them, in one transaction. Sending them again changes nothing. */
export function ingestEvents(runtime: Runtime, agent: LiveAgent, upload: EventUpload): Promise<IngestResult> {
  // Before any waiting, which would count as skew.
  const now = runtime.clock();
  return uploads.use(agent.tenantId, async () => {
    if (upload.batches.reduce((sum, { events }) => sum + events.length, 0) > BULK) await spareTime();
    return ingest(runtime, agent, upload, now);
  });
}
