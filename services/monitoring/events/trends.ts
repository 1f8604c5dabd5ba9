import { explainResult } from '@/core/log/results';
import { PERIOD_HOURS, type Period } from '@/core/monitoring/reports';
import { HOUR } from '@/core/time';
import { parseMac } from '@/core/values/mac';
import type { Tx } from '@/prisma/database';
import { demand } from '@/services/platform/caller';
import { readTenant, type TenantAccess } from '@/services/platform/tenant-scope';
import { type Dimension, TOTAL_STEP } from './rollups';

export interface Point {
  /** The start of its stretch, in milliseconds. */
  at: number;
  passed: number;
  failed: number;
}

export interface Ranked {
  key: string;
  label: string;
  failed: number;
}

export interface Trends {
  passed: number;
  failed: number;
  points: Point[];
  causes: Ranked[];
  identities: Ranked[];
  devices: Ranked[];
  commandsDenied: number;
}

const STEPS: Record<Period, number> = { HOUR: TOTAL_STEP, DAY: HOUR, WEEK: 6 * HOUR, MONTH: 24 * HOUR };
const TOP = 8;

export function sumOf(points: Pick<Point, 'passed' | 'failed'>[]): Pick<Point, 'passed' | 'failed'> {
  return points.reduce((sum, { passed, failed }) => ({ passed: sum.passed + passed, failed: sum.failed + failed }), {
    passed: 0,
    failed: 0,
  });
}

/** Logins in equal stretches, of which the last holds `now`. */
export async function loginPoints(tx: Tx, now: number, step: number, count: number): Promise<Point[]> {
  const first = now - (now % step) - (count - 1) * step;
  const points = Array.from({ length: count }, (_, index) => ({ at: first + index * step, passed: 0, failed: 0 }));
  for (const { at, passed, failed } of await tx.rollup.findMany({
    where: { dimension: 'LOGINS', at: { gte: new Date(first) } },
  })) {
    const point = points[Math.floor((at.getTime() - first) / step)];
    if (point) Object.assign(point, sumOf([point, { passed, failed }]));
  }
  return points;
}

export async function mostFailed(tx: Tx, dimensions: Dimension[], since: number, take: number): Promise<Ranked[]> {
  const rows = await tx.rollup.groupBy({
    by: ['key'],
    where: { dimension: { in: dimensions }, at: { gte: new Date(since - (since % TOTAL_STEP)) } },
    _sum: { failed: true },
    orderBy: [{ _sum: { failed: 'desc' } }, { key: 'asc' }],
    take,
  });
  return rows.map(({ key, _sum }) => ({ key, label: key, failed: _sum.failed ?? 0 }));
}

export async function readTrends(access: TenantAccess, period: Period): Promise<Trends> {
  demand(access.role, 'READ');
  return readTenant(access, async (tx) => {
    const points = await loginPoints(
      tx,
      access.runtime.clock(),
      STEPS[period],
      (PERIOD_HOURS[period] * HOUR) / STEPS[period],
    );
    const top = (...dimensions: Dimension[]): Promise<Ranked[]> => mostFailed(tx, dimensions, points[0]?.at ?? 0, TOP);
    const commands = await tx.rollup.aggregate({
      where: { dimension: 'COMMANDS', at: { gte: new Date(points[0]?.at ?? 0) } },
      _sum: { failed: true },
    });
    return {
      ...sumOf(points),
      commandsDenied: commands._sum.failed ?? 0,
      points,
      causes: (await top('RESULT')).map((cause) => ({ ...cause, label: explainResult(cause.key).reason })),
      identities: (await top('IDENTITY')).map((each) => ({
        ...each,
        label: parseMac(each.key) ? each.key.toUpperCase() : each.key,
      })),
      devices: await top('DEVICE', 'UNKNOWN_DEVICE'),
    };
  });
}
