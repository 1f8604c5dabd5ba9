import type { SyncRecord } from '@/core/records';
import { type Claim, type Formula, follows, narrowed } from './claims';

// A denial that can match, and yet does not stop those whom it names, since a permit above lets them in.

export interface RuleClaims {
  rule: SyncRecord<'rule'>;
  formula: Formula;
  /** The ways in which its condition can hold. */
  cases: Claim[][];
}

/** What a rule's author takes for granted: an SSID means Wi-Fi, and people do not log in by MAC bypass. */
interface Usual {
  wireless: Claim;
  noBypass: Claim;
}

const isOfPeople = ({ about }: Claim): boolean => /^Identity\.Group$|\.ExternalGroups\b/.test(about);

/** The rule that permits the denial's own people first. A narrower permit above a wider denial is meant, and is left alone. */
export function permitAbove(
  denial: RuleClaims,
  earlier: RuleClaims[],
  { wireless, noBypass }: Usual,
): SyncRecord<'rule'> | undefined {
  const { table, permit, condition } = denial.rule;
  if (permit || !condition || !['EXCEPTION', 'AUTHORIZATION'].includes(table)) return undefined;
  const onWifi = (claims: Claim[]): Claim[] =>
    claims.some(({ about, lacks }) => about === 'Request.SSID' && !lacks) ? [...claims, wireless] : claims;
  function permitting(claims: Claim[]): SyncRecord<'rule'> | undefined {
    const possible = narrowed(onWifi(claims));
    const first = possible ? earlier.find(({ formula }) => follows(formula, possible))?.rule : undefined;
    return first?.permit ? first : undefined;
  }

  for (const denied of denial.cases) {
    const whole = permitting([...denied, noBypass]);
    if (whole) return whole;
    if (!denied.some(isOfPeople)) continue;
    // Two sites or two SSIDs seldom meet in one request, and nothing is known of a comparison that is not looked into.
    const fits = (claim: Claim): boolean =>
      claim.single ||
      follows(claim, denied) ||
      !(isOfPeople(claim) || claim.about.startsWith('[') || denied.some(({ about }) => about === claim.about));
    for (const permitted of earlier.flatMap(({ rule, cases }) => (rule.permit ? cases : []))) {
      if (!permitted.some(isOfPeople) || !permitted.every(fits) || follows(denial.formula, onWifi(permitted))) continue;
      const part = permitting([...denied, ...permitted]);
      if (part) return part;
    }
  }
  return undefined;
}
