import { DAY } from '@/core/time';
import type { Tx } from '@/prisma/database';
import { silentSince } from '@/services/accounting/sessions';
import { expireEvents, keepPartitions } from '@/services/events/retention';
import { withOwner } from '@/services/owner';
import { sampleUsage } from '@/services/reports/usage';
import type { Runtime } from '@/services/runtime';
import { forEachOwner } from './scheduler';

/** For runs, mail, imports and removals. An agent that was away for longer takes a snapshot. */
const HISTORY_KEPT = 30 * DAY;
const UPLOADS_KEPT = DAY;

async function forgetRemovals(tx: Tx, old: { lt: Date }): Promise<void> {
  // A deleted agent is remembered for good, so that it is told to wipe itself whenever it returns.
  const where = { kind: { not: 'agent' }, at: old };
  const { revision } = (await tx.removal.aggregate({ where, _max: { revision: true } }))._max;
  if (revision === null) return;
  await tx.tenant.updateMany({ where: { oldestDelta: { lt: revision } }, data: { oldestDelta: revision } });
  await tx.removal.deleteMany({ where });
}

/** Deletes what has expired, and takes the hour's sample of usage. */
export async function keepHouse(runtime: Runtime): Promise<void> {
  const before = (age: number): { lt: Date } => ({ lt: new Date(runtime.clock() - age) });
  await runtime.db.withInstallation(async (tx) => {
    await tx.session.deleteMany({ where: { expiresAt: before(0) } });
    await tx.throttle.deleteMany({ where: { resetAt: before(0) } });
  });
  const longest = await keepPartitions(runtime);
  await forEachOwner(runtime, ({ owner }) =>
    withOwner(runtime, owner, async (tx) => {
      const where = { createdAt: before(HISTORY_KEPT) };
      await tx.jobRun.deleteMany({ where: { ...where, tenantId: owner.tenantId } });
      await tx.mail.deleteMany({ where: { ...where, tenantId: owner.tenantId } });
      await tx.webhookDelivery.deleteMany({ where: { ...where, tenantId: owner.tenantId } });
      await tx.import.deleteMany({
        where: { OR: [where, { createdAt: before(UPLOADS_KEPT), status: { in: ['UPLOADING', 'PREVIEWED'] } }] },
      });
      // An order that was never answered may hold a password, sealed.
      await tx.agentTask.updateMany({ where: { expiresAt: before(0), succeeded: null }, data: { payload: {} } });
      await tx.agentTask.deleteMany({ where: { expiresAt: before(DAY) } });
      await tx.liveSession.deleteMany({ where: { updatedAt: before(HISTORY_KEPT), live: false } });
      if (!owner.tenantId) return;
      await expireEvents(tx, runtime.clock(), longest);
      await sampleUsage(tx, runtime.clock());
      await tx.liveSession.deleteMany({
        where: { updatedAt: { lt: await silentSince(tx, runtime.clock() - HISTORY_KEPT) } },
      });
      await forgetRemovals(tx, where.createdAt);
    }),
  );
}
