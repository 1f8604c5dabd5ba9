import type { IdentityStore } from '@/prisma/generated/client';
import type { EntityView } from '@/services/entities/read';
import { readTenant } from '@/services/platform/tenant-scope';

type Parts = Pick<
  IdentityStore,
  'id' | 'authenticationStoreIds' | 'attributeStoreIds' | 'accountStoreIds' | 'certificateProfileId'
>;

/** Some stores' ids, with those of all that they are made of. */
export function withParts(stores: Iterable<Parts>, ids: (string | null)[]): Set<string | null> {
  const byId = new Map<string | null, Parts>([...stores].map((store) => [store.id, store]));
  const reached = new Set(ids);
  for (const id of reached) {
    const store = byId.get(id);
    if (!store) continue;
    const { authenticationStoreIds, attributeStoreIds, accountStoreIds, certificateProfileId } = store;
    for (const part of [...authenticationStoreIds, ...attributeStoreIds, ...accountStoreIds, certificateProfileId])
      reached.add(part);
  }
  return reached;
}

/** Whether a login can come to it: by an identity rule that is enabled, or as a user's password type. */
export function isStoreInUse({ access, id }: EntityView): Promise<boolean> {
  return readTenant(access, async (tx) => {
    const rules = await tx.rule.findMany({
      where: { table: 'IDENTITY', status: 'ENABLED' },
      select: { identityStoreId: true },
    });
    const named = rules.map(({ identityStoreId }) => identityStoreId);
    if (withParts(await tx.identityStore.findMany(), named).has(id)) return true;
    return (await tx.user.findFirst({ where: { passwordStoreId: id }, select: { id: true } })) !== null;
  });
}

export async function isProxyServerInUse({ access, id }: EntityView): Promise<boolean> {
  return (await readTenant(access, (tx) => tx.accessService.count({ where: { proxyServerIds: { has: id } } }))) > 0;
}
