import { randomUUID } from 'node:crypto';
import { reportedIn, sessionKey } from '@/core/log/sessions';
import type { Moment } from '@/core/sessions/records';
import type { TaskResultEvent } from '@/core/sync/events';
import type { SessionTask } from '@/core/sync/messages';
import { DAY } from '@/core/time';
import { addressFinder, addressNumber } from '@/core/values/ip';
import type { Tx } from '@/prisma/database';
import type { LiveSession, Prisma } from '@/prisma/generated/client';
import { queueTasks } from '@/services/network/agents/tasks';
import { slices } from '@/services/platform/long-lists';
import type { ChangeScope } from '@/services/platform/tenant-scope';

// The ends of sessions that an agent does not learn from accounting.

/** `others` are the agents that heard of the session before the last one did. */
export type Heard = Moment & { others?: string[] };

/** An agent that counts a session which is over. */
export interface Uninformed {
  agentId: string;
  row: LiveSession;
}

export function keyOf({ protocol, source, sessionId, station }: LiveSession): string {
  return sessionKey({ protocol, source, sessionId: sessionId ?? undefined, station: station ?? undefined });
}

/** The agents that count a session, but for one. */
export function countersOf(row: LiveSession, except?: string): string[] {
  const all = new Set([row.agentId, ...((row.heard as Heard | null)?.others ?? [])]);
  return row.live && row.identityId ? [...all].filter((id) => id !== except) : [];
}

/** The device may have turned to another agent because this one was down, so the task waits for it. */
export async function inform(scope: ChangeScope, uninformed: Uninformed[]): Promise<void> {
  const tasks = uninformed.map(({ agentId, row }) => {
    const task: SessionTask = {
      id: randomUUID(),
      type: 'session',
      action: 'FORGET',
      profileId: null,
      source: row.source,
      sessionKey: keyOf(row),
      identifiers: '',
      endedAt: row.updatedAt.getTime(),
    };
    return { agentId, task };
  });
  await queueTasks(scope, tasks, DAY);
}

/** `knowing` is the agent that needs no word of it. */
export async function endSessions(
  scope: ChangeScope,
  where: Prisma.LiveSessionWhereInput,
  knowing?: string,
): Promise<void> {
  const { liveSession } = scope.tx;
  const rows = await liveSession.findMany({ where: { ...where, live: true } });
  await liveSession.updateMany({ where: { ...where, live: true }, data: { live: false } });
  await inform(
    scope,
    rows.flatMap((row) =>
      countersOf(row, knowing).map((agentId) => ({ agentId, row: { ...row, updatedAt: scope.now } })),
    ),
  );
}

/** Ends the sessions that a device has disconnected, or says that it does not have. Call it before the results are recorded. */
export async function followTasks(scope: ChangeScope, agentId: string, results: TaskResultEvent[]): Promise<void> {
  for (const { taskId, succeeded, sessionEnded, at } of results) {
    const found = await scope.tx.agentTask.findFirst({ where: { id: taskId, agentId, succeeded: null } });
    const task = found?.payload as Partial<SessionTask> | undefined;
    // The first release does not say so.
    const ended = sessionEnded || (succeeded && task?.action === 'DISCONNECT');
    if (!task?.sessionKey || task.action === 'FORGET' || !ended) continue;
    const { source, sessionId = null, station = null } = reportedIn(task.sessionKey);
    const updatedAt = { lte: new Date(at) };
    await endSessions(scope, { protocol: 'RADIUS', source, sessionId, station, updatedAt }, agentId);
  }
}

/** A device that the tenant no longer lists can send no Stop. Agents see that by themselves. */
export async function followDevices(tx: Tx): Promise<void> {
  const reporting = await tx.liveSession.groupBy({ by: ['source', 'device'], where: { live: true } });
  if (reporting.length === 0) return;
  const devices = await tx.device.findMany({ select: { name: true, addresses: true, certificateName: true } });
  const find = addressFinder(devices);
  const certified = new Set(devices.flatMap(({ name, certificateName }) => (certificateName ? [name] : [])));
  const gone = reporting.filter(({ source, device }) => !certified.has(device) && !find(addressNumber(source) ?? -1n));
  for (const some of slices(gone.map(({ source }) => source)))
    await tx.liveSession.updateMany({ where: { source: { in: some }, live: true }, data: { live: false } });
}
