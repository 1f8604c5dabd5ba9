import { DEFAULT_RULE, type WARNING_KIND } from '@/core/entities/policy-vocabulary';
import { PROTOCOL, type Protocol } from '@/core/log/results';
import type { SyncRecord } from '@/core/records';
import type { Condition } from '@/core/values/condition';
import { foldName } from '@/core/values/text';
import { vlanWarning } from '@/core/values/vlan-range';
import { Catalog } from './catalog';
import { type Claim, casesOf, Effort, Exhausted, type Formula, follows, formulaOf, narrowed } from './claims';
import { permitAbove, type RuleClaims } from './late-denial';
import { fitsProtocol, protocolsOf, RADIUS_REQUESTS, routesOf, SHELL_REQUESTS } from './reach';
import type { PolicySource } from './source';

// What is allowed in a policy, and unlikely to be meant. A warning is never a guess.

export interface PolicyWarning {
  kind: keyof typeof WARNING_KIND.values;
  ruleId: string | null;
  authorizationProfileId: string | null;
  name: string;
  message: string;
}

type RuleRecord = SyncRecord<'rule'>;
type Finding = Pick<PolicyWarning, 'kind' | 'message'>;

const BOTH: Protocol[] = ['RADIUS', 'TACACS'];
const NAMED = 3;
const MAX_STEPS = 5_000_000;

function shadowedBy(rules: RuleRecord[], own: RuleRecord): Finding {
  const names = rules
    .slice(0, NAMED)
    .map(({ name, table }) => `the ${table === own.table ? 'rule' : 'exception'} "${name}"`);
  const who = [...names, ...(rules.length > NAMED ? ['others'] : [])].join(' and ');
  return {
    kind: 'SHADOWED',
    message: `It never matches: ${who} ${rules.length > 1 ? 'come first, and take' : 'comes first, and takes'} its requests.`,
  };
}

/** Why a rule can never match, if that is certain. `protocols` has a claim for each that reaches its table. */
function whyNever(
  source: PolicySource,
  { rule, cases }: RuleClaims,
  earlier: RuleClaims[],
  protocols: Map<Protocol, Claim>,
): Finding | undefined {
  const { condition } = rule;
  if (cases.length === 0)
    return { kind: 'CONTRADICTORY', message: 'It never matches: its condition contradicts itself.' };
  const possible = [...protocols]
    .filter(([protocol]) => !condition || fitsProtocol(source, condition, protocol))
    .flatMap(([, claim]) => cases.map((claims) => narrowed([...claims, claim])))
    .filter((claims) => claims !== null);
  const [only, other] = protocols.keys();
  if (possible.length === 0)
    return only && !other
      ? {
          kind: 'WRONG_PROTOCOL',
          message: `It never matches: only ${PROTOCOL.values[only]} reaches this service, and no such request fits its condition.`,
        }
      : { kind: 'CONTRADICTORY', message: 'It never matches: no request of either protocol fits its condition.' };
  const takers = new Set<RuleRecord>();
  for (const claims of possible) {
    const taker = earlier.find((row) => follows(row.formula, claims));
    if (!taker) return undefined;
    takers.add(taker.rule);
  }
  return shadowedBy([...takers], rule);
}

function lateDenial({ name, table }: RuleRecord, own: RuleRecord): Finding {
  const isException = table === 'EXCEPTION';
  const cure = !isException
    ? 'Move this denial above it, or make it an exception.'
    : own.table === table
      ? 'Move this denial above it.'
      : 'Make this denial an exception, above that one.';
  return {
    kind: 'LATE_DENIAL',
    message: `The ${isException ? 'exception' : 'rule'} "${name}" comes first, and lets the same people in wherever both match. ${cure}`,
  };
}

function openDefault({ table, permit }: RuleRecord): Finding | undefined {
  return table === 'AUTHORIZATION' && permit
    ? { kind: 'OPEN_DEFAULT', message: 'The default is open: whoever gets this far is let in, whatever their group.' }
    : undefined;
}

function* ruleWarnings(source: PolicySource): Generator<PolicyWarning> {
  const effort = new Effort(MAX_STEPS);
  const catalog = new Catalog(source);
  const formula = (condition: Condition): Formula => formulaOf(condition, source, catalog, effort);
  const usual = {
    wireless: formula({ attribute: 'Request.Access', operator: 'equals', value: 'Wireless' }) as Claim,
    noBypass: formula({ attribute: 'Request.Method', operator: 'notEquals', value: 'MAB' }) as Claim,
  };
  const reached = new Set(routesOf(source, [...RADIUS_REQUESTS, ...SHELL_REQUESTS]).flatMap(({ rules }) => rules));
  const isLater = ({ table }: RuleRecord): number => Number(table === 'AUTHORIZATION');
  const rules = [...source.rule.values()]
    .filter(({ status }) => status !== 'DISABLED')
    .sort((a, b) => isLater(a) - isLater(b) || a.position - b.position || (a.id < b.id ? -1 : 1));
  // Exceptions and authorization are tried as one table.
  const tables = Map.groupBy(
    rules,
    ({ serviceId, table }) => `${serviceId} ${table.replace('EXCEPTION', 'AUTHORIZATION')}`,
  );
  for (const table of tables.values()) {
    const reaching = table[0]?.serviceId ? protocolsOf(source, table[0].serviceId) : [];
    const protocols = new Map(
      (reaching.length > 0 ? reaching : BOTH).map((value) => [
        value,
        formula({ attribute: 'Request.Protocol', operator: 'equals', value }) as Claim,
      ]),
    );
    const earlier: RuleClaims[] = [];
    for (const rule of table) {
      const whole = formula(rule.condition ?? { all: [] });
      // Of a condition that is too large to take apart, nothing is assumed.
      const row = {
        rule,
        formula: whole,
        cases: (casesOf(whole) ?? [[]]).map(narrowed).filter((claims) => claims !== null),
      };
      const never = whyNever(source, row, earlier, protocols);
      const permit = never ? undefined : permitAbove(row, earlier, usual);
      if (rule.status === 'ENABLED') earlier.push(row);
      // A default that nothing reaches does no harm.
      const isDefault = rule.name === DEFAULT_RULE && !rule.condition && rule === table.at(-1);
      const found = isDefault
        ? !never && reached.has(rule) && openDefault(rule)
        : (never ?? (permit && lateDenial(permit, rule)));
      if (found) yield { ...found, ruleId: rule.id, authorizationProfileId: null, name: rule.name };
    }
  }
}

function vlansOf({ vlan, replyAttributes }: SyncRecord<'authorizationProfile'>): string[] {
  const given = (wanted: string): string[] =>
    replyAttributes.flatMap(({ name, value }) => (foldName(name) === wanted && value ? value : []));
  // Other kinds of tunnel have group ids of their own.
  const types = given('tunnel-type');
  const isVlan = types.length > 0 && types.every((type) => /^(vlan|13)$/i.test(type));
  return [...(vlan ? [vlan] : []), ...(isVlan ? given('tunnel-private-group-id') : [])];
}

export function policyWarnings(source: PolicySource): PolicyWarning[] {
  const ofProfiles = [...source.authorizationProfile.values()].flatMap((profile): PolicyWarning[] => {
    const message = vlansOf(profile).map(vlanWarning).find(Boolean);
    const { id, name } = profile;
    return message ? [{ kind: 'VLAN_OUT_OF_RANGE', ruleId: null, authorizationProfileId: id, name, message }] : [];
  });
  const ofRules: PolicyWarning[] = [];
  try {
    for (const warning of ruleWarnings(source)) ofRules.push(warning);
  } catch (error) {
    // The rules that are left get no warning.
    if (!(error instanceof Exhausted)) throw error;
  }
  return [...ofRules, ...ofProfiles];
}

/** The names of the services whose default rule turns from denying to permitting, or permits and comes into reach. */
export function openedDefaults(before: PolicySource, after: PolicySource): string[] {
  const openIn = (source: PolicySource): Set<string | null> =>
    new Set(
      policyWarnings(source)
        .filter(({ kind }) => kind === 'OPEN_DEFAULT')
        .map(({ ruleId }) => ruleId),
    );
  const [was, is] = [openIn(before), openIn(after)];
  return [...after.rule.values()]
    .filter((rule) => rule.name === DEFAULT_RULE && openDefault(rule))
    .filter(({ id }) => before.rule.get(id)?.permit === false || (is.has(id) && !was.has(id)))
    .flatMap(({ serviceId }) => after.accessService.get(serviceId ?? '')?.name ?? [])
    .sort();
}
