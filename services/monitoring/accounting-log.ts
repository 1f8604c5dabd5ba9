import type { AccountingEvent } from '@/prisma/generated/client';
import { demand } from '@/services/platform/caller';
import {
  EVENT_ORDER,
  exactly,
  type ListArguments,
  listPage,
  type Page,
  searchWhere,
} from '@/services/platform/listing';
import { macAlternatives } from '@/services/platform/mac-search';
import { readTenant, type TenantAccess } from '@/services/platform/tenant-scope';

export type AccountingView = AccountingEvent & { id: string };

/** Newest first. */
export async function listAccountingEvents(
  access: TenantAccess,
  args: ListArguments & { filter?: object | null },
): Promise<Page<AccountingView>> {
  demand(access.role, 'READ');
  return listPage(
    {
      order: EVENT_ORDER,
      descending: true,
      where: [
        exactly(args.filter),
        searchWhere(
          ['identity', 'device', 'station', 'sessionId', 'command'],
          args.search,
          macAlternatives('mac', args.search),
        ),
      ],
      find: (query) => readTenant(access, (tx) => tx.accountingEvent.findMany(query)),
      count: (query) => readTenant(access, (tx) => tx.accountingEvent.count(query)),
    },
    args,
    (event) => ({ ...event, id: `${event.agentId}.${event.sequence}` }),
  );
}
