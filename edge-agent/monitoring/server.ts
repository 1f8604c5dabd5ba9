// The web process, the worker and the agent all answer so.
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import { collectDefaultMetrics, register } from 'prom-client';
import { codeOf } from '@/core/errors';
import { listenFailure } from '@/core/values/port';
import type { MetricsAddress } from './address';

type Readiness = () => boolean | Promise<boolean>;

/** Answers `/healthz`, which says that the process lives, and `/readyz`. False for any other path. */
export async function answerProbe(
  { url }: IncomingMessage,
  response: ServerResponse,
  isReady: Readiness,
): Promise<boolean> {
  if (url !== '/healthz' && url !== '/readyz') return false;
  const well = url === '/healthz' || (await isReady());
  response.writeHead(well ? 200 : 503, { 'content-type': 'text/plain', 'cache-control': 'no-store' });
  response.end(well ? 'ok\n' : 'not ready\n');
  return true;
}

export async function serveMonitoring({ host, port }: MetricsAddress, isReady: Readiness): Promise<Disposable> {
  collectDefaultMetrics({ eventLoopMonitoringPrecision: 100 });
  const server = createServer(async (request, response) => {
    if (await answerProbe(request, response, isReady)) return;
    const text = request.url === '/metrics' ? await register.metrics().catch(() => null) : undefined;
    response.writeHead(text ? 200 : text === null ? 503 : 404, { 'content-type': register.contentType }).end(text);
  });
  await once(server.listen(port, host), 'listening').catch((error: unknown) => {
    throw listenFailure(codeOf(error), `${host} port ${port}`, 'POSTERN_METRICS_PORT');
  });
  return { [Symbol.dispose]: () => server.close().closeAllConnections() };
}
