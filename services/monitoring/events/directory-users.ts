import { readBoolean } from '@/core/fields/attributes';
import type { ResultCode } from '@/core/log/results';
import { readEvidence } from '@/core/policy/evidence';
import { GROUPS, IS_MACHINE } from '@/core/policy/store-attributes';
import { storeAnswerIn } from '@/core/policy/trace';
import type { AuthenticationEvent } from '@/core/sync/events';
import { foldName, storableText } from '@/core/values/text';
import type { DirectoryUser } from '@/prisma/generated/client';
import { demand } from '@/services/platform/caller';
import { exactly, type ListArguments, listPage, type Page, searchWhere } from '@/services/platform/listing';
import { readTenant, type TenantAccess, type TenantScope } from '@/services/platform/tenant-scope';
import { outlineCache } from '@/services/policy/history/outlines';
import { personKey, personOf } from './columns';
// People whom only an external store knows. They are learnt from their logins.

export type DirectoryUserView = DirectoryUser & { id: string };

const PROVEN = new Set<string>([
  'USER_PASSED',
  'PASSWORD_CHANGED',
  'CERTIFICATE_PASSED',
  'SESSION_RESUMED',
] satisfies ResultCode[]);
const MAX_GROUPS_KEPT = 200;

/** For events that were not seen before. */
export async function noteDirectoryUsers({ tx, now }: TenantScope, events: AuthenticationEvent[]): Promise<void> {
  const latest = new Map<string, AuthenticationEvent>();
  for (const event of events) {
    const name = !event.identityId && event.outcome === 'PASSED' && PROVEN.has(event.result) && personOf(event);
    if (name) latest.set(personKey(name), event);
  }
  if (latest.size === 0) return;
  const outlineAt = outlineCache((work) => work(tx));
  const stores = new Map(
    (await tx.identityStore.findMany({ select: { id: true, name: true } })).map(({ id, name }) => [id, name]),
  );
  const rows: object[] = [];
  for (const [key, event] of latest) {
    const evidence = readEvidence(event.evidence ?? null);
    const facts = Object.values(evidence?.facts ?? {});
    // A computer's account is no person.
    if (facts.some((own) => own[IS_MACHINE]?.some(readBoolean))) continue;
    const storeId = evidence?.store ?? storeAnswerIn(await outlineAt(event.revision), event.trace ?? '')?.storeId;
    rows.push({
      key,
      // Otherwise it was typed so, but in any case.
      name: storableText(evidence?.spelling?.own.slice(0, 253) ?? key),
      store: stores.get(storeId ?? '') ?? '',
      group: event.group,
      groups: facts
        .flatMap((own) => own[GROUPS] ?? [])
        .slice(0, MAX_GROUPS_KEPT)
        .map(storableText),
      at: new Date(Math.min(event.at, now.getTime())),
    });
  }
  await tx.$executeRaw`INSERT INTO "DirectoryUser" AS u ("tenantId", key, name, store, "group", "externalGroups", "lastLoginAt")
    SELECT current_tenant(), * FROM json_to_recordset(${JSON.stringify(rows)}::json)
      AS given (key text, name text, store text, "group" text, groups text[], at timestamptz)
    ON CONFLICT ("tenantId", key) DO UPDATE SET (name, store, "group", "externalGroups", "lastLoginAt") =
      (excluded.name, excluded.store, excluded."group", excluded."externalGroups", excluded."lastLoginAt")
    WHERE excluded."lastLoginAt" >= u."lastLoginAt"`;
}

function present(row: DirectoryUser): DirectoryUserView {
  return { ...row, id: row.key };
}

export function listDirectoryUsers(
  access: TenantAccess,
  args: ListArguments & { group?: string | null },
): Promise<Page<DirectoryUserView>> {
  demand(access.role, 'READ');
  return listPage(
    {
      order: [{ name: 'key', type: 'text' }],
      where: [exactly({ group: args.group }), searchWhere(['name', 'store'], args.search)],
      find: (query) => readTenant(access, (tx) => tx.directoryUser.findMany(query)),
      count: (query) => readTenant(access, (tx) => tx.directoryUser.count(query)),
    },
    args,
    present,
  );
}

export async function findDirectoryUser(access: TenantAccess, name: string): Promise<DirectoryUserView | null> {
  demand(access.role, 'READ');
  const row = await readTenant(access, (tx) =>
    tx.directoryUser.findFirst({ where: { key: storableText(foldName(name)) } }),
  );
  return row && present(row);
}
