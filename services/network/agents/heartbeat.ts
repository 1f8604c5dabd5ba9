import type { SyncRequest } from '@/core/sync/messages';
import { UNKNOWN_AGE } from '@/core/sync/skew';
import { gathered } from '@/services/platform/gathered';
import type { Runtime } from '@/services/platform/runtime';
import type { SyncingAgent } from './authenticate';
import { caughtUpAt } from './clock';

/** With the skew of its clock on arrival. */
export type Measured = SyncRequest & { skew?: number };

const COLUMNS = [
  'clockSkew',
  'caughtUpAt',
  'hostname',
  'addresses',
  'radiusPort',
  'tacacsPort',
  'release',
  'capability',
  'spooledEvents',
  'shedEvents',
  'spoolPercent',
  'pinnedKey',
  'appliedRevision',
  'sentRevision',
  'lastSeenAt',
  'reportedUntil',
  'shedAt',
] as const;

/** What is undefined stays as it is. */
type Report = Record<(typeof COLUMNS)[number], unknown>;

const LIST = COLUMNS.map((column) => `"${column}"`).join(', ');

/** No row if another transaction has the agent's. */
const record = gathered<{ agentId: string; report: Report }, { revision: number; tasks: boolean }>(`
  UPDATE "Agent" AS agent SET (${LIST}) = (SELECT ${LIST} FROM jsonb_populate_record(agent, $1->'report'))
  WHERE id = (SELECT id FROM "Agent" WHERE id = ($1->>'agentId')::uuid AND "revokedAt" IS NULL FOR NO KEY UPDATE SKIP LOCKED)
  RETURNING (SELECT revision FROM "Tenant" WHERE id = current_tenant()) AS revision,
    EXISTS (SELECT FROM "AgentTask" WHERE "agentId" = agent.id AND succeeded IS NULL AND "expiresAt" > agent."lastSeenAt") AS tasks`);

/** True if there is surely no news for it. */
export async function recordHeartbeat(runtime: Runtime, agent: SyncingAgent, request: Measured): Promise<boolean> {
  const { hostname, release, capability, revision, spooledEvents, shedEvents, spoolPercent, pinnedKey } = request;
  const now = runtime.clock();
  const report = {
    clockSkew: request.skew,
    caughtUpAt: caughtUpAt(request, now),
    hostname,
    addresses: request.listening?.addresses,
    radiusPort: request.listening?.radiusPort,
    tacacsPort: request.listening?.tacacsPort,
    release,
    capability,
    spooledEvents,
    shedEvents,
    spoolPercent,
    pinnedKey,
    appliedRevision: revision,
    // The first release kept no note of it.
    sentRevision: agent.sentRevision === null ? revision : undefined,
    lastSeenAt: new Date(now),
    // An age, not a time, so that the agent's clock need not be right.
    reportedUntil: request.backlog === UNKNOWN_AGE ? undefined : new Date(Math.max(0, now - request.backlog)),
    shedAt: shedEvents > 0 && shedEvents !== agent.shedEvents ? new Date(now) : undefined,
  };
  const { id, tenantId } = agent;
  // What one agent reports must not fail the others of its statement. Alone, each gets its own answer.
  const found = await record(runtime, { tenantId, agentId: id, report }).catch(() => null);
  if (!found) await runtime.db.withTenant(tenantId, (tx) => tx.agent.updateMany({ where: { id }, data: report }));
  return found?.revision === revision && !found.tasks && !request.wantSnapshot;
}
