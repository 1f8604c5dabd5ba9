import type { DomainOrder } from '@/core/stores/domain';
import type { TaskOutcome } from '@/edge-agent/sync/tasks';
import type { Connector } from './connector';
import { diagnose } from './diagnostics';

/** Returns the function that carries out the control plane's orders about the domain. */
export function domainOrders(
  connector: Connector,
  stopping: AbortSignal,
): (order: DomainOrder) => Promise<TaskOutcome> {
  let diagnoses = new AbortController();
  return async (order) => {
    if (order.action === 'join') return connector.join(order);
    if (order.action === 'leave') return connector.leave(order);
    if (order.action === 'diagnose')
      return diagnose(connector, order.domain, order.tests, AbortSignal.any([stopping, diagnoses.signal]));
    diagnoses.abort();
    diagnoses = new AbortController();
    return { succeeded: true, message: 'Stopped.' };
  };
}
