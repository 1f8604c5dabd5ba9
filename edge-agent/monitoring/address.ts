import { parsePort } from '@/core/values/port';

export interface MetricsAddress {
  host: string;
  port: number;
}

/** Without a port nothing is served. */
export function metricsAddress(port: string | undefined, host: string | undefined): MetricsAddress | undefined {
  return port ? { host: host || '127.0.0.1', port: parsePort('POSTERN_METRICS_PORT', port) } : undefined;
}
