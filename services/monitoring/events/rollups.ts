import type { AuthenticationEvent } from '@/core/sync/events';
import { MINUTE } from '@/core/time';
import { localTime } from '@/core/values/date';
import { foldName } from '@/core/values/text';
import type { TenantScope } from '@/services/platform/tenant-scope';

// Counts that are kept up as events arrive, so that no chart and no bill reads the log.

/** LOGINS and COMMANDS are totals. The others count only failed logins, by their code, name or address. */
export type Dimension = 'LOGINS' | 'COMMANDS' | 'RESULT' | 'IDENTITY' | 'DEVICE' | 'UNKNOWN_DEVICE';

/** Fine enough that a spike shows in time. */
export const TOTAL_STEP = 10 * MINUTE;
/** Anyone can make up names, so only the commonest of each upload are counted. */
const MAX_KEYS = 200;

interface Count {
  at: number;
  dimension: Dimension;
  key: string;
  passed: number;
  failed: number;
}

function tally(events: AuthenticationEvent[]): Count[] {
  const counts = new Map<string, Count>();
  function add(
    { at: time, outcome, repeats = 0 }: AuthenticationEvent,
    dimension: Dimension,
    key: string | undefined,
  ): void {
    if (key === undefined) return;
    const at = time - (time % TOTAL_STEP);
    const id = `${at} ${dimension} ${key}`;
    const count = counts.get(id) ?? { at, dimension, key, passed: 0, failed: 0 };
    count[outcome === 'PASSED' ? 'passed' : 'failed'] += 1 + repeats;
    counts.set(id, count);
  }
  for (const event of events) {
    const { method, outcome, result, identity, device, source } = event;
    add(event, method === 'Authorization' ? 'COMMANDS' : 'LOGINS', '');
    if (outcome === 'PASSED' || method === 'Authorization') continue;
    add(event, 'RESULT', result || undefined);
    add(event, 'IDENTITY', identity ? foldName(identity) : undefined);
    add(event, result === 'UNKNOWN_DEVICE' ? 'UNKNOWN_DEVICE' : 'DEVICE', device || source || undefined);
  }
  return [...Map.groupBy(counts.values(), ({ dimension }) => dimension).values()].flatMap((alike) =>
    alike[0]?.key === '' ? alike : alike.sort((a, b) => b.failed - a.failed).slice(0, MAX_KEYS),
  );
}

export function monthOf(instant: number, timeZone: string): string {
  return localTime(instant, timeZone).date.slice(0, 7);
}

/** For events that were not seen before. */
export async function rollUp({ tx, tenant }: TenantScope, events: AuthenticationEvent[]): Promise<void> {
  const counts = tally(events);
  if (counts.length === 0) return;
  const rows = JSON.stringify(
    counts.map((count) => ({ ...count, at: new Date(count.at), month: monthOf(count.at, tenant.timeZone) })),
  );
  await tx.$executeRaw`WITH given AS (
      SELECT * FROM json_to_recordset(${rows}::json) AS t (at timestamptz, month text, dimension text, key text, passed int, failed int)
    ), counted AS (
      INSERT INTO "Rollup" AS r ("tenantId", dimension, at, key, passed, failed)
      SELECT current_tenant(), dimension, at, key, passed, failed FROM given
      ON CONFLICT ("tenantId", dimension, at, key) DO UPDATE SET passed = r.passed + excluded.passed, failed = r.failed + excluded.failed
    )
    INSERT INTO "Usage" AS u ("tenantId", month, logins, "failedLogins", commands)
    SELECT current_tenant(), month, sum(passed * (dimension = 'LOGINS')::int), sum(failed * (dimension = 'LOGINS')::int),
      sum((passed + failed) * (dimension = 'COMMANDS')::int)
    FROM given WHERE key = '' GROUP BY month
    ON CONFLICT ("tenantId", month) DO UPDATE SET logins = u.logins + excluded.logins,
      "failedLogins" = u."failedLogins" + excluded."failedLogins", commands = u.commands + excluded.commands`;
}
