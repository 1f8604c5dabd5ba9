import { RE2JS } from 're2js';
import {
  type Access,
  ADMIN_LOGIN,
  BSSID_PATTERN,
  LOGIN_SERVICE,
  PORT_TYPES,
  SHELL_SERVICES,
} from '@/core/policy/connection';
import { type Comparison, type Condition, type Operator, takesValue } from '@/core/values/condition';
import { foldName } from '@/core/values/text';

// An earlier agent denies at a rule whose attribute it does not know, so it is sent the same test in attributes that it has.

const [CALLED, ARUBA] = ['RADIUS.Called-Station-Id', 'RADIUS.Aruba-Essid-Name'];

/** No request has both attributes, so neither this nor its negation is true. */
const ABSENT: Condition = { attribute: 'TACACS.Port', operator: 'equals', other: CALLED };
const IS_TACACS: Condition = { attribute: 'Request.Protocol', operator: 'equals', value: 'TACACS' };
const NEVER: Condition = { all: [IS_TACACS, { not: IS_TACACS }] };

/** False where the attribute is absent, so that its negation is true there. */
function present(attribute: string, operator: Operator, value: Comparison['value']): Condition {
  return {
    all: [
      { attribute, operator: 'exists' },
      { attribute, operator, value },
    ],
  };
}

const onPort = (types: number[]): Condition => present('RADIUS.NAS-Port-Type', 'in', types);
const service = (types: number[]): Condition => present('RADIUS.Service-Type', 'in', types);

/** The first that holds decides, as in `accessOf`. */
const ACCESS_TESTS: [Access, Condition][] = [
  ['Administration', { any: [IS_TACACS, service(SHELL_SERVICES)] }],
  ['Wireless', onPort(PORT_TYPES.Wireless)],
  ['Wired', onPort(PORT_TYPES.Wired)],
  ['Administration', { any: [service([LOGIN_SERVICE]), present('RADIUS.Connect-Info', 'equals', ADMIN_LOGIN)] }],
  ['VPN', onPort(PORT_TYPES.VPN)],
];

function accessTest({ operator, value }: Comparison): Condition {
  const named = [value ?? []].flat().map((each) => foldName(`${each}`));
  const passes = (access: Access): boolean =>
    (operator.endsWith('xists') || named.includes(foldName(access))) !== operator.startsWith('not');
  const failed = ACCESS_TESTS.map(([, test]): Condition => ({ not: test }));
  const ways = ACCESS_TESTS.flatMap(([access, test], index) =>
    passes(access) ? { all: [...failed.slice(0, index), test] } : [],
  );
  if (passes('Other')) ways.push({ all: failed });
  return ways.length > 0 ? { any: ways } : NEVER;
}

/** Null for a pattern with an anchor inside it, which would mean something else behind the BSSID. */
function ssidPattern({ operator, value }: Comparison): string | null {
  if (operator === 'matches') {
    const pattern = `${value}`.replace(/^\^/, '');
    return /(?<!\[)\^|\\[AbB]/.test(pattern) ? null : pattern;
  }
  const texts = `(?:${[value ?? []]
    .flat()
    .map((each) => RE2JS.quote(`${each}`))
    .join('|')})`;
  const anywhere = operator === 'contains' || operator === 'notContains';
  return `${anywhere || operator === 'endsWith' ? '.*' : ''}${texts}${anywhere || operator === 'startsWith' ? '.*' : ''}`;
}

function ssidMatches(pattern: string): Condition {
  return { any: [present(CALLED, 'matches', `${BSSID_PATTERN}(?:${pattern})`), present(ARUBA, 'matches', pattern)] };
}

function ssidTest(comparison: Comparison): Condition {
  const [known, negative] = [ssidMatches('.+'), comparison.operator.startsWith('not')];
  if (!takesValue(comparison.operator)) return negative ? { not: known } : known;
  const pattern = ssidPattern(comparison);
  if (pattern === null) return comparison;
  const test = negative ? { not: ssidMatches(pattern) } : ssidMatches(pattern);
  return { any: [{ all: [known, test] }, { all: [{ not: known }, ABSENT] }] };
}

/** What cannot be put in other words stays as it is, and makes the rule deny. */
export function inEarlierWords(condition: Condition): Condition {
  if ('all' in condition) return { all: condition.all.map(inEarlierWords) };
  if ('any' in condition) return { any: condition.any.map(inEarlierWords) };
  if ('not' in condition) return { not: inEarlierWords(condition.not) };
  if ('use' in condition || condition.other !== undefined) return condition;
  const name = foldName(condition.attribute);
  return name === 'request.access' ? accessTest(condition) : name === 'request.ssid' ? ssidTest(condition) : condition;
}
