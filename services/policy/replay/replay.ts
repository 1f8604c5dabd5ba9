import { Refusal } from '@/core/errors';
import { compilePolicy } from '@/core/policy/compile';
import type { PolicySource } from '@/core/policy/source';
import { openedDefaults } from '@/core/policy/warnings';
import { DAY } from '@/core/time';
import { loadSource } from '@/services/entities/policy-source';
import { demand } from '@/services/platform/caller';
import { inTurns } from '@/services/platform/long-lists';
import { readTenant, type TenantAccess, viewTenant } from '@/services/platform/tenant-scope';
import { published } from '@/services/policy/history/draft';
import { outlineCache } from '@/services/policy/history/outlines';
import { afterProposal, type Proposal } from '@/services/policy/history/proposal';
import { loadAccounts } from './accounts';
import { judge, type Verdict } from './judge';
import { type Logged, loggedRequests, MAX_EVENTS } from './requests';

export type Effect = 'LOSES' | 'GAINS' | 'CHANGES' | 'UNJUDGED';

export interface Affected {
  effect: Effect;
  identity: string | null;
  device: string;
  /** The method, or the command. */
  request: string;
  before: string;
  after: string;
  requests: number;
  lastAt: Date;
}

export interface Replay extends Record<Lowercase<Effect>, number> {
  requests: number;
  /** Only the latest requests of the period were read. */
  truncated: boolean;
  affected: Affected[];
  openedDefaults: string[];
}

const EFFECTS: Effect[] = ['LOSES', 'GAINS', 'CHANGES', 'UNJUDGED'];
const LISTED_PER_EFFECT = 200;

function inWords(verdict: Verdict): string {
  const outcome = verdict.granted
    ? `Permitted${verdict.returned && `: ${verdict.returned.replaceAll('\n', ', ')}`}`
    : verdict.reason;
  return verdict.provisos?.length ? `${outcome}, unless ${verdict.provisos.join(', or ')}` : outcome;
}

/** Where today's policy cannot judge it either, what it was told then stands for that. */
function effectOf({ outcome }: Logged, before: Verdict, after: Verdict): Effect | null {
  if (after.granted === null) return 'UNJUDGED';
  if (after.granted !== (before.granted ?? outcome === 'PASSED')) return after.granted ? 'GAINS' : 'LOSES';
  if (after.granted && before.granted === null) return 'UNJUDGED';
  return after.granted && inWords(before) !== inWords(after) ? 'CHANGES' : null;
}

function readsTime({ rule, namedCondition }: PolicySource): boolean {
  return /"time\./i.test(JSON.stringify([...rule.values(), ...namedCondition.values()]));
}

/** Runs the last days' requests through the published policy and through the proposed one, and lists where the two differ. */
export async function replayProposal(given: TenantAccess, days: number, proposal: Proposal): Promise<Replay> {
  demand(given.role, 'READ');
  if (days < 1 || days > 30) throw new Refusal('BAD_REQUEST', 'Replay 1 to 30 days.');
  const access = published(given);
  const sources = [
    await viewTenant(access, loadSource),
    await viewTenant(afterProposal(access, proposal), loadSource),
  ] as const;
  const [live, draft] = [compilePolicy(sources[0]), compilePolicy(sources[1])];
  const stores = sources[0].identityStore;
  const { logged, devices, accounts } = await readTenant(access, async (tx) => {
    const logged = await loggedRequests(tx, new Date(access.runtime.clock() - days * DAY), sources.some(readsTime));
    return {
      logged,
      devices: new Map(
        (await tx.device.findMany()).map(({ name, deviceGroupIds, vendor }) => [
          name,
          { name, groupIds: deviceGroupIds, vendor: vendor ?? undefined },
        ]),
      ),
      accounts: await loadAccounts(tx, logged, [...stores.values()]),
    };
  });
  const outlineAt = outlineCache((work) => readTenant(access, work));

  const affected = new Map<string, Affected>();
  await inTurns(logged, async (each) => {
    const { identity, device, count, at } = each;
    const known = {
      device: devices.get(device),
      accounts,
      stores,
      outline: await outlineAt(each.revision),
    };
    const [before, after] = [await judge(live, each, known), await judge(draft, each, known)];
    const effect = effectOf(each, before, after);
    if (!effect) return;
    const line = {
      effect,
      identity,
      device,
      request: each.command ?? each.method,
      before: inWords(before),
      after: inWords(after),
    };
    const { requests = 0, lastAt = at } = affected.get(JSON.stringify(line)) ?? {};
    affected.set(JSON.stringify(line), {
      ...line,
      requests: requests + count,
      lastAt: new Date(Math.max(at.getTime(), lastAt.getTime())),
    });
  });

  const lines = EFFECTS.map((effect) =>
    [...affected.values()].filter((line) => line.effect === effect).sort((a, b) => b.requests - a.requests),
  );
  const [loses = 0, gains = 0, changes = 0, unjudged = 0] = lines.map((alike) =>
    alike.reduce((sum, line) => sum + line.requests, 0),
  );
  const requests = logged.reduce((sum, { count }) => sum + count, 0);
  return {
    requests,
    truncated: requests >= MAX_EVENTS,
    loses,
    gains,
    changes,
    unjudged,
    openedDefaults: openedDefaults(...sources),
    affected: lines.flatMap((alike) => alike.slice(0, LISTED_PER_EFFECT)),
  };
}
