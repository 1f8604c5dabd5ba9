import { explainResult } from '@/core/log/results';
import { askedIn } from '@/core/policy/asked';
import type { Policy } from '@/core/policy/compile';
import {
  actionOn,
  chooseStore,
  type Denial,
  type Granted,
  judgeSubject,
  type Route,
  STATUSES,
} from '@/core/policy/engine';
import { Evaluation, type PolicyRequest } from '@/core/policy/evaluation';
import { type Evidence, keptValues, readEvidence } from '@/core/policy/evidence';
import { chooseForwarding, type ForwardingService, judgeForwarded, partnersOf } from '@/core/policy/forwarded';
import type { Store } from '@/core/policy/stores';
import { type Outline, partnerAnswerIn } from '@/core/policy/trace';
import { type Past, type Searched, searchAgain } from './logged-stores';
import type { Logged } from './requests';
import { KeptFacts, Unknown } from './unknown';

/** What a policy makes of a logged request. It holds unless one of the provisos is so. */
export type Verdict = ({ granted: true; returned: string } | { granted: false | null; reason: string }) & {
  provisos?: string[];
};

export interface Known extends Pick<Past, 'accounts' | 'stores'> {
  device: PolicyRequest['device'] | undefined;
  /** Of the policy that decided it then. */
  outline: Outline;
}

function evaluationOf(logged: Logged, evidence: Evidence, device: PolicyRequest['device']): Evaluation {
  const { protocol, source, at, method, station, command, attributes } = logged;
  const identity = evidence.spelling?.typed ?? logged.identity;
  const [, tunnel, inner = method] = /^(\S+) \((.+)\)$/.exec(method) ?? [];
  const radius: PolicyRequest['radius'] = (attribute) => {
    const type = attribute.vendor === 0 ? attribute.path[0] : 0;
    if (type === 1 || type === 31) return [(type === 1 ? identity : station) ?? []].flat();
    const kept = keptValues(attributes, attribute);
    if (!kept) throw new Unknown(`The log does not keep RADIUS.${attribute.name}`);
    return kept;
  };
  const request = {
    protocol,
    source,
    device,
    method: inner as PolicyRequest['method'],
    tunnel: tunnel as PolicyRequest['tunnel'],
    name: identity ?? undefined,
    station: station ?? undefined,
    radius: protocol === 'RADIUS' ? radius : undefined,
    tacacs: evidence.tacacs && { ...evidence.tacacs, command: command ?? undefined },
  };
  return new Evaluation(
    request,
    at.getTime(),
    evidence.certificate && { der: '', facts: evidence.certificate, sids: [] },
  );
}

function within(store: Store, id: string | undefined): Store | undefined {
  if (store.record.id === id) return store;
  return [...store.members, ...(store.profile ? [store.profile] : [])]
    .map((member) => within(member, id))
    .find(Boolean);
}

/** As on the agent, the rules are tried again for the account's own spelling of the name. */
function routeOf(
  policy: Policy,
  evaluation: Evaluation,
  logged: Logged,
  { spelling }: Evidence,
  storeId?: string,
): Route | Denial {
  const typed = chooseStore(policy, evaluation);
  if ('result' in typed || !spelling) return typed;
  evaluation.spelling = spelling;
  evaluation.name = logged.identity ?? undefined;
  const own = chooseStore(policy, evaluation);
  return 'result' in own || own.store.record.id === storeId ? own : typed;
}

/** Whether the request would meet the very stores that it met. A sequence may have been edited since. */
function meetsTheSame({ store }: Route, { asked, evidence }: Past): boolean {
  const wasRead = ({ record: { id } }: Store): boolean => asked.said.has(id) || evidence.facts?.[id] !== undefined;
  return (
    store.record.id === asked.sourceId &&
    within(store, asked.deciderId) !== undefined &&
    (asked.status !== 'passed' || store.attributeStores.every(wasRead))
  );
}

function asItWas(route: Route, { logged, evidence, asked, accounts }: Past): Searched {
  const { store } = route;
  const subject = { status: STATUSES[asked.status], store: (within(store, asked.deciderId) ?? store).record.name };
  if (asked.status !== 'passed') return { route, subject, provisos: [] };
  const facts = Object.entries(evidence.facts ?? {}).map(([id, own]) => [id, new KeptFacts(Object.entries(own))]);
  const identity = accounts.byId.get(logged.identityId ?? '')?.identity;
  return {
    route,
    subject: { ...subject, identity, facts: Object.fromEntries(facts), disabled: evidence.disabled },
    provisos: [],
  };
}

function verdictOn(policy: Policy, evaluation: Evaluation, found: Searched | Denial): Verdict {
  if ('result' in found) return refusal(found);
  const { route, subject, detail, provisos } = found;
  if (actionOn(evaluation, route, subject.status) !== 'CONTINUE') {
    const cause = subject.status === 'NOT_FOUND' ? `${route.store.record.name} does not have the name` : detail;
    return { granted: false, reason: ['The identity store did not pass it', cause ?? []].flat().join('. '), provisos };
  }
  const granted = judgeSubject(policy, evaluation, route, subject);
  return {
    ...('result' in granted ? refusal(granted) : { granted: true, returned: granted.returned ?? '' }),
    provisos,
  };
}

function refusal({ result, detail }: Denial): Verdict {
  return { granted: false, reason: [explainResult(result).reason, detail].filter(Boolean).join('. ') };
}

/** What a server would say is known only if it answered then. */
function judgeByPartner(
  service: ForwardingService,
  evaluation: Evaluation,
  logged: Logged,
  { outline }: Known,
): Verdict {
  const servers = partnersOf(service, evaluation);
  if ('result' in servers) return refusal(servers);
  const then = partnerAnswerIn(outline, logged.trace);
  if (!then || !servers.some(({ id }) => id === then.serverId))
    throw new Unknown(`It would be forwarded to ${servers[0]?.name}, which did not answer it`);
  const granted: Granted | Denial = then.accepted ? judgeForwarded(evaluation, service) : { result: 'PROXY_REJECTED' };
  return 'result' in granted ? refusal(granted) : { granted: true, returned: granted.returned ?? '' };
}

/** By today's devices and accounts, at the time of the request. */
export async function judge(policy: Policy, logged: Logged, known: Known): Promise<Verdict> {
  try {
    const evidence = readEvidence(logged.evidence);
    if (!evidence || !known.device)
      throw new Unknown(evidence ? 'Its device was deleted or renamed' : 'Its facts were too many to log');
    const evaluation = evaluationOf(logged, evidence, known.device);
    const forwarding = chooseForwarding(policy, evaluation);
    if (forwarding) return judgeByPartner(forwarding, evaluation, logged, known);
    if (/^(EAP|PEAP|EAP-TTLS|EAP-FAST)$/.test(logged.method))
      throw new Unknown('It ended before the client chose a method');
    const asked = askedIn(known.outline, logged.trace, evidence.store);
    const route = routeOf(policy, evaluation, logged, evidence, asked?.sourceId);
    if ('result' in route) return refusal(route);
    if (!asked) throw new Unknown('It ended before the identity store had answered');
    if (asked.status === 'passed' && logged.identityId && !known.accounts.byId.has(logged.identityId))
      throw new Unknown('Its account was deleted');
    const past = { ...known, logged, evidence, asked };
    if (meetsTheSame(route, past)) return verdictOn(policy, evaluation, asItWas(route, past));
    const anew = evaluationOf(logged, evidence, known.device);
    return verdictOn(policy, anew, await searchAgain(policy, anew, past));
  } catch (error) {
    if (!(error instanceof Unknown)) throw error;
    return { granted: null, reason: error.message };
  }
}
