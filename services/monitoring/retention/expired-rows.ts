import { ENTITIES } from '@/core/entities';
import { sortsNaturally } from '@/core/entities/definition';
import { DAY } from '@/core/time';
import { timeIn } from '@/prisma/across-tenants';
import type { Tx } from '@/prisma/database';
import { tableName } from '@/services/entities/table';
import { askTenants, type ScheduledTenant } from '@/services/platform/all-tenants';
import type { Runtime } from '@/services/platform/runtime';
import { lockTenant } from '@/services/platform/tenant-scope';
import { type Horizons, loadHorizons, rowsKept } from './partitions';

/** For runs, mail, imports and removals. An agent that was away for longer takes a snapshot. */
const HISTORY_KEPT = 30 * DAY;
/** Charts and alarms need this much, however short a tenant's log is. */
const ROLLUPS_KEPT = 35 * DAY;
/** Rows in one transaction. */
export const BATCH = 5000;
/** After so many full batches, other tenants get a turn. */
const BATCHES_IN_A_TURN = 10;

type Cutoffs = Record<'now' | 'yesterday' | 'history' | 'rollups' | 'retention' | 'logins', Date>;

function cutoffsOf(now: number, retentionDays: number, horizons: Horizons): Cutoffs {
  const ago = (age: number): Date => new Date(now - age);
  return {
    now: ago(0),
    yesterday: ago(DAY),
    // At midnight, so that a tenant with nothing else to delete is visited once a day.
    history: ago(HISTORY_KEPT + (now % DAY)),
    rollups: ago(ROLLUPS_KEPT),
    retention: ago(retentionDays * DAY),
    logins: ago(rowsKept(retentionDays, horizons)),
  };
}

interface Expiry {
  table: string;
  where: string;
  /** Uploads and changes write these rows too, so it takes its turn among them. */
  locks?: boolean;
  /** In place of deleting. It is given the condition for one batch. */
  statement?(batch: string): string;
}

function before(column: string, cutoff: keyof Cutoffs): string {
  return `"${column}" < ${timeIn(cutoff)}`;
}

function history(whose: string): Expiry[] {
  return ['JobRun', 'Mail', 'WebhookDelivery'].map((table) => ({
    table,
    where: `"tenantId" ${whose} AND ${before('createdAt', 'history')}`,
  }));
}

const IN_A_TENANT: Expiry[] = [
  ...history('= current_tenant()'),
  {
    table: 'Import',
    where: `${before('createdAt', 'history')} OR ${before('createdAt', 'yesterday')} AND status IN ('UPLOADING', 'PREVIEWED')`,
  },
  // A task that was never answered may hold a password, sealed.
  {
    table: 'AgentTask',
    where: `${before('expiresAt', 'now')} AND payload <> '{}'`,
    locks: true,
    statement: (batch) => `UPDATE "AgentTask" SET payload = '{}' WHERE ${batch}`,
  },
  { table: 'AgentTask', where: before('expiresAt', 'yesterday'), locks: true },
  {
    table: 'LiveSession',
    where: `${before('updatedAt', 'history')} AND (NOT live OR "updatedAt" <
      ${timeIn('history')} - (SELECT make_interval(hours => "sessionExpiryHours") FROM "ProtocolSettings"))`,
    locks: true,
  },
  // A deleted agent is remembered for good, so that it is told to wipe itself whenever it returns.
  {
    table: 'Removal',
    where: `kind <> 'agent' AND ${before('at', 'history')}`,
    locks: true,
    statement: (batch) => `WITH noted AS (
        UPDATE "Tenant" SET "oldestDelta" = greatest("oldestDelta", (SELECT max(revision) FROM "Removal" WHERE ${batch}))
        WHERE id = current_tenant())
      DELETE FROM "Removal" WHERE ${batch}`,
  },
  { table: 'Rollup', where: before('at', 'rollups'), locks: true },
  // Names go with the log that they came from.
  { table: 'Rollup', where: `dimension = 'IDENTITY' AND ${before('at', 'retention')}`, locks: true },
  // Usage counts them for the whole month.
  {
    table: 'DirectoryUser',
    where: `${before('lastLoginAt', 'retention')} AND ${before('lastLoginAt', 'rollups')}`,
    locks: true,
  },
  // Rows from before there was a natural order. The table's trigger works out their key.
  ...ENTITIES.filter(sortsNaturally)
    .map(tableName)
    .map(
      (table): Expiry => ({
        table,
        where: `"sortKey" = ''`,
        locks: true,
        statement: (batch) => `UPDATE "${table}" SET key = key WHERE ${batch} AND $1 IS NOT NULL`,
      }),
    ),
  { table: 'Alarm', where: before('clearedAt', 'retention') },
  { table: 'ConnectorEvent', where: before('at', 'retention') },
  { table: 'AccountingEvent', where: before('at', 'logins') },
  { table: 'AuthenticationEvent', where: before('at', 'logins') },
];

const OUTSIDE_TENANTS: Expiry[] = [
  ...history('IS NULL'),
  { table: 'Session', where: before('expiresAt', 'now') },
  { table: 'Throttle', where: before('resetAt', 'now') },
];

const UNTIDY = `SELECT true AS untidy WHERE ${IN_A_TENANT.map(({ table, where }) => `EXISTS (SELECT FROM "${table}" WHERE ${where})`).join(' OR ')}`;

/** True if the batch was full. */
async function expireBatch(tx: Tx, { table, where, locks, statement }: Expiry, cutoffs: Cutoffs): Promise<boolean> {
  if (locks) await lockTenant(tx);
  // The condition stands twice, since partitions may have rows at the same place.
  const batch = `(${where}) AND ctid = ANY (ARRAY(SELECT ctid FROM "${table}" WHERE ${where} LIMIT ${BATCH}))`;
  const sql = statement?.(batch) ?? `DELETE FROM "${table}" WHERE ${batch}`;
  return (await tx.$executeRawUnsafe(sql.replaceAll('$1', '$1::jsonb'), JSON.stringify(cutoffs))) >= BATCH;
}

/** The tenants that hold something which has expired. */
export async function findUntidy(
  runtime: Runtime,
  tenants: ScheduledTenant[],
): Promise<{ organizationId: string; tenantId: string }[]> {
  const [now, horizons] = [runtime.clock(), await loadHorizons(runtime)];
  const rows = await askTenants(runtime, tenants, UNTIDY, ({ retentionDays }) =>
    cutoffsOf(now, retentionDays, horizons),
  );
  return rows.map(({ organizationId, tenantId }) => ({ organizationId, tenantId }));
}

/** True if its turn ended before the work did. */
export async function tidyTenant(runtime: Runtime, tenantId: string): Promise<boolean> {
  const { db, clock } = runtime;
  const tenant = await db.withTenant(tenantId, (tx) => tx.tenant.findFirst({ where: { id: tenantId } }));
  if (!tenant) return false;
  const cutoffs = cutoffsOf(clock(), tenant.retentionDays, await loadHorizons(runtime));
  let batches = 0;
  for (const expiry of IN_A_TENANT) {
    while (await db.withTenant(tenantId, (tx) => expireBatch(tx, expiry, cutoffs)))
      if (++batches === BATCHES_IN_A_TURN) return true;
  }
  return false;
}

export async function tidyOrganizations({ db, clock }: Runtime): Promise<void> {
  const cutoffs = cutoffsOf(clock(), 0, { usual: 0, longest: 0 });
  for (const expiry of OUTSIDE_TENANTS) while (await db.withInstallation((tx) => expireBatch(tx, expiry, cutoffs)));
}
