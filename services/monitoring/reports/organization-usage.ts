import type { Usage } from '@/prisma/generated/client';
import { overseeing } from '@/services/people/organizations/oversight';
import type { Context } from '@/services/platform/caller';
import { usageOfTenants } from './usage';

export type UsageTotals = Omit<Usage, 'tenantId'> & { tenants: number };

/** For the installation's operator, who gets sums and learns of no tenant. */
export async function usageOfOrganization(context: Context, id: string, month: string): Promise<UsageTotals> {
  const tenants = await overseeing(context, id, (tx) => tx.tenant.findMany({ where: { organizationId: id } }));
  const lines = [...(await usageOfTenants(context.runtime, id, tenants, month)).values()];
  const sum = (name: Exclude<keyof Usage, 'tenantId' | 'month'>): number =>
    lines.reduce((total, line) => total + line[name], 0);
  return {
    month,
    tenants: lines.length,
    logins: sum('logins'),
    failedLogins: sum('failedLogins'),
    commands: sum('commands'),
    users: sum('users'),
    activeUsers: sum('activeUsers'),
    directoryUsers: sum('directoryUsers'),
    hosts: sum('hosts'),
    devices: sum('devices'),
    agents: sum('agents'),
  };
}
