import { lineage } from '@/core/accounts/status';
import type { Comparison, Condition, Operator } from '@/core/values/condition';
import { foldName } from '@/core/values/text';
import type { Catalog } from './catalog';
import type { PolicySource } from './source';

// What a condition says of a request, in a form that can be reasoned about. Every answer is either certain or "no".

export class Exhausted extends Error {}

/** Every rule is held against all above it, so a large policy could hold up the server. */
export class Effort {
  constructor(private left: number) {}

  spend(steps: number): void {
    this.left -= steps;
    if (this.left < 0) throw new Exhausted();
  }
}

/** That one of an attribute's values is among `values`, or with `lacks` that it has values and none is. */
export interface Claim {
  /** The attribute. For a comparison that is not looked into, the whole of it. */
  about: string;
  values: Set<string>;
  lacks: boolean;
  /** The attribute never has two values. */
  single: boolean;
  /** A value with those that include it, as a group is included in those above. */
  line(value: string): string[];
  effort: Effort;
}

export type Formula = Claim | { all: Formula[] } | { any: Formula[] };

/** Not the SSID, which a device may send twice, nor a group: a user may be in several. */
const SINGLE = [
  'Request.Protocol',
  'Request.Method',
  'Request.Tunnel',
  'Request.Access',
  'Device.Name',
  'Time.OfDay',
  'Time.Day',
  'Identity.Store',
  'AuthenticationStatus',
];
const NEGATIVE: Partial<Record<Operator, Operator>> = {
  notEquals: 'equals',
  notIn: 'in',
  notContains: 'contains',
  notExists: 'exists',
};
const MINUTES_A_DAY = 24 * 60;
const MAX_CASES = 64;

const alone = (value: string): string[] => [value];

function minutesBetween(times: string[]): string[] {
  const [from = 0, until = 0] = times.map((time) => Number(time.slice(0, -3)) * 60 + Number(time.slice(-2)));
  const inside = (minute: number): boolean =>
    from < until ? minute >= from && minute < until : minute >= from || minute < until;
  return [...Array(MINUTES_A_DAY).keys()].filter(inside).map(String);
}

function claimOf(
  comparison: Comparison,
  negated: boolean,
  source: PolicySource,
  catalog: Catalog,
): Omit<Claim, 'effort'> {
  const { name = comparison.attribute, kind, readFor } = catalog.find(comparison.attribute) ?? {};
  const operator = NEGATIVE[comparison.operator] ?? comparison.operator;
  const lacks = negated !== (operator !== comparison.operator);
  const given = [comparison.value ?? []].flat().map(String);
  const listed = ['equals', 'in', 'between'].includes(operator) && comparison.other === undefined;
  // What `readFor` reads depends on the comparison, so two of them say nothing about each other.
  if (!listed || readFor || kind === 'address') {
    const about = JSON.stringify([
      name,
      readFor || comparison.other ? comparison.operator : operator,
      given,
      comparison.other,
    ]);
    const own = readFor || comparison.other ? negated : lacks;
    return { about, values: new Set(['true']), lacks: own, single: false, line: alone };
  }
  const groups: ReadonlyMap<string, { id: string; parentId?: string | null }> =
    name === 'Device.Group' ? source.deviceGroup : source.identityGroup;
  return {
    about: name,
    values: new Set(kind === 'time' ? minutesBetween(given) : given.map(foldName)),
    lacks,
    single: SINGLE.includes(name),
    line: kind === 'group' ? (id) => [id, ...lineage(groups, id).map((group) => group.id)] : alone,
  };
}

/** With negation pushed down to the comparisons, as when it is compiled. */
export function formulaOf(whole: Condition, source: PolicySource, catalog: Catalog, effort: Effort): Formula {
  function walk(condition: Condition, negated: boolean): Formula {
    if ('attribute' in condition) {
      const claim = claimOf(condition, negated, source, catalog);
      effort.spend(claim.values.size);
      return { ...claim, effort };
    }
    if ('not' in condition) return walk(condition.not, !negated);
    // What a saved policy uses cannot be deleted.
    if ('use' in condition) return walk(source.namedCondition.get(condition.use)?.condition as Condition, negated);
    const parts = ('all' in condition ? condition.all : condition.any).map((part) => walk(part, negated));
    return 'any' in condition !== negated ? { any: parts } : { all: parts };
  }
  return walk(whole, false);
}

/** The ways in which it can hold, each some claims that all do. Null if they are too many to try. */
export function casesOf(formula: Formula): Claim[][] | null {
  if ('about' in formula) return [[formula]];
  let cases: Claim[][] = 'all' in formula ? [[]] : [];
  for (const part of 'all' in formula ? formula.all : formula.any) {
    const own = casesOf(part);
    if (!own) return null;
    cases = 'all' in formula ? cases.flatMap((left) => own.map((right) => [...left, ...right])) : [...cases, ...own];
    if (cases.length > MAX_CASES) return null;
  }
  return cases;
}

function covers({ values, line, effort }: Claim, value: string): boolean {
  effort.spend(1);
  return line(value).some((each) => values.has(each));
}

/** The values that a positive claim can still be true by, given the others. */
function leftOf(claim: Claim, claims: Claim[]): string[] {
  claim.effort.spend(claims.length + claim.values.size);
  const others = claims.filter((other) => other !== claim && other.about === claim.about);
  return [...claim.values].filter((value) =>
    others.every((other) => (other.lacks ? !covers(other, value) : !claim.single || covers(other, value))),
  );
}

/** The same claims, each as narrow as the others make it. Null if they cannot all hold. */
export function narrowed(claims: Claim[]): Claim[] | null {
  const narrow = claims.map((claim) => (claim.lacks ? claim : { ...claim, values: new Set(leftOf(claim, claims)) }));
  return narrow.some(({ values }) => values.size === 0) ? null : narrow;
}

function entails(known: Claim, wanted: Claim): boolean {
  known.effort.spend(1);
  if (known.about !== wanted.about) return false;
  if (known.lacks) return wanted.lacks && wanted.values.values().every((value) => covers(known, value));
  if (!wanted.lacks) return known.values.values().every((value) => covers(wanted, value));
  return known.single && known.values.values().every((value) => !covers(wanted, value));
}

/** Whether the formula surely holds wherever the claims do. */
export function follows(formula: Formula, claims: Claim[]): boolean {
  if ('about' in formula) return claims.some((claim) => entails(claim, formula));
  const holds = (part: Formula): boolean => follows(part, claims);
  return 'all' in formula ? formula.all.every(holds) : formula.any.some(holds);
}
