import type { Collection, EntityDefinition } from '@/core/entities/definition';
import { presenceName } from '@/core/fields';
import { foldName, isUuid, storableText } from '@/core/values/text';
import { demand } from '@/services/platform/caller';
import {
  BY_ID,
  exactly,
  type ListArguments,
  listPage,
  type OrderColumn,
  orderFor,
  type Page,
  type Sort,
  searchWhere,
} from '@/services/platform/listing';
import { readTenant, type TenantAccess } from '@/services/platform/tenant-scope';
import { listAttributes } from './attribute-values';
import { membersOf } from './membership';
import { handlerOf } from './registry';
import { column, type EntityRow, findAmong, tableOf } from './table';

/** An entity as callers may see it: its definition's fields alone, and of a secret only whether it is set. */
export interface EntityView {
  access: TenantAccess;
  id: string;
  version: number;
  values: Record<string, unknown>;
}

export interface EntityListArguments extends ListArguments {
  filter?: object | null;
  sort?: Sort | null;
}

const NATURAL_ORDER: OrderColumn[] = [
  { name: 'sortKey', type: 'text' },
  { name: 'key', type: 'text' },
];

export function presentEntity(access: TenantAccess, definition: EntityDefinition, row: EntityRow): EntityView {
  const all = { ...row, ...handlerOf(definition).derive?.(row, access.runtime.clock()) };
  const values: Record<string, unknown> = {};
  for (const [name, field] of Object.entries(definition.fields)) {
    if (field.type === 'secret') values[presenceName(name)] = column(all, name) != null;
    else if (field.type === 'attributes') values[name] = listAttributes(column(all, name));
    else values[name] = column(all, name);
  }
  return { access, id: row.id, version: row.version, values };
}

export async function listEntities(
  access: TenantAccess,
  definition: EntityDefinition,
  args: EntityListArguments,
): Promise<Page<EntityView>> {
  demand(access.role, 'READ');
  const { searchAlso } = handlerOf(definition);
  const search = args.search?.trim();
  const searched = Object.keys(definition.fields).filter((name) => definition.fields[name]?.search);
  const also = search && searchAlso ? await readTenant(access, (tx) => searchAlso(search, tx)) : [];
  // The folded key sorts names without regard to case, and has an index.
  const sort = args.sort?.field === definition.keyField ? { ...args.sort, field: 'key' } : args.sort;
  const { memberOf, ...filter } = (args.filter ?? {}) as { memberOf?: string | null };
  const members = memberOf == null ? {} : await readTenant(access, (tx) => membersOf(tx, definition, memberOf));
  return listPage(
    {
      ...orderFor(sort, 'key'),
      ...(definition.orderedBy && !sort && { order: [{ name: definition.orderedBy, type: 'number' }, BY_ID] }),
      ...(sort?.natural && sort.field === 'key' && { order: NATURAL_ORDER }),
      where: [exactly(filter), members, searchWhere(searched, search, also)],
      find: (query) => readTenant(access, (tx) => tableOf(tx, definition).findMany(query)),
      count: (query) => readTenant(access, (tx) => tableOf(tx, definition).count(query)),
    },
    args,
    (row) => presentEntity(access, definition, row),
  );
}

/** In the order asked, with null for each that does not exist. */
export async function entitiesById(
  access: TenantAccess,
  definition: EntityDefinition,
  ids: readonly string[],
): Promise<(EntityView | null)[]> {
  demand(access.role, 'READ');
  const rows = await readTenant(access, (tx) => findAmong(tx, definition, 'id', ids.filter(isUuid)));
  const views = new Map(rows.map((row) => [row.id, presentEntity(access, definition, row)]));
  return ids.map((id) => views.get(id) ?? null);
}

/** The key that a name would be stored under, or null if no item could have it. */
export function keyFor({ fields, keyField }: Collection, name: string): string | null {
  const parsed = fields[keyField]?.schema.safeParse(name);
  return parsed?.success ? foldName(storableText(String(parsed.data))) : null;
}

export async function entityByName(
  access: TenantAccess,
  definition: Collection,
  name: string,
): Promise<EntityView | null> {
  demand(access.role, 'READ');
  const key = keyFor(definition, name);
  const row =
    key === null ? null : await readTenant(access, (tx) => tableOf(tx, definition).findFirst({ where: { key } }));
  return row && presentEntity(access, definition, row);
}

/** For a kind of which a tenant has just one. */
export async function onlyEntity(access: TenantAccess, definition: EntityDefinition): Promise<EntityView> {
  demand(access.role, 'READ');
  return presentEntity(
    access,
    definition,
    await readTenant(access, (tx) => tableOf(tx, definition).findFirstOrThrow()),
  );
}
