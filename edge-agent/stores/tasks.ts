import type { TaskOutcome } from '@/core/sync/events';
import type { StoreTask } from '@/core/sync/store-tasks';
import { browseDomain } from '@/edge-agent/stores/active-directory/browse';
import type { Connector } from '@/edge-agent/stores/active-directory/domain/connector';
import { discoverLayout } from '@/edge-agent/stores/ldap/discover';
import { describeSubject, listGroups, surveyDirectory } from './ldap/browse';
import { LdapStore } from './ldap/ldap-store';
import type { Stores } from './stores';
import { tryUser } from './try-user';

/** Answers the console's tests and pickers, on connections of their own. */
export async function runStoreTask(
  stores: Stores,
  connector: Connector,
  { action, store: record, search, password }: StoreTask,
): Promise<TaskOutcome> {
  if (action === 'RESET_STATUS') {
    stores.running(record.id)?.serverGroup.reset();
    if (record.type === 'ACTIVE_DIRECTORY') connector.joined?.home.controllers.forgetFailures();
    return { succeeded: true, message: 'Every server counts as up again.' };
  }
  if (action === 'CERTIFICATE') return stores.certificateOf(record);
  if (record.type === 'ACTIVE_DIRECTORY' && action !== 'BIND' && action !== 'USER')
    return browseDomain(connector.link, record, action, search);
  const store = stores.open(record);
  try {
    if (action === 'USER') return await tryUser(store, record.id, search, password);
    if (action === 'BIND' || !(store instanceof LdapStore)) {
      const items = await store.test(true);
      const succeeded = items.every(({ ok }) => ok);
      return { succeeded, items, message: succeeded ? 'Every server answered.' : 'A check failed.' };
    }
    const browse = {
      CONFIGURATION: surveyDirectory,
      GROUPS: listGroups,
      ATTRIBUTES: describeSubject,
      DISCOVER: discoverLayout,
    }[action];
    return await store.withDirectory((directory) => browse(directory, search));
  } finally {
    store.close();
  }
}
