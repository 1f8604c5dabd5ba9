import type { ArgumentRef } from '@pothos/core';
import { capitalize } from '@/core/values/text';
import { DEFAULT_PAGE, MAX_PAGE, type Page, type Sort } from '@/services/platform/listing';
import { type ArgumentBuilder, builder, enumOf, type InputOf, type ObjectOf, type SchemaTypes } from './builder';

type Argument<T> = ArgumentRef<SchemaTypes, T | null | undefined>;

const PageInfo = builder.objectRef<Page<unknown>['pageInfo']>('PageInfo').implement({
  description: 'Where a page stands in its list.',
  fields: (t) => ({
    hasNextPage: t.exposeBoolean('hasNextPage', { description: 'Whether more follow.' }),
    hasPreviousPage: t.exposeBoolean('hasPreviousPage', { description: 'Whether more come before.' }),
    startCursor: t.exposeString('startCursor', { nullable: true, description: 'Pass as `before` to go back.' }),
    endCursor: t.exposeString('endCursor', { nullable: true, description: 'Pass as `after` to go on.' }),
  }),
});

/** The Relay connection type of a list. */
export function connectionOf<Node>(node: ObjectOf<Node>): ObjectOf<Page<Node>> {
  const edge = builder.objectRef<{ cursor: string; node: unknown }>(`${node.name}Edge`).implement({
    description: 'An item and its place in the list.',
    fields: (t) => ({
      cursor: t.exposeString('cursor', { description: 'Its place, for `after` and `before`.' }),
      node: t.field({ type: node as ObjectOf<unknown>, description: 'The item.', resolve: (source) => source.node }),
    }),
  });
  return builder.objectRef<Page<unknown>>(`${node.name}Connection`).implement({
    description: `One page of a list of ${node.name}.`,
    fields: (t) => ({
      edges: t.field({ type: [edge], description: 'The items, with cursors.', resolve: (page) => page.edges }),
      nodes: t.field({
        type: [node as ObjectOf<unknown>],
        description: 'The items alone.',
        resolve: (page) => page.edges.map((item) => item.node),
      }),
      pageInfo: t.field({ type: PageInfo, description: 'How to get other pages.', resolve: (page) => page.pageInfo }),
      totalCount: t.int({ description: 'How many match, on all pages.', resolve: (page) => page.count() }),
    }),
  }) as ObjectOf<Page<Node>>;
}

export function listArguments(
  t: { arg: ArgumentBuilder },
  searched: string,
): Record<'first' | 'last', Argument<number>> & Record<'after' | 'before' | 'search', Argument<string>> {
  return {
    first: t.arg.int({ description: `How many from the start: ${DEFAULT_PAGE} unless given, at most ${MAX_PAGE}.` }),
    after: t.arg.string({ description: 'Only items after this cursor.' }),
    last: t.arg.int({ description: 'How many from the end, in place of `first`.' }),
    before: t.arg.string({ description: 'Only items before this cursor.' }),
    search: t.arg.string({ description: `Text to find, in any case, in: ${searched}.` }),
  };
}

/** The `sort` argument of a list. Its enum values are the names of the fields. */
export function sortArgument(
  t: { arg: ArgumentBuilder },
  typeName: string,
  fields: string[],
  usual = fields[0],
  natural = false,
): Argument<Sort> {
  const values = Object.fromEntries(fields.map((field) => [field, `By ${field}.`]));
  const by = enumOf({
    name: `${capitalize(typeName)}SortField`,
    description: 'What the list can be sorted by.',
    values,
  });
  const type: InputOf<Sort> = builder.inputRef<Sort>(`${capitalize(typeName)}Sort`).implement({
    description: 'The order of a list.',
    fields: (input) => ({
      field: input.field({ type: by, required: true, description: 'What to sort by.' }),
      descending: input.boolean({ description: 'Largest first.' }),
      ...(natural && { natural: input.boolean({ description: 'When sorting by name, puts sw2 before sw10.' }) }),
    }),
  });
  return t.arg({ type, description: `By ${usual} unless given.` });
}
