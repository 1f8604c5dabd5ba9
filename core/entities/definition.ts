import { dateTime, type Field, type Fields, line, longText, relationName, text } from '@/core/fields';
import { type Condition, mapReferences, referencesIn } from '@/core/values/condition';

/** One kind of thing that a tenant configures. Validation, the API, audit, sync and the console are driven from this. */
export interface EntityDefinition<F extends Fields = Fields> {
  /** Singular, as in `userCreate`. Capitalised, it names the GraphQL type and the table. */
  kind: string;
  /** As in `tenant { users }`. */
  plural: string;
  /** In console addresses and on the command line. */
  slug: string;
  label: string;
  pluralLabel: string;
  description: string;
  /** The field that names an item. No two items of a tenant share it, ignoring case. Null when a tenant has just one. */
  keyField: string | null;
  /** Fields within whose values the name need only be unique. */
  keyWithin?: string[];
  /** A column of numbers that lists are in the order of, in place of the name. */
  orderedBy?: string;
  /** It can be imported and exported as CSV. */
  files?: boolean;
  /** Fields whose columns come after all others, so that those of an earlier release keep their places. */
  lastInFiles?: string[];
  /** Items come of an operation of their own. They are not created from values, and are no configuration. */
  issued?: boolean;
  fields: F;
}

export const nameField: Field<string> = text(line(64), {
  label: 'Name',
  description: 'What rules and logs call it.',
  required: true,
  column: true,
  sort: true,
  search: true,
});

export const descriptionField: Field<string> = longText(1024, {
  label: 'Description',
  description: 'A note for administrators.',
  column: true,
  search: true,
});

export const timestampFields = {
  createdAt: dateTime({ label: 'Created', description: 'When it was created.', sort: true }),
  updatedAt: dateTime({ label: 'Modified', description: 'When it was last changed.', sort: true }),
} satisfies Fields;

/** A kind of which a tenant has any number. */
export type Collection = EntityDefinition & { keyField: string };

export function isCollection(definition: EntityDefinition): definition is Collection {
  return definition.keyField !== null;
}

const NATURAL_KINDS = ['user', 'device', 'identityGroup', 'deviceGroup', 'agent'];

/** Whether its table has a `sortKey`, by which sw2 comes before sw10. */
export function sortsNaturally({ kind }: EntityDefinition): boolean {
  return NATURAL_KINDS.includes(kind);
}

export function nameOf({ keyField, label }: EntityDefinition, item: object): string {
  return keyField === null ? label : String((item as Record<string, unknown>)[keyField]);
}

/** What the value of a field refers to. */
export function referencesOf({ type, to = '' }: Field, value: unknown): [kind: string, id: string][] {
  if (value === null || value === undefined) return [];
  if (type === 'condition') return referencesIn(value as Condition);
  return type === 'reference' || type === 'referenceList' ? [value].flat().map((id) => [to, String(id)]) : [];
}

/** The same value with each reference replaced, as from a name to an id or back. */
export function withReferences(
  { type, to = '' }: Field,
  value: unknown,
  map: (kind: string, reference: string) => string,
): unknown {
  if (value === null || value === undefined) return value;
  if (type === 'condition') return mapReferences(value as Condition, map);
  if (type === 'referenceList' && Array.isArray(value)) return value.map((item) => map(to, String(item)));
  return type === 'reference' ? map(to, String(value)) : value;
}

export function isReferring({ type }: Field): boolean {
  return type === 'reference' || type === 'referenceList' || type === 'condition';
}

/** What a field is called in files, where references are names. */
export function fileName(name: string, field: Field): string {
  return isReferring(field) ? relationName(name) : name;
}
