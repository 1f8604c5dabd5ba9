import { RULE_TABLE } from '@/core/entities/policy-vocabulary';
import { ssidsOf } from '@/core/policy/connection';
import { readEvidence, valuesIn } from '@/core/policy/evidence';
import { DENIED, explainTrace, type Step } from '@/core/policy/trace';
import type { AuthenticationEvent } from '@/core/sync/events';
import { DAY } from '@/core/time';
import { macIn } from '@/core/values/mac';
import { foldName, storableText } from '@/core/values/text';
import type { Tx } from '@/prisma/database';
import { outlineCache } from '@/services/policy/history/outlines';

// What the log is filtered by. It is worked out here, so that an agent of any release serves.

type Facts = { [Name in 'identity' | 'method' | 'station' | 'attributes' | 'returned' | 'evidence']?: string | null };
export type LogColumns = Record<'person' | 'mac' | 'ssid' | 'vlan', string | null>;

const VLAN = /^Tunnel-Private-Group-Id(?::\d+)? = (.*)$/m;
/** How long a MAC address is taken to stay with whoever last logged in from it. */
const HELD_FOR = 30 * DAY;

/** The name that a store knows them by, however it was typed. */
export function personOf({ identity, method, evidence }: Facts): string | null {
  if (!identity || method === 'MAB') return null;
  return (evidence?.includes('"spelling"') && readEvidence(evidence)?.spelling?.own) || identity;
}

export function personKey(name: string): string {
  return storableText(foldName(name).slice(0, 253));
}

export function columnsOf(event: Facts): LogColumns {
  const { identity, method, station, attributes, returned } = event;
  const person = personOf(event);
  const [ssid] = ssidsOf(valuesIn(attributes ?? null));
  return {
    person: person && personKey(person),
    mac: macIn(station) ?? (method === 'MAB' ? macIn(identity) : null),
    ssid: ssid === undefined ? null : storableText(ssid),
    vlan: VLAN.exec(returned ?? '')?.[1] ?? null,
  };
}

/** The rule that permitted or denied it. None did if a store or the account had the last word. */
export function decidingRule(steps: Step[]): Step | undefined {
  const last = steps.at(-1);
  const authorized = last?.stage === RULE_TABLE.values.AUTHORIZATION || last?.stage === RULE_TABLE.values.EXCEPTION;
  return last?.outcome === 'MATCHED' && (authorized || last.text === DENIED) ? last : undefined;
}

/** Who last logged in from each address. A failed login proves nothing about that. */
async function holdersOf(tx: Tx, macs: string[], now: number): Promise<Map<string, string>> {
  if (macs.length === 0) return new Map();
  const rows = await tx.$queryRaw<{ mac: string; person: string }[]>`
    SELECT given.mac, last.person FROM unnest(${[...new Set(macs)]}::text[]) AS given (mac), LATERAL (
      SELECT person FROM "AuthenticationEvent" WHERE mac = given.mac AND at >= ${new Date(now - HELD_FOR)}
        AND outcome = 'PASSED' AND result <> 'ADMITTED_UNPROVEN' AND person IS NOT NULL ORDER BY at DESC LIMIT 1) AS last`;
  return new Map(rows.map(({ mac, person }) => [mac, person]));
}

/** For the events of an upload, in their order. A failure with no name is tied to whoever holds its MAC address. */
export async function columnsOfUpload(
  tx: Tx,
  events: AuthenticationEvent[],
  now: number,
): Promise<Map<AuthenticationEvent, LogColumns & { rule: string | null }>> {
  const outlineAt = outlineCache((work) => work(tx));
  const rules = new Map<string, string | null>();
  const all = new Map<AuthenticationEvent, LogColumns & { rule: string | null }>();
  for (const event of events) {
    const { revision, trace } = event;
    const key = `${revision}${trace}`;
    if (!rules.has(key))
      rules.set(key, (trace && decidingRule(explainTrace(await outlineAt(revision), trace))?.subject) || null);
    all.set(event, { ...columnsOf(event), rule: rules.get(key) ?? null });
  }
  const nameless = [...all].flatMap(([{ identity }, { mac }]) => (!identity && mac ? mac : []));
  const holders = await holdersOf(tx, nameless, now);
  for (const [{ identity, outcome, result }, columns] of nameless.length > 0 ? all : []) {
    if (!columns.mac) continue;
    if (!identity && outcome !== 'PASSED') columns.person = holders.get(columns.mac) ?? null;
    else if (columns.person && outcome === 'PASSED' && result !== 'ADMITTED_UNPROVEN')
      holders.set(columns.mac, columns.person);
  }
  return all;
}
