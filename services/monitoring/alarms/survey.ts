import type { ServerHealth } from '@/core/sync/events';
import { DAY, HOUR } from '@/core/time';
import { addressFinder, addressNumber } from '@/core/values/ip';
import type { Tx } from '@/prisma/database';
import type { Agent, Tenant } from '@/prisma/generated/client';
import { type ExpiryWarning, findWarnings } from '@/services/directory/certificates/expiry';
import { TOTAL_STEP } from '@/services/monitoring/events/rollups';
import { loginPoints, mostFailed, type Point, type Ranked } from '@/services/monitoring/events/trends';
import { statusOf } from '@/services/network/agents/handler';

/** How a tenant is doing at one moment. The fleet view and the alarms are both drawn from it. */
export interface Survey {
  tenant: Tenant;
  now: number;
  /** An agent that was last heard before this has been silent for too long while we listened. */
  silentSince: Date;
  /** Those that are enrolled and not revoked. */
  agents: (Agent & { online: boolean })[];
  /** At each agent, the stores with no server that answers, and the proxy servers with a silent port. */
  outages: { storeId: string; store: string; agentId: string; agent: string; cause: string; page: string }[];
  /** The last 24 hours. */
  points: Point[];
  /** Addresses that asked lately, and that still belong to no device. */
  strangers: Ranked[];
  expiring: ExpiryWarning[];
}

async function findStrangers(tx: Tx, now: number): Promise<Ranked[]> {
  const seen = await mostFailed(tx, ['UNKNOWN_DEVICE'], now - HOUR, 100);
  if (seen.length === 0) return [];
  const find = addressFinder(await tx.device.findMany({ select: { addresses: true } }));
  return seen.filter(({ key }) => !find(addressNumber(key) ?? -1n));
}

export async function survey(tx: Tx, tenant: Tenant, now: number, silentSince: Date): Promise<Survey> {
  const agents = await tx.agent.findMany({ where: { revokedAt: null, signingKey: { not: null } } });
  const named = { include: { store: { select: { name: true } } } } as const;
  const health = [
    ...(await tx.storeHealth.findMany(named)).map((row) => ({ ...row, page: 'identity-stores' })),
    ...(await tx.proxyHealth.findMany(named)).map((row) => ({ ...row, page: 'proxy-servers' })),
  ];
  const outages = health.flatMap(({ storeId, store, agentId, servers, page }) => {
    const known = (servers as ServerHealth[]).filter(({ up }) => up !== null);
    const agent = agents.find(({ id }) => id === agentId);
    const failed = known.find(({ up }) => !up);
    // A store's servers stand in for each other, but a proxy server's two ports do not.
    const down = agent && failed && (page === 'proxy-servers' || !known.some(({ up }) => up));
    return down ? { storeId, store: store.name, agentId, agent: agent.name, cause: failed.message ?? '', page } : [];
  });
  return {
    tenant,
    now,
    silentSince,
    agents: agents.map((agent) => ({ ...agent, online: statusOf(agent, now) === 'ONLINE' })),
    outages,
    points: await loginPoints(tx, now, TOTAL_STEP, DAY / TOTAL_STEP),
    strangers: await findStrangers(tx, now),
    expiring: await findWarnings(tx, now),
  };
}
