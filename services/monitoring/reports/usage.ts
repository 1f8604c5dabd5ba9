import { Refusal } from '@/core/errors';
import { isDate } from '@/core/values/date';
import { acrossTenants, timeIn } from '@/prisma/across-tenants';
import type { Usage } from '@/prisma/generated/client';
import { monthOf } from '@/services/monitoring/events/rollups';
import { askTenants, type ScheduledTenant } from '@/services/platform/all-tenants';
import { type Context, callerOf } from '@/services/platform/caller';
import { slices } from '@/services/platform/long-lists';
import type { Runtime } from '@/services/platform/runtime';
import type { TenantAccess } from '@/services/platform/tenant-scope';
import { allTenants } from '@/services/tenants/tenants';
import { toCsv } from '@/services/transfer/files/export';
import { writeCell } from '@/services/transfer/formats/cells';
import { USAGE_COLUMNS } from './definitions';
import { startOfDay } from './run';

export type UsageLine = Usage & { tenant: TenantAccess };

const DIRECTORY_USERS = `(SELECT count(*) FROM "DirectoryUser" WHERE "lastLoginAt" >= ${timeIn('since')})`;

/** Raises a month's peaks to what the tenant holds now. Logins are counted as they arrive. */
const SAMPLE = `WITH sampled AS (
    INSERT INTO "Usage" AS u ("tenantId", month, users, "activeUsers", "directoryUsers", hosts, devices, agents)
    SELECT current_tenant(), $1->>'month', count(*) FILTER (WHERE enabled), count(*) FILTER (WHERE "lastLoginAt" >= ${timeIn('since')}) + ${DIRECTORY_USERS},
      ${DIRECTORY_USERS},
      (SELECT count(*) FROM "Host" WHERE enabled), (SELECT count(*) FROM "Device"),
      (SELECT count(*) FROM "Agent" WHERE "signingKey" IS NOT NULL AND "revokedAt" IS NULL)
    FROM "User" WHERE "technicianId" IS NULL
    ON CONFLICT ("tenantId", month) DO UPDATE SET users = greatest(u.users, excluded.users),
      "activeUsers" = greatest(u."activeUsers", excluded."activeUsers"), hosts = greatest(u.hosts, excluded.hosts),
      "directoryUsers" = greatest(u."directoryUsers", excluded."directoryUsers"),
      devices = greatest(u.devices, excluded.devices), agents = greatest(u.agents, excluded.agents)
    RETURNING *)
  SELECT * FROM sampled`;

const OF_MONTH = `SELECT * FROM "Usage" WHERE month = $1->>'month'`;

/** Their rows stay locked until the last is counted, and uploads wait for them. */
const SAMPLED_AT_ONCE = 50;
/** The most that a request samples. The others wait for the hour's sample. */
const SAMPLED_FOR_A_READER = 200;
/** So many users and hosts are counted in a few milliseconds. */
const SMALL = 5000;

/** In the order of their ids, so that two samples cannot deadlock. A suspended tenant is not counted. */
export async function sampleUsage(runtime: Runtime, tenants: ScheduledTenant[]): Promise<Usage[]> {
  const now = runtime.clock();
  const active = tenants.filter(({ suspendedAt }) => !suspendedAt).sort((a, b) => (a.id < b.id ? -1 : 1));
  const zones = new Map(
    [...new Set(active.map(({ timeZone }) => timeZone))].map((zone) => {
      const month = monthOf(now, zone);
      return [zone, { month, since: startOfDay(`${month}-01`, zone) }];
    }),
  );
  const sampled: Usage[] = [];
  for (const some of slices(active, SAMPLED_AT_ONCE))
    sampled.push(...(await askTenants<Usage>(runtime, some, SAMPLE, ({ timeZone }) => zones.get(timeZone) ?? {})));
  return sampled;
}

/** Of some of an organization's tenants, by id. One that has used nothing may be absent. */
export async function usageOfTenants(
  runtime: Runtime,
  organizationId: string,
  tenants: ScheduledTenant[],
  month: string,
): Promise<Map<string, Usage>> {
  if (!isDate(`${month}-01`)) throw new Refusal('BAD_REQUEST', 'Write a month like 2027-03.');
  const calls = tenants.map(({ id }) => ({ tenantId: id, month }));
  const stored = await runtime.db.withOrganization(organizationId, (tx) => acrossTenants<Usage>(tx, OF_MONTH, calls));
  const usage = new Map<string, Usage>(stored.map((row) => [row.tenantId, row]));
  // A new tenant, a new month, or a few small tenants need not wait for the hour's sample.
  const isCheap = (row: Usage | undefined): boolean =>
    !row?.devices || (tenants.length <= SAMPLED_AT_ONCE && row.users + row.hosts + row.directoryUsers <= SMALL);
  const unsampled = tenants
    .filter(
      ({ id, timeZone, suspendedAt }) =>
        !suspendedAt && isCheap(usage.get(id)) && month === monthOf(runtime.clock(), timeZone),
    )
    .sort((a, b) => Number(usage.has(a.id)) - Number(usage.has(b.id)));
  for (const row of await sampleUsage(runtime, unsampled.slice(0, SAMPLED_FOR_A_READER)))
    if (row.month === month) usage.set(row.tenantId, row);
  return usage;
}

/** Of every tenant that the caller has a role in, and that has any. */
export async function usageOfMonth(context: Context, month: string): Promise<{ lines: UsageLine[]; csv: string }> {
  const tenants = await allTenants(context);
  const rows = tenants.map(({ tenant }) => tenant);
  const usage = await usageOfTenants(context.runtime, callerOf(context).organizationId, rows, month);
  const lines = tenants.flatMap((tenant): UsageLine[] => {
    const row = usage.get(tenant.tenant.id);
    return row ? [{ ...row, tenant }] : [];
  });
  const cells = (line: UsageLine): unknown[] => [
    line.tenant.tenant.slug,
    line.tenant.tenant.name,
    ...Object.values(USAGE_COLUMNS).map((read) => read(line, undefined as never)),
  ];
  return {
    lines,
    csv: toCsv([['Slug', 'Tenant', ...Object.keys(USAGE_COLUMNS)], ...lines.map((line) => cells(line).map(writeCell))]),
  };
}
