import { deviceSetup, type SetupPurpose } from '@/core/devices/setups';
import { VENDOR, type Vendor } from '@/core/devices/vendors';
import { Refusal } from '@/core/errors';
import { valuesOf } from '@/core/fields';
import { addressNumber, normalizeAddress, parseAddressRange } from '@/core/values/ip';
import { isUuid } from '@/core/values/text';
import type { Agent } from '@/prisma/generated/client';
import type { EntityView } from '@/services/entities/read';
import { statusOf } from '@/services/network/agents/handler';
import { demand } from '@/services/platform/caller';
import { readTenant, type TenantAccess } from '@/services/platform/tenant-scope';

const MAX_SERVERS = 8;
const SUGGESTED_SERVERS = 2;

interface SetupRequest {
  platform?: Vendor | null;
  purpose?: SetupPurpose | null;
  servers?: string[] | null;
}

/** Those that are online come first. */
async function listeningAgents(access: TenantAccess): Promise<Agent[]> {
  const agents = await readTenant(access, (tx) =>
    tx.agent.findMany({ where: { revokedAt: null }, orderBy: { key: 'asc' } }),
  );
  const isOnline = (agent: Agent): number => Number(statusOf(agent, access.runtime.clock()) === 'ONLINE');
  return agents.sort((a, b) => isOnline(b) - isOnline(a));
}

/** The agents nearest to a device by address, each by its nearest address. A device has no use for many. */
export async function nearestAgents({ access, values }: EntityView): Promise<string[]> {
  const range = parseAddressRange((values.addresses as string[])[0] ?? '0.0.0.0');
  const own = typeof range === 'string' ? 0n : range.first;
  const distance = (address: string): number => ((addressNumber(address) ?? 0n) ^ own).toString(2).length;
  const nearest = (addresses: string[]): string[] => addresses.toSorted((a, b) => distance(a) - distance(b));
  const candidates = (await listeningAgents(access)).flatMap(({ addresses }) => nearest(addresses)[0] ?? []);
  return nearest([...new Set(candidates)]).slice(0, SUGGESTED_SERVERS);
}

export async function setupForDevice(access: TenantAccess, id: string, request: SetupRequest): Promise<string> {
  demand(access.role, 'READ');
  const given = request.servers ?? [];
  const servers = given.flatMap((address) => normalizeAddress(address.trim()) ?? []);
  if (servers.length < given.length || servers.length > MAX_SERVERS)
    throw new Refusal('BAD_REQUEST', `Give up to ${MAX_SERVERS} IP addresses of agents.`);
  const device = isUuid(id) ? await readTenant(access, (tx) => tx.device.findFirst({ where: { id } })) : null;
  if (!device) throw new Refusal('NOT_FOUND', 'There is no such device.');
  const vendor = request.platform ?? valuesOf(VENDOR).find((each) => each === device.vendor);
  if (!vendor) throw new Refusal('BAD_REQUEST', 'Give a platform, or give the device a vendor.');
  const { radiusSecret, tacacsSecret, coaPort } = device;
  const ports = new Map(
    (await listeningAgents(access))
      .flatMap(({ addresses, radiusPort, tacacsPort }) =>
        radiusPort && tacacsPort ? addresses.map((address) => [address, { radiusPort, tacacsPort }] as const) : [],
      )
      .toReversed(),
  );
  const setup = { servers, ports, radius: radiusSecret !== null, tacacs: tacacsSecret !== null, coaPort };
  return deviceSetup(vendor, setup, request.purpose);
}
