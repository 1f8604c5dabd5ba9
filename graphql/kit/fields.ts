import type { InputType, OutputType } from '@pothos/core';
import { type Field, type Fields, type FieldType, type InputMode, writableFields } from '@/core/fields';
import { builder, enumOf, type InputOf, type ObjectOf, type SchemaTypes } from './builder';

type Leaf = InputType<SchemaTypes> & OutputType<SchemaTypes>;

const SCALARS: Record<Exclude<FieldType, 'choice' | 'attributes' | 'records'>, Leaf | [Leaf]> = {
  text: 'String',
  longText: 'String',
  secret: 'String',
  textList: ['String'],
  boolean: 'Boolean',
  integer: 'Int',
  date: 'Date',
  dateTime: 'DateTime',
  reference: 'ID',
  referenceList: ['ID'],
  count: 'Float',
  condition: 'Condition',
};

const VALUE = 'As text: true or false, a whole number, an IP address, a date such as 2027-03-05, or any other.';

const AttributeValue = builder.objectRef<{ name: string; value: string }>('AttributeValue').implement({
  description: "The value of one of the tenant's own attributes. Where there is none, the attribute's default holds.",
  fields: (t) => ({
    name: t.exposeString('name', { description: "The attribute's name." }),
    value: t.exposeString('value', { description: VALUE }),
  }),
});

const AttributeInput = builder.inputType('AttributeValueInput', {
  description: "Sets or removes the value of one of the tenant's own attributes.",
  fields: (t) => ({
    name: t.string({ required: true, description: "The attribute's name." }),
    value: t.string({ description: `${VALUE} Null removes it.` }),
  }),
});

const recordTypes = new Map<string, unknown>();

/** The GraphQL type of a field's value. Pothos cannot follow a type chosen at run time; zod checks the value. */
export function typeOf({ type, choice, of, description }: Field, side: 'input' | 'output'): 'String' {
  if (of) {
    const name = side === 'input' ? `${of.name}Input` : of.name;
    if (!recordTypes.has(name))
      recordTypes.set(
        name,
        side === 'input' ? inputOf(name, of.fields, 'create') : objectOf(name, description, of.fields),
      );
    return [recordTypes.get(name)] as never;
  }
  if (type === 'attributes') return [side === 'input' ? AttributeInput : AttributeValue] as never;
  return (choice ? enumOf(choice) : SCALARS[type as keyof typeof SCALARS]) as 'String';
}

function describeInput(field: Field, mode: InputMode): string {
  const { initial } = field;
  const notes = [field.description];
  if (field.type === 'secret') notes.push('It is never returned.');
  if (mode === 'update' && field.nullable) notes.push('Null clears it.');
  if (mode === 'create' && initial != null && `${initial}` !== '' && field.type !== 'longText')
    notes.push(`Default: ${initial}.`);
  return notes.join(' ');
}

export function inputOf(name: string, fields: Fields, mode: InputMode): InputOf<Record<string, unknown>> {
  return builder.inputRef<Record<string, unknown>>(name).implement({
    description: mode === 'create' ? 'The values to use.' : 'The values to change. What is left out stays as it is.',
    fields: (t) =>
      Object.fromEntries(
        writableFields(fields, mode).map(([key, field]) => {
          const required = mode === 'create' && field.required === true;
          return [key, t.field({ type: typeOf(field, 'input'), required, description: describeInput(field, mode) })];
        }),
      ),
  });
}

/** A type that shows the values of some plain fields. */
export function objectOf<Shape extends object>(name: string, description: string, fields: Fields): ObjectOf<Shape> {
  return builder.objectRef<Record<string, string>>(name).implement({
    description,
    fields: (t) =>
      Object.fromEntries(
        Object.entries(fields).map(([key, field]) => [
          key,
          t.field({
            type: typeOf(field, 'output'),
            nullable: field.nullable ?? false,
            description: field.description,
            resolve: (values) => values[key] as string,
          }),
        ]),
      ),
  }) as never;
}
