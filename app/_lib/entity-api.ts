import { entityOfKind } from '@/core/entities';
import { type EntityDefinition, isCollection, sortsNaturally } from '@/core/entities/definition';
import { presenceName, relationName } from '@/core/fields';
import { capitalize } from '@/core/values/text';
import { mutateTenant, queryTenant } from '@/graphql/client/calls';
import { type Outcome, send } from './api';
import type { ListPage, ListVariables } from './list';

// The GraphQL operations that every entity has, written from its definition.

export interface Item extends Record<string, unknown> {
  id: string;
  version: number;
}

export type Saved = Outcome & { item: Item | null };

function selection({ fields }: EntityDefinition): string {
  const names = Object.entries(fields).map(([name, field]) => {
    if (field.type === 'secret') return presenceName(name);
    if (field.type === 'attributes') return `${name} { name value }`;
    if (field.type === 'condition') return `${name} ${name}Text`;
    if (field.of) return `${name} { ${Object.keys(field.of.fields).join(' ')} }`;
    if (field.type === 'reference' || field.type === 'referenceList')
      return `${name} ${relationName(name)} { label: ${entityOfKind(field.to).keyField} }`;
    return name;
  });
  return `id version ${names.join(' ')}`;
}

/** People expect sw2 before sw10. */
function sortOf(definition: EntityDefinition, { sort }: ListVariables): object | undefined {
  return sortsNaturally(definition) ? { field: definition.keyField, ...sort, natural: true } : sort;
}

export function listItems(
  tenant: string,
  definition: EntityDefinition,
  variables: ListVariables,
  extra = '',
): Promise<ListPage<Item>> {
  const type = capitalize(definition.kind);
  const filtered = Object.keys(variables.filter ?? {}).length > 0;
  return queryTenant(
    send,
    tenant,
    `$first: Int, $after: String, $search: String, $sort: ${type}Sort ${filtered ? `, $filter: ${type}Filter` : ''}`,
    `${definition.plural}(first: $first, after: $after, search: $search, sort: $sort ${filtered ? ', filter: $filter' : ''}) {
      totalCount pageInfo { hasNextPage endCursor } nodes { ${selection(definition)} ${extra} }
    }`,
    { ...variables, sort: sortOf(definition, variables) },
  );
}

/** For the kinds that are shown whole. `extra` is more to select. */
export async function listAllItems(
  tenant: string,
  definition: EntityDefinition,
  filter = {},
  extra = '',
): Promise<Item[]> {
  const items: Item[] = [];
  let after: string | undefined;
  do {
    const { nodes, pageInfo } = await listItems(tenant, definition, { first: 100, after, filter }, extra);
    items.push(...nodes);
    after = (pageInfo.hasNextPage && pageInfo.endCursor) || undefined;
  } while (after);
  return items;
}

export function getItem(tenant: string, definition: EntityDefinition, id: string, extra = ''): Promise<Item | null> {
  return queryTenant(send, tenant, '$id: ID!', `${definition.kind}(id: $id) { ${selection(definition)} ${extra} }`, {
    id,
  });
}

/** For a kind of which a tenant has just one. */
export function getOnlyItem(tenant: string, definition: EntityDefinition): Promise<Item> {
  return queryTenant(send, tenant, '', `${definition.kind} { ${selection(definition)} }`);
}

/** Changes `item`, or creates one when it is null. */
export function saveItem(
  tenant: string,
  definition: EntityDefinition,
  item: Item | null,
  input: object,
): Promise<Saved> {
  const { kind } = definition;
  const verb = item ? 'Update' : 'Create';
  const types = {
    input: `${capitalize(kind)}${verb}Input!`,
    ...(item && { version: 'Int!' }),
    ...(item && isCollection(definition) && { id: 'ID!' }),
  };
  return mutateTenant(send, tenant, kind + verb, types, `item: ${kind} { ${selection(definition)} }`, {
    id: item?.id,
    version: item?.version,
    input,
  });
}

export function deleteItems(tenant: string, { kind }: EntityDefinition, ids: string[]): Promise<Outcome> {
  return mutateTenant(send, tenant, `${kind}Delete`, { ids: '[ID!]!' }, '', { ids });
}
