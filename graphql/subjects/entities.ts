import type { ArgumentRef, FieldMap } from '@pothos/core';
import DataLoader from 'dataloader';
import { ENTITIES, entityOfKind } from '@/core/entities';
import {
  type Collection,
  type EntityDefinition,
  isCollection,
  isReferring,
  nameOf,
  referencesOf,
  sortsNaturally,
} from '@/core/entities/definition';
import { memberOfField } from '@/core/entities/identity-group';
import { Refusal } from '@/core/errors';
import { type Field, type Fields, presenceName, relationName } from '@/core/fields';
import { VERSIONED_KINDS } from '@/core/policy/draft';
import { type Condition, describeCondition } from '@/core/values/condition';
import { capitalize } from '@/core/values/text';
import { builder, type InputOf, type ObjectOf, type RequestContext, type SchemaTypes } from '@/graphql/kit/builder';
import { connectionOf, listArguments, sortArgument } from '@/graphql/kit/connection';
import { inputOf, typeOf } from '@/graphql/kit/fields';
import { deletion, idArgument, inputArgument, tenantMutation, versionArgument } from '@/graphql/kit/mutation';
import { type EntityView, entitiesById, entityByName, listEntities, onlyEntity } from '@/services/entities/read';
import { createEntity, deleteEntities, updateEntity } from '@/services/entities/write';
import type { TenantAccess } from '@/services/platform/tenant-scope';
import { Tenant } from './tenants';

// The type, list, look-up and three mutations of every entity, from its definition.

type Builder<Shape> = PothosSchemaTypes.ObjectFieldBuilder<SchemaTypes, Shape>;

const TYPES = new Map(ENTITIES.map(({ kind }) => [kind, builder.objectRef<EntityView>(capitalize(kind))]));

export function entityType({ kind }: EntityDefinition): ObjectOf<EntityView> {
  return TYPES.get(kind) as ObjectOf<EntityView>;
}

const UPDATE_INPUTS = new Map(
  ENTITIES.map(({ kind, fields }) => [kind, inputOf(`${capitalize(kind)}UpdateInput`, fields, 'update')]),
);

export function updateInput({ kind }: EntityDefinition): InputOf<Record<string, unknown>> {
  return UPDATE_INPUTS.get(kind) as InputOf<Record<string, unknown>>;
}

const CREATE_INPUTS = new Map(
  ENTITIES.filter((definition) => isCollection(definition) && !definition.issued).map(({ kind, fields }) => [
    kind,
    inputOf(`${capitalize(kind)}CreateInput`, fields, 'create'),
  ]),
);

export function createInput({ kind }: EntityDefinition): InputOf<Record<string, unknown>> {
  return CREATE_INPUTS.get(kind) as InputOf<Record<string, unknown>>;
}

/** The payload field of a mutation that returns an entity as `item`. */
export function entityPayload(definition: EntityDefinition): (t: Builder<{ item?: EntityView }>) => FieldMap {
  const description = `The ${definition.label} as it is now.`;
  return (t) => ({
    [definition.kind]: t.expose('item', { type: entityType(definition), nullable: true, description }),
  });
}

/** Batched, so that a page costs one query for each kind that it refers to. Not cached: a mutation may come between. */
function load(
  context: RequestContext,
  access: TenantAccess,
  definition: EntityDefinition,
  id: string,
): Promise<EntityView | null> {
  const key = `${access.tenant.id} ${definition.kind} ${Boolean(access.draft)}`;
  const loader =
    context.loaders.get(key) ?? new DataLoader((ids) => entitiesById(access, definition, ids), { cache: false });
  context.loaders.set(key, loader);
  return loader.load(id);
}

/** Returns a function that gives the name of anything that some fields of an entity refer to. */
export async function namesIn(
  context: RequestContext,
  { access, values }: EntityView,
  fields: Fields,
): Promise<(id: string) => string | undefined> {
  const references = Object.entries(fields).flatMap(([name, field]) => referencesOf(field, values[name]));
  const named = references.map(async ([kind, id]): Promise<[string, string]> => {
    const item = await load(context, access, entityOfKind(kind), id);
    return [id, item ? nameOf(entityOfKind(kind), item.values) : id];
  });
  const names = new Map(await Promise.all(named));
  return (id) => names.get(id);
}

function outputFields(t: Builder<EntityView>, name: string, field: Field): FieldMap {
  const { description, nullable = false } = field;
  if (field.type === 'secret') {
    const has = presenceName(name);
    return {
      [has]: t.boolean({ description: `Whether \`${name}\` is set.`, resolve: ({ values }) => values[has] === true }),
    };
  }
  const own = {
    [name]: t.field({
      type: typeOf(field, 'output'),
      nullable,
      description,
      resolve: ({ values }) => values[name] as string,
    }),
  };
  if (field.type === 'condition') {
    const inWords = t.string({
      nullable,
      description: `\`${name}\` in words.`,
      resolve: async (view, _args, context) =>
        (view.values[name]
          ? describeCondition(view.values[name] as Condition, await namesIn(context, view, { [name]: field }))
          : null) as string,
    });
    return { ...own, [`${name}Text`]: inWords };
  }
  if (!isReferring(field)) return own;
  const target = entityOfKind(field.to);
  if (field.type === 'referenceList') {
    const relations = t.field({
      type: [entityType(target)],
      description: `The ${target.pluralLabel} that \`${name}\` names.`,
      resolve: async ({ access, values }, _args, context) =>
        (await Promise.all((values[name] as string[]).map((id) => load(context, access, target, id)))).filter(
          (item) => item !== null,
        ),
    });
    return { ...own, [relationName(name)]: relations };
  }
  const relation = t.field({
    type: entityType(target),
    nullable: true,
    description: `The ${target.label} that \`${name}\` names.`,
    resolve: ({ access, values }, _args, context) =>
      values[name] ? load(context, access, target, String(values[name])) : null,
  });
  return { ...own, [relationName(name)]: relation };
}

function fieldsThat({ fields }: EntityDefinition, use: 'search' | 'sort' | 'filter'): [string, Field][] {
  return Object.entries(fields).filter(([, field]) => field[use]);
}

function filterOf(definition: EntityDefinition): InputOf<object> {
  return builder.inputRef<Record<string, unknown>>(`${capitalize(definition.kind)}Filter`).implement({
    description: 'Keeps the items that have all of these values.',
    fields: (t) => ({
      ...Object.fromEntries(
        fieldsThat(definition, 'filter').map(([name, field]) => [
          name,
          t.field({ type: typeOf(field, 'input'), description: field.description }),
        ]),
      ),
      ...(definition.fields.identityGroupId === memberOfField && {
        memberOf: t.id({ description: 'An identity group that it is in or below, be it as a further group.' }),
      }),
    }),
  });
}

function addQueries(definition: Collection): void {
  const { kind, label, keyField } = definition;
  const names = (use: 'search' | 'sort' | 'filter'): string[] => fieldsThat(definition, use).map(([name]) => name);
  builder.objectFields(Tenant, (t) => ({
    [definition.plural]: t.field({
      type: connectionOf(entityType(definition)),
      description: `The tenant's ${definition.pluralLabel}.`,
      args: {
        ...listArguments(t, names('search').join(', ')),
        sort: sortArgument(t, kind, names('sort'), definition.orderedBy, sortsNaturally(definition)),
        ...(names('filter').length > 0 && {
          filter: t.arg({ type: filterOf(definition), description: 'Exact values to match.' }),
        }),
      } as ReturnType<typeof listArguments>,
      resolve: (access, args) => listEntities(access, definition, args),
    }),
    [kind]: t.field({
      type: entityType(definition),
      nullable: true,
      description: definition.keyWithin ? `One ${label}.` : `One ${label}, by \`id\` or by \`${keyField}\`.`,
      args: {
        id: t.arg.id({ description: 'Its id.' }),
        ...(!definition.keyWithin && { [keyField]: t.arg.string({ description: 'In any case.' }) }),
      } as Record<string, ArgumentRef<SchemaTypes, string | null | undefined>>,
      resolve(access, { id, [keyField]: name }, context) {
        if (id != null && name == null) return load(context, access, definition, id);
        if (name != null && id == null) return entityByName(access, definition, name);
        throw new Refusal('BAD_REQUEST', `Give either id or ${keyField}.`);
      },
    }),
  }));
}

function addMutations(definition: EntityDefinition): void {
  const { kind, label } = definition;
  const drafts = VERSIONED_KINDS.includes(kind);
  if (!definition.issued)
    tenantMutation(`${kind}Create`, {
      drafts,
      description: `Adds one ${label}.`,
      args: (t) => ({ input: inputArgument(t, createInput(definition)) }),
      run: async (access, { input }) => ({ item: await createEntity(access, definition, input) }),
      payload: entityPayload(definition),
    });
  tenantMutation(`${kind}Update`, {
    drafts,
    description: `Changes one ${label}.`,
    args: (t) => ({
      id: idArgument(t, label),
      version: versionArgument(t),
      input: inputArgument(t, updateInput(definition)),
    }),
    run: async (access, { id, version, input }) => ({
      item: await updateEntity(access, definition, id, version, input),
    }),
    payload: entityPayload(definition),
  });
  tenantMutation(`${kind}Delete`, {
    drafts,
    ...deletion(`Deletes ${definition.pluralLabel}.`, (access: TenantAccess, ids) =>
      deleteEntities(access, definition, ids),
    ),
  });
}

function addSingleton(definition: EntityDefinition): void {
  const { kind, description } = definition;
  builder.objectField(Tenant, kind, (t) =>
    t.field({ type: entityType(definition), description, resolve: (access) => onlyEntity(access, definition) }),
  );
  tenantMutation(`${kind}Update`, {
    description: `Changes the ${definition.label}.`,
    args: (t) => ({ version: versionArgument(t), input: inputArgument(t, updateInput(definition)) }),
    run: async (access, { version, input }) => ({ item: await updateEntity(access, definition, null, version, input) }),
    payload: entityPayload(definition),
  });
}

for (const definition of ENTITIES) {
  builder.objectType(entityType(definition), {
    description: definition.description,
    fields: (t) =>
      Object.assign(
        {
          id: t.exposeID('id', { description: 'Its id.' }),
          version: t.exposeInt('version', { description: `Pass it to \`${definition.kind}Update\`.` }),
        },
        ...Object.entries(definition.fields).map(([name, field]) => outputFields(t, name, field)),
      ),
  });
  if (isCollection(definition)) {
    addQueries(definition);
    addMutations(definition);
  } else addSingleton(definition);
}
