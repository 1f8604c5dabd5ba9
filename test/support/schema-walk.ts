import {
  getNamedType,
  getNullableType,
  isEnumType,
  isInputObjectType,
  isLeafType,
  isListType,
  isNonNullType,
} from 'graphql';
import { schema } from '@/graphql/schema';

// Writes calls for whatever the schema holds, so that a field is tested from the day that it is added.

const SCALARS = {
  String: 'a-long-enough-text',
  Int: 1,
  Float: 1,
  Boolean: true,
  DateTime: '2030-01-01T00:00:00Z',
  Date: '2030-01-01',
};

/** A GraphQL literal of a type. `aim` gives the slug and the id to point at. */
function literal(type, name, aim) {
  const inner = getNullableType(type);
  if (isListType(inner)) return `[${literal(inner.ofType, name, aim)}]`;
  if (isEnumType(inner)) return inner.getValues().at(-1).name;
  if (isInputObjectType(inner)) return `{ ${givenValues(Object.values(inner.getFields()), aim)} }`;
  if (inner.name === 'ID') return JSON.stringify(aim.id);
  return JSON.stringify(name === 'tenant' || name === 'slug' ? aim.slug : (SCALARS[inner.name] ?? {}));
}

/** What is required, and every id and slug. */
function givenValues(inputs, aim) {
  const given = inputs.filter(
    ({ name, type }) => name === 'tenant' || isNonNullType(type) || getNamedType(type).name === 'ID',
  );
  return given.map(({ name, type }) => `${name}: ${literal(type, name, aim)}`).join(', ');
}

function selection(type, depth) {
  if (isLeafType(type)) return '';
  const fields = Object.values(type.getFields()).filter(
    (field) => field.args.length === 0 && field.name !== 'edges' && (depth > 0 || isLeafType(getNamedType(field.type))),
  );
  return `{ __typename ${fields.map((field) => `${field.name} ${selection(getNamedType(field.type), depth - 1)}`).join(' ')} }`;
}

export function callOf(field, aim) {
  const args = givenValues(field.args, aim);
  return `${field.name}${args && `(${args})`} ${selection(getNamedType(field.type), 2)}`;
}

export function idCount(field) {
  return callOf(field, { id: 'the id' }).split('the id').length - 1;
}

const fieldsOf = (type) => Object.values(type.getFields());

export const MUTATIONS = fieldsOf(schema.getMutationType());

/** Every way in: each root field, and each field of a tenant. */
export const OPERATIONS = [
  ...fieldsOf(schema.getQueryType()).map((field) => ({ field, write: (aim) => `{ ${callOf(field, aim)} }` })),
  ...fieldsOf(schema.getType('Tenant')).map((field) => ({
    field,
    write: (aim) => `{ tenant(slug: "${aim.slug}") { ${callOf(field, aim)} } }`,
  })),
  ...MUTATIONS.map((field) => ({ field, write: (aim) => `mutation { ${callOf(field, aim)} }` })),
];
