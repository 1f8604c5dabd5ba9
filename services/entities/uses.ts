import { ENTITIES } from '@/core/entities';
import { type EntityDefinition, isReferring, nameOf } from '@/core/entities/definition';
import type { Field } from '@/core/fields';
import type { Policy } from '@/core/policy/compile';
import { compilePolicy } from '@/core/policy/compile';
import { isPolicyKind } from '@/core/policy/source';
import { isUuid } from '@/core/values/text';
import { demand } from '@/services/platform/caller';
import type { Where } from '@/services/platform/listing';
import { type TenantAccess, type TenantScope, viewTenant } from '@/services/platform/tenant-scope';
import type { Named } from './name-lookup';
import { loadSource } from './policy-source';
import { tableOf } from './table';

export interface Use {
  definition: EntityDefinition;
  count: number;
  items: Named[];
}

const LISTED = 20;

/** The fields of every kind that can refer to this kind. */
export function referrers(kind: string): [EntityDefinition, string, Field][] {
  return ENTITIES.flatMap((other) =>
    Object.entries(other.fields).flatMap(([name, field]): [EntityDefinition, string, Field][] =>
      field.to === kind && isReferring(field) ? [[other, name, field]] : [],
    ),
  );
}

/** The compiler knows what conditions and results name. */
export async function policyUsersFor(scope: TenantScope, kind: string): Promise<Policy['users'] | undefined> {
  return isPolicyKind(kind) ? compilePolicy(await loadSource(scope)).users : undefined;
}

/** What refers to a row, and is not among those that are `going` with it. */
export async function usesOf(
  { tx }: TenantScope,
  kind: string,
  id: string,
  policyUsers: Policy['users'] | undefined,
  going: string[] = [],
): Promise<Use[]> {
  const inPolicy = (policyUsers?.get(id) ?? []).filter((user) => !going.includes(user.id));
  const columns = referrers(kind).filter(([, , field]) => !field.owned);
  const uses: Use[] = [];
  for (const definition of ENTITIES) {
    const named = inPolicy.filter((user) => user.kind === definition.kind).map((user) => user.id);
    const ways = [
      ...columns.flatMap(([other, name, { type }]): Where | never[] =>
        other === definition ? { [name]: type === 'reference' ? id : { has: id } } : [],
      ),
      ...(named.length > 0 ? [{ id: { in: named } }] : []),
    ];
    const where = { OR: ways, ...(definition.kind === kind && { id: { notIn: going } }) };
    const count = ways.length > 0 ? await tableOf(tx, definition).count({ where }) : 0;
    if (count === 0) continue;
    const rows = await tableOf(tx, definition).findMany({ where, orderBy: { key: 'asc' }, take: LISTED });
    uses.push({ definition, count, items: rows.map((row) => ({ id: row.id, name: nameOf(definition, row) })) });
  }
  return uses;
}

export async function listUses(access: TenantAccess, kind: string, id: string): Promise<Use[]> {
  demand(access.role, 'READ');
  if (!isUuid(id)) return [];
  return viewTenant(access, async (scope) => usesOf(scope, kind, id, await policyUsersFor(scope, kind)));
}
