import { foldName } from '@/core/values/text';
import type { TenantScope } from '@/services/platform/tenant-scope';

/** A request with the wrong secret counts too: the device reaches the agent. */
export async function noteDevicesSeen(
  { tx, now }: TenantScope,
  events: { device?: string; at: number }[],
): Promise<void> {
  const latest = new Map<string, number>();
  for (const { device, at } of events) if (device) latest.set(device, Math.max(at, latest.get(device) ?? 0));
  if (latest.size === 0) return;
  const seen = [...latest].map(([name, at]) => ({ key: foldName(name), at: new Date(Math.min(at, now.getTime())) }));
  await tx.$executeRaw`UPDATE "Device" AS device SET "lastSeenAt" = greatest("lastSeenAt", seen.at)
    FROM json_to_recordset(${JSON.stringify(seen)}::json) AS seen (key text, at timestamptz) WHERE device.key = seen.key`;
}
