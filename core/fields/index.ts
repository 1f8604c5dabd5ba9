import { z } from 'zod';
import { InputError, type Problem } from '@/core/errors';
import { type Condition, conditionSchema } from '@/core/values/condition';
import { isDate } from '@/core/values/date';
import { normalizeAddress } from '@/core/values/ip';
import { capitalize, hasControlCharacters, isUuid, utf8Length } from '@/core/values/text';

export type FieldType =
  | 'text'
  | 'longText'
  | 'textList'
  | 'boolean'
  | 'integer'
  | 'date'
  | 'dateTime'
  | 'attributes'
  | 'choice'
  | 'secret'
  | 'count'
  | 'condition'
  | 'records'
  | 'referenceList'
  | 'reference';

/** An enumeration: its GraphQL name, and a label for each value. */
export interface Choice<Value extends string = string> {
  name: string;
  description: string;
  values: Record<Value, string>;
}

export function valuesOf<Value extends string>({ values }: Choice<Value>): Value[] {
  return Object.keys(values) as Value[];
}

/** What every layer may ask of a field. */
export interface FieldOptions<Value = unknown> {
  label: string;
  description: string;
  /** Must be given on creation. */
  required?: boolean;
  /** Must have a value while `when` holds. */
  needed?: boolean;
  /** Taken on creation when nothing is given. */
  initial?: Value;
  /** Set by Postern, never by the caller. */
  readOnly?: boolean;
  /** Cannot change after creation. */
  fixed?: boolean;
  /** The console's list shows it. */
  column?: boolean;
  sort?: boolean;
  search?: boolean;
  /** With `api`, the console leaves it out, having a better one. */
  filter?: boolean | 'api';
  /** Forms show it only while this holds of their other values. */
  when?: (values: Record<string, unknown>) => boolean;
  /** The heading that it stands under in a form. */
  section?: string;
  /** Rarely needed, so forms keep it under "Advanced". */
  advanced?: boolean;
  placeholder?: string;
  /** Long text that is shown in a fixed-width font, and can be read from a file. A binary file becomes base64. */
  code?: boolean | 'binary';
  /** For a list: its items may hold commas, as a DN does. */
  commas?: boolean;
  /** For text: the list in the API whose names a form offers. */
  suggest?: 'radiusAttributes' | 'policyAttributes' | 'agents';
  /** For a reference: the item is part of its target, and is deleted with it. */
  owned?: boolean;
  /** For a new secret: the length of the one that the console offers to make. */
  generated?: number;
  /** Something to say about a value that is allowed but unwise. */
  warn?: (value: string) => string | undefined;
}

export interface Field<Value = unknown> extends FieldOptions<Value> {
  type: FieldType;
  schema: z.ZodType<Value>;
  nullable?: boolean;
  choice?: Choice;
  /** The kind of entity that a reference points to, or that defines attributes. */
  to?: string;
  /** For records: their GraphQL name, and the fields of each. */
  of?: { name: string; fields: Fields };
}

export type Fields = Record<string, Field>;
export type Values<F extends Fields> = { [Name in keyof F]: z.output<F[Name]['schema']> };

export const REQUIRED = 'This is required.';

function string(max: number): z.ZodString {
  return z
    .string(REQUIRED)
    .max(max, { error: `Use at most ${max} characters.`, abort: true })
    .refine((value) => value.isWellFormed(), 'This is not valid Unicode.');
}

/** One trimmed line. */
export function line(max: number): z.ZodString {
  return string(max)
    .trim()
    .min(1, { error: REQUIRED, abort: true })
    .refine((value) => !hasControlCharacters(value), 'Control characters are not allowed.');
}

export const emailAddress: z.ZodType<string> = line(254).pipe(z.email('Enter an email address.'));

export const hostName: z.ZodType<string> = line(253).refine(
  (value) => normalizeAddress(value) !== null || /^[a-z\d]([a-z\d.-]*[a-z\d])?$/i.test(value),
  'Enter a DNS name or an IP address, with no port.',
);

export const instantText: z.ZodType<string> = line(40).refine(
  (given) => /^\d{4}-.*(Z|[+-]\d\d:\d\d)$/.test(given) && !Number.isNaN(Date.parse(given)),
  'Write a time like 2027-03-05T09:30Z.',
);

/** Not trimmed: a prompt ends with a space. */
export function prompt(options: FieldOptions<string>): Field<string> {
  return text(z.string(REQUIRED).regex(/^[^\p{Cc}\p{Cs}]{1,100}$/u, 'Use 1 to 100 characters on one line.'), options);
}

export function text(schema: z.ZodType<string>, options: FieldOptions<string>): Field<string> {
  return { type: 'text', schema, ...options };
}

export function longText(max: number, options: FieldOptions<string>): Field<string> {
  const schema = string(max)
    .transform((value) => value.replace(/\r\n?/g, '\n').trim())
    .refine((value) => !hasControlCharacters(value.replace(/[\n\t]/g, '')), 'Control characters are not allowed.');
  return {
    type: 'longText',
    schema: options.required ? schema.refine(Boolean, REQUIRED) : schema,
    initial: '',
    ...options,
  };
}

export function textList(item: z.ZodType<string>, max: number, options: FieldOptions<string[]>): Field<string[]> {
  const schema = z
    .array(item, REQUIRED)
    .min(options.required ? 1 : 0, 'Give at least one.')
    .max(max, `Give at most ${max}.`)
    .transform((items) => [...new Set(items)]);
  return { type: 'textList', schema, ...options };
}

export function flag(initial: boolean, options: FieldOptions<boolean>): Field<boolean> {
  return { type: 'boolean', schema: z.boolean('Choose true or false.'), initial, ...options };
}

export function integer(min: number, max: number, options: FieldOptions<number>): Field<number> {
  const message = `Enter a whole number from ${min} to ${max}.`;
  return { type: 'integer', schema: z.int(message).min(min, message).max(max, message), ...options };
}

export function date(options: FieldOptions<string>): Field<string> {
  return { type: 'date', schema: z.string(REQUIRED).refine(isDate, 'Enter a date such as 2027-03-05.'), ...options };
}

/** A null value removes one. Those that are not named stay. */
export const MAX_ATTRIBUTES = 100;
export const MAX_ATTRIBUTE_LENGTH = 256;

export type AttributeChanges = { name: string; value: string | null }[];

export function attributes(to: string): Field<AttributeChanges> {
  const value = z.preprocess((given) => given || null, line(MAX_ATTRIBUTE_LENGTH).nullable());
  return {
    type: 'attributes',
    schema: z.array(z.object({ name: line(64), value }), REQUIRED).max(MAX_ATTRIBUTES, 'These are too many.'),
    to,
    label: 'Attributes',
    description: "Values of the tenant's own attributes. Those that are not named stay as they are.",
  };
}

export function dateTime(options: FieldOptions<Date>): Field<Date> {
  return { type: 'dateTime', schema: z.date(), readOnly: true, ...options };
}

export function choice<Value extends string>(of: Choice<Value>, options: FieldOptions<NoInfer<Value>>): Field<Value> {
  const values = valuesOf(of);
  return { type: 'choice', schema: z.enum(values, `Choose one of ${values.join(', ')}.`), choice: of, ...options };
}

export const SECRET_MAX_BYTES = 128;

/** Accepted and never returned. It is not trimmed, since a space may be part of it. */
export function secret(min: number, options: FieldOptions<string>): Field<string> {
  const schema = string(1024)
    .min(min, min === 1 ? REQUIRED : `Use at least ${min} characters.`)
    .refine((value) => utf8Length(value) <= SECRET_MAX_BYTES, `Use at most ${SECRET_MAX_BYTES} bytes.`)
    .refine((value) => !hasControlCharacters(value), 'Control characters are not allowed.');
  return { type: 'secret', schema, ...options };
}

/** A secret of many lines, such as a private key. */
export function secretFile(options: FieldOptions<string>): Field<string> {
  return { type: 'secret', schema: string(64 * 1024).min(1, REQUIRED), code: 'binary', ...options };
}

export function reference(to: string, options: FieldOptions<string>): Field<string> {
  return { type: 'reference', schema: z.string(REQUIRED).refine(isUuid, 'This is not an id.'), to, ...options };
}

export function referenceList(to: string, max: number, options: FieldOptions<string[]>): Field<string[]> {
  return {
    ...textList(reference(to, { label: '', description: '' }).schema, max, options),
    type: 'referenceList',
    to,
    initial: [],
  };
}

/** A number that may outgrow an integer of GraphQL's. */
export function count(options: FieldOptions<number>): Field<number> {
  return { type: 'count', schema: z.number(), readOnly: true, ...options };
}

export function condition(options: FieldOptions<Condition>): Field<Condition> {
  return { type: 'condition', schema: conditionSchema, ...options };
}

/** An ordered list of rows, each with the same few fields. It is always replaced whole. */
export function records<F extends Fields>(
  name: string,
  fields: F,
  max: number,
  options: FieldOptions<Values<F>[]>,
): Field<Values<F>[]> {
  const row = z.record(z.string(), z.unknown(), 'Each entry has named values.').transform((given, context) => {
    const { values, problems } = checkInput(fields, 'create', given);
    const unknown = Object.keys(given).find((key) => !Object.hasOwn(fields, key));
    if (unknown) context.addIssue({ code: 'custom', message: `There is no field called ${unknown}.` });
    for (const { field, message } of problems)
      context.addIssue({ code: 'custom', message: `${fields[field ?? '']?.label}: ${message}` });
    return values as Values<F>;
  });
  return {
    type: 'records',
    schema: z.array(row, 'Give a list.').max(max, `Give at most ${max}.`),
    of: { name, fields },
    initial: [],
    ...options,
  };
}

/** The same field, but it may be empty. Blank text counts as null. */
export function optional<Value>(field: Field<Value>): Field<Value | null> {
  const schema = z.preprocess((value) => (value === '' ? null : value), field.schema.nullable());
  return { ...field, schema, nullable: true, initial: field.initial ?? null };
}

export type InputMode = 'create' | 'update';

export function writableFields(fields: Fields, mode: InputMode): [string, Field][] {
  return Object.entries(fields).filter(([, field]) => !field.readOnly && !(field.fixed && mode === 'update'));
}

/** `password` is reported as `hasPassword`. */
export function presenceName(secretName: string): string {
  return `has${capitalize(secretName)}`;
}

/** `parentId` is followed as `parent`, and `groupIds` as `groups`. */
export function relationName(referenceName: string): string {
  return referenceName.replace(/yIds$/, 'ies').replace(/Id(s?)$/, '$1');
}

/** Validates what was given. On creation it also fills in initial values and demands the required ones. */
export function checkInput<F extends Fields>(
  fields: F,
  mode: InputMode,
  input: Record<string, unknown>,
): { values: Partial<Values<F>>; problems: Problem[] } {
  const values: Record<string, unknown> = {};
  const problems: Problem[] = [];
  for (const [name, field] of writableFields(fields, mode)) {
    const given = input[name];
    if (given === undefined && mode === 'update') continue;
    if (mode === 'create' && !field.required && (given === undefined || (given === null && !field.nullable))) {
      if (field.initial !== undefined) values[name] = field.initial;
      continue;
    }
    const result = field.schema.safeParse(given);
    const [issue] = result.error?.issues ?? [];
    if (!issue) values[name] = result.data;
    // A problem in a row of records is reported as `commands.2`.
    else
      problems.push({
        code: 'INVALID',
        field: field.of && issue.path.length > 0 ? `${name}.${String(issue.path[0])}` : name,
        message: issue.message,
      });
  }
  return { values: values as Partial<Values<F>>, problems };
}

/** For fields that are all either required or have an initial value. */
export function parseCreate<F extends Fields>(fields: F, input: Record<string, unknown>): Values<F> {
  const { values, problems } = checkInput(fields, 'create', input);
  if (problems.length > 0) throw new InputError(problems);
  return values as Values<F>;
}

export function parseUpdate<F extends Fields>(fields: F, input: Record<string, unknown>): Partial<Values<F>> {
  const { values, problems } = checkInput(fields, 'update', input);
  if (problems.length > 0) throw new InputError(problems);
  return values;
}
