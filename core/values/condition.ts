import { z } from 'zod';

// A condition as it is stored, and written in the API and in YAML. Groups and named conditions are ids in the first two.

export const OPERATORS = {
  equals: 'is',
  notEquals: 'is not',
  in: 'is in',
  notIn: 'is not in',
  startsWith: 'starts with',
  endsWith: 'ends with',
  contains: 'contains',
  notContains: 'does not contain',
  matches: 'matches the pattern',
  greaterThan: 'is more than',
  greaterOrEqual: 'is at least',
  lessThan: 'is less than',
  lessOrEqual: 'is at most',
  between: 'is between',
  exists: 'is present',
  notExists: 'is absent',
} as const;

export type Operator = keyof typeof OPERATORS;
export type Literal = string | number | boolean;

export interface Comparison {
  attribute: string;
  operator: Operator;
  value?: Literal | Literal[];
  /** Another attribute, in place of a value. */
  other?: string;
}

export type Condition = { all: Condition[] } | { any: Condition[] } | { not: Condition } | { use: string } | Comparison;

export type ValueKind = 'string' | 'integer' | 'date' | 'boolean' | 'address' | 'choice' | 'time' | 'group';

const EQUALITY: Operator[] = ['equals', 'notEquals', 'in', 'notIn'];
const ORDER: Operator[] = ['greaterThan', 'greaterOrEqual', 'lessThan', 'lessOrEqual'];
const PRESENCE: Operator[] = ['exists', 'notExists'];

export const OPERATORS_FOR: Record<ValueKind, Operator[]> = {
  string: [...EQUALITY, 'startsWith', 'endsWith', 'contains', 'notContains', 'matches', ...PRESENCE],
  integer: [...EQUALITY, ...ORDER, ...PRESENCE],
  date: [...EQUALITY, ...ORDER, ...PRESENCE],
  address: [...EQUALITY, ...PRESENCE],
  choice: [...EQUALITY, ...PRESENCE],
  boolean: ['equals', 'notEquals', ...PRESENCE],
  time: ['between'],
  group: ['in', 'notIn'],
};

export function takesList(operator: Operator): boolean {
  return operator === 'in' || operator === 'notIn' || operator === 'between';
}

export function takesValue(operator: Operator): boolean {
  return !PRESENCE.includes(operator);
}

export function takesOther(operator: Operator): boolean {
  return takesValue(operator) && !takesList(operator) && operator !== 'matches';
}

/** The attributes whose values are entities, and of which kind. */
export const GROUP_ATTRIBUTES: Record<string, string> = {
  'Device.Group': 'deviceGroup',
  'Identity.Group': 'identityGroup',
};

/** The attributes that most rules need, in the words of someone who runs a network. */
const EVERYDAY = new Map([
  ['identity.group', 'Group'],
  ['request.ssid', 'SSID'],
  ['request.access', 'Connection'],
  ['device.group', 'Site'],
  ['time.ofday', 'Time of day'],
  ['time.day', 'Day'],
]);

/** Undefined for the attributes that stay under "Advanced". */
export function everydayName(attribute: string): string | undefined {
  const [, store] = /^(?!(?:user|host|radius)\.)([^.]+)\.ExternalGroups$/i.exec(attribute) ?? [];
  return store ? `${store} group` : EVERYDAY.get(attribute.toLowerCase());
}

/** A directory's groups come last. */
export function everydayRank(attribute: string): number {
  const at = [...EVERYDAY.keys()].indexOf(attribute.toLowerCase());
  return at >= 0 ? at : EVERYDAY.size + (everydayName(attribute) ? 0 : 1);
}

const MAX_CONDITION_DEPTH = 10;
const MAX_LIST = 500;

const text = z
  .string()
  .max(1024)
  .regex(/^[^\p{Cc}\p{Cs}]*$/u, 'Control characters are not allowed.');
const literal = z.union([text, z.number(), z.boolean()]);

const comparison = z.strictObject({
  attribute: text,
  operator: z.enum(Object.keys(OPERATORS) as Operator[]),
  value: z.union([literal, z.array(literal).max(MAX_LIST)]).optional(),
  other: text.optional(),
});

/** For the published JSON Schema. `conditionSchema` checks the same with better messages. */
export const conditionShape: z.ZodType<Condition> = z.lazy(() =>
  z.union([
    z.strictObject({ all: z.array(conditionShape).min(1) }),
    z.strictObject({ any: z.array(conditionShape).min(1) }),
    z.strictObject({ not: conditionShape }),
    z.strictObject({ use: text }),
    comparison,
  ]),
);

function faultIn(given: unknown, depth: number): string | undefined {
  if (depth > MAX_CONDITION_DEPTH) return `Conditions may be nested ${MAX_CONDITION_DEPTH} deep.`;
  const entries = typeof given === 'object' && given !== null && !Array.isArray(given) ? Object.entries(given) : [];
  const [key, inner] = entries.length === 1 ? (entries[0] ?? []) : [];
  if (key === 'not') return faultIn(inner, depth + 1);
  if (key === 'use') return text.min(1).safeParse(inner).success ? undefined : 'Choose a named condition.';
  if (key === 'all' || key === 'any') {
    if (!Array.isArray(inner) || inner.length === 0) return `"${key}" needs a list of at least one condition.`;
    return inner.map((part) => faultIn(part, depth + 1)).find(Boolean);
  }
  if (!entries.some(([name]) => name === 'attribute'))
    return 'A condition has one of "all", "any", "not" and "use", or an attribute and an operator.';
  const issue = comparison.safeParse(given).error?.issues[0];
  return issue && `A comparison has a bad ${issue.path[0]?.toString() ?? 'key'}: ${issue.message}`;
}

export const conditionSchema: z.ZodType<Condition> = z.custom<Condition>().superRefine((given, context) => {
  const message = faultIn(given, 1);
  if (message) context.addIssue({ code: 'custom', message });
});

/** The same condition with each group and named condition replaced, as from a name to an id. */
export function mapReferences(condition: Condition, map: (kind: string, reference: string) => string): Condition {
  if ('all' in condition) return { all: condition.all.map((part) => mapReferences(part, map)) };
  if ('any' in condition) return { any: condition.any.map((part) => mapReferences(part, map)) };
  if ('not' in condition) return { not: mapReferences(condition.not, map) };
  if ('use' in condition) return { use: map('namedCondition', condition.use) };
  const { attribute, operator, value, other } = condition;
  const kind = Object.hasOwn(GROUP_ATTRIBUTES, attribute) ? GROUP_ATTRIBUTES[attribute] : undefined;
  const mapped = kind && value !== undefined ? [value].flat().map((item) => map(kind, String(item))) : value;
  return { attribute, operator, ...(mapped !== undefined && { value: mapped }), ...(other !== undefined && { other }) };
}

export function referencesIn(condition: Condition): [kind: string, reference: string][] {
  const found: [string, string][] = [];
  mapReferences(condition, (kind, reference) => `${found.push([kind, reference])}`);
  return found;
}

function inWords(condition: Condition, nested: boolean): string {
  if ('not' in condition) return `not (${inWords(condition.not, false)})`;
  if ('use' in condition) return `"${condition.use}"`;
  if ('attribute' in condition) {
    const { attribute, operator, value, other } = condition;
    return `${attribute} ${OPERATORS[operator]} ${other ?? [value ?? []].flat().join(operator === 'between' ? ' and ' : ', ')}`.trim();
  }
  const parts = 'all' in condition ? condition.all : condition.any;
  const joined = parts
    .map((part) => inWords(part, parts.length > 1 || nested))
    .join('all' in condition ? ' and ' : ' or ');
  return nested && parts.length > 1 ? `(${joined})` : joined;
}

export function describeCondition(condition: Condition, nameOf: (id: string) => string | undefined): string {
  return inWords(
    mapReferences(condition, (_kind, id) => nameOf(id) ?? id),
    false,
  );
}
