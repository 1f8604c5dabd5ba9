import { EXTERNAL_TYPES, type StoreType } from '@/core/stores/kinds';
import type { Comparison, Condition } from '@/core/values/condition';
import { conditionSchema } from '@/core/values/condition';
import { SELECTION_KEY, SERVICE_TABLES } from '@/core/yaml/document';

// Ways through a tenant's YAML as plain data. Its keys were checked, and its values not yet.

export type Plain = Record<string, unknown>;

export function isPlain(value: unknown): value is Plain {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

export function itemsOf(holder: Plain, key: string): Plain[] {
  return [holder[key] ?? []].flat().filter(isPlain);
}

export function textsOf(value: unknown): string[] {
  return [value ?? []].flat().map(String);
}

/** A choice as its field reads it. */
export function choiceOf(value: unknown): string {
  return String(value).toUpperCase().replace(/[ -]/g, '_');
}

/** Each rule, with the key of its table. */
export function rulesOf(document: Plain): [rule: Plain, table: string][] {
  const holders: [Plain, string][] = itemsOf(document, 'accessServices').flatMap((service) =>
    Object.keys(SERVICE_TABLES).map((table): [Plain, string] => [service, table]),
  );
  return [...holders, [document, SELECTION_KEY] as const].flatMap(([holder, table]) =>
    itemsOf(holder, table).map((rule): [Plain, string] => [rule, table]),
  );
}

export function conditionOf({ condition }: Plain): Condition | null {
  return conditionSchema.safeParse(condition).success ? (condition as Condition) : null;
}

/** The comparisons and named conditions at the ends of a condition, and whether each stands under a "not". */
export function leavesOf(
  condition: Condition | null,
  negated = false,
): [leaf: Comparison | { use: string }, negated: boolean][] {
  if (!condition) return [];
  if ('not' in condition) return leavesOf(condition.not, !negated);
  if ('use' in condition || 'attribute' in condition) return [[condition, negated]];
  return ('all' in condition ? condition.all : condition.any).flatMap((part) => leavesOf(part, negated));
}

/** Those of every rule and named condition. Changing one changes the document. */
export function comparisonsOf(document: Plain): Comparison[] {
  return [...itemsOf(document, 'namedConditions'), ...rulesOf(document).map(([rule]) => rule)]
    .flatMap((holder) => leavesOf(conditionOf(holder)))
    .flatMap(([leaf]) => ('attribute' in leaf ? leaf : []));
}

export function externalStoresOf(document: Plain): Plain[] {
  return itemsOf(document, 'identityStores').filter(({ type }) => EXTERNAL_TYPES.includes(choiceOf(type) as StoreType));
}

/** An attribute that is sent encrypted has neither, and takes the profile's secret value. */
export function needsSecretValue(profile: Plain): boolean {
  return itemsOf(profile, 'replyAttributes').some(({ value, from }) => !value && !from);
}
