import { cpuSeconds, peakMegabytes, percentile } from './measure';
import type { Load } from './radius-load';
import type { RadiusServer } from './servers';

export const ROUNDS = 5;

/** Has the agent and its peer take turns at a load, and prints medians. Returns each one's rate per second. Round 0 warms up. */
export async function compare(
  title: string,
  servers: [agent: RadiusServer, peer: RadiusServer],
  logins: number,
  load: (server: RadiusServer) => Promise<Partial<Load>>,
): Promise<number[]> {
  const results = servers.map((server) => ({
    server,
    perCpuSecond: [] as number[],
    perSecond: [] as number[],
    p99: [] as number[],
  }));
  for (let round = 0; round <= ROUNDS; round++) {
    for (const { server, perCpuSecond, perSecond, p99 } of results) {
      server.prepare?.();
      const before = cpuSeconds(server.pid);
      const { seconds, latencies } = await load(server);
      await server.settle();
      if (round === 0) continue;
      perCpuSecond.push(logins / (cpuSeconds(server.pid) - before));
      if (seconds) perSecond.push(logins / seconds);
      if (latencies) p99.push(percentile(latencies, 0.99));
    }
  }
  const median = (values: number[]): number => Math.round(percentile(values, 0.5));
  console.log(`${title}; medians of ${ROUNDS} rounds of ${logins} logins`);
  console.table(
    results.map(({ server, perCpuSecond, perSecond, p99 }) => ({
      server: server.name,
      'per CPU-second': median(perCpuSecond),
      range: `${Math.round(Math.min(...perCpuSecond))}-${Math.round(Math.max(...perCpuSecond))}`,
      ratio: Number((median(perCpuSecond) / median(results[1]!.perCpuSecond)).toFixed(2)),
      ...(perSecond.length > 0 && { 'per second': median(perSecond), 'p99 ms at full load': median(p99) }),
      'peak MB': Math.round(peakMegabytes(server.pid)),
    })),
  );
  return results.map(({ perSecond }) => median(perSecond));
}
