import type { Protocol } from '@/core/log/results';
import { protocolsOf } from '@/core/policy/reach';
import { type PolicyWarning, policyWarnings } from '@/core/policy/warnings';
import { loadSource } from '@/services/entities/policy-source';
import { demand } from '@/services/platform/caller';
import { type TenantAccess, viewTenant } from '@/services/platform/tenant-scope';

export interface ServiceProtocols {
  serviceId: string;
  protocols: Protocol[];
}

export async function listPolicyWarnings(access: TenantAccess): Promise<PolicyWarning[]> {
  demand(access.role, 'READ');
  return policyWarnings(await viewTenant(access, loadSource));
}

export async function listServiceProtocols(access: TenantAccess): Promise<ServiceProtocols[]> {
  demand(access.role, 'READ');
  const source = await viewTenant(access, loadSource);
  return [...source.accessService.keys()].map((serviceId) => ({
    serviceId,
    protocols: protocolsOf(source, serviceId),
  }));
}
