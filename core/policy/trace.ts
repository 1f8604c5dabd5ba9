import {
  AUTHENTICATION_STATUSES,
  type AuthenticationStatus,
  RULE_TABLE,
  type RuleTable,
} from '@/core/entities/policy-vocabulary';
import type { Policy, Rule } from './compile';
import type { Evaluation } from './evaluation';
import type { PolicySource } from './source';
import type { StoreAnswer } from './store-answer';
import type { Store } from './stores';

/*
 * A trace is a few characters, since one is made for every request. Each table is a space and its letter, then a character
 * for each rule tried: matched, matched but only monitoring, a default group that does not apply, or the clause that
 * failed. The store's answer is " =", two
 * letters of its status and one of the action. Each store that a sequence or a certificate profile asks is " >", its
 * index and the first letter of its answer. Each proxy server that is tried is " P", its place in the service's list and
 * a letter. Traces are stored, so these meanings never change.
 */

export const TABLE_MARKS: Record<RuleTable, string> = {
  SERVICE_SELECTION: ' S',
  IDENTITY: ' I',
  GROUP_MAPPING: ' G',
  EXCEPTION: ' E',
  AUTHORIZATION: ' A',
};
export const STATUS_MARK = ' =';
const ASKED_MARK = ' >';
export const FORWARDED_MARK = ' P';
const PARTNERS = 'partners';
const STORES = 'stores';
export const DENIED = 'Deny access';
export const MATCHED = '!';
export const MONITORED = '#';
export const KEPT_GROUP = '$';
export const FIRST_CLAUSE = '0'.charCodeAt(0);

interface RuleOutline {
  id: string;
  name: string;
  clauses: string[];
  /** In words. */
  result: string;
  targetServiceId?: string;
  identityStoreId?: string;
}

/** The words for a policy's traces, by service id and table. One is kept for each revision that changed the policy. */
export type Outline = Record<string, RuleOutline[]>;

function keyOf(serviceId: string | null | undefined, table: RuleTable | typeof PARTNERS): string {
  return `${serviceId ?? ''} ${table}`;
}

type RuleResult = Pick<
  Rule['record'],
  | 'table'
  | 'targetServiceId'
  | 'identityStoreId'
  | 'identityGroupId'
  | 'permit'
  | 'authorizationProfileIds'
  | 'shellProfileId'
  | 'commandSetIds'
>;

export function describeResult(rule: RuleResult, nameOf: (id: string) => string | undefined): string {
  const names = (...ids: (string | null)[]): string => ids.flatMap((id) => (id && nameOf(id)) ?? []).join(', ');
  switch (rule.table) {
    case 'SERVICE_SELECTION':
      return names(rule.targetServiceId) || DENIED;
    case 'IDENTITY':
      return names(rule.identityStoreId) || DENIED;
    case 'GROUP_MAPPING':
      return names(rule.identityGroupId) || 'Keep the own group';
    default: {
      const given = names(...rule.authorizationProfileIds, rule.shellProfileId, ...rule.commandSetIds);
      return rule.permit ? `Permit${given && `: ${given}`}` : DENIED;
    }
  }
}

export function outlineOf(policy: Policy, source: PolicySource): Outline {
  const named = [
    source.accessService,
    source.identityStore,
    source.authorizationProfile,
    source.shellProfile,
    source.commandSet,
  ];
  const nameOf = (id: string): string | undefined =>
    source.identityGroup.get(id)?.path ?? named.find((records) => records.has(id))?.get(id)?.name;
  const stores = [...source.identityStore.keys()].sort();
  const outline: Outline = { [STORES]: stores.map((id) => ({ id, name: nameOf(id) ?? '', clauses: [], result: '' })) };
  for (const { record, clauses } of [
    policy.selection,
    ...[...policy.services.values()].flatMap(({ tables }) => Object.values(tables)),
  ].flat()) {
    const { id, name, serviceId, table, targetServiceId } = record;
    outline[keyOf(serviceId, table)] ??= [];
    outline[keyOf(serviceId, table)]?.push({
      id,
      name,
      clauses,
      result: describeResult(record, nameOf),
      targetServiceId: targetServiceId ?? undefined,
      identityStoreId: record.identityStoreId ?? undefined,
    });
  }
  for (const { id, forwarding } of policy.services.values())
    if (forwarding)
      outline[keyOf(id, PARTNERS)] = forwarding.servers.map(({ id, name }) => ({ id, name, clauses: [], result: '' }));
  return outline;
}

export type StepOutcome = 'MATCHED' | 'MONITORED' | 'SKIPPED' | 'PASSED' | 'FAILED';

export interface Step {
  stage: string;
  /** The rule, or the store. */
  subject: string;
  ruleId: string | null;
  outcome: StepOutcome;
  text: string;
}

const ACTIONS: Record<string, string> = { R: 'reject', D: 'drop', C: 'continue' };

function storeStep(code: string, store: string): Step {
  const status =
    (Object.keys(AUTHENTICATION_STATUSES) as AuthenticationStatus[]).find((name) =>
      name.startsWith(code.slice(0, 2)),
    ) ?? 'FAILED';
  const passed = status === 'PASSED';
  const text = passed
    ? 'Passed'
    : `The login ${status === 'NOT_FOUND' ? 'was ' : ''}${AUTHENTICATION_STATUSES[status]}, so: ${ACTIONS[code.charAt(2)]}`;
  return { stage: 'Identity store', subject: store, ruleId: null, outcome: passed ? 'PASSED' : 'FAILED', text };
}

type Asked = StoreAnswer['status'] | 'skipped';

const ANSWERS: Record<Asked, [code: string, text: string, outcome: StepOutcome]> = {
  passed: ['p', 'It knows the name, and accepts the login', 'PASSED'],
  failed: ['f', 'It knows the name, and refuses the login', 'FAILED'],
  changeNeeded: ['c', 'The password must be changed', 'FAILED'],
  notFound: ['n', 'Not found', 'SKIPPED'],
  processFailed: ['u', 'It could not answer', 'FAILED'],
  skipped: ['s', 'Skipped for this method', 'SKIPPED'],
};

export function noteStore(evaluation: Evaluation, { index }: Store, status: Asked): void {
  evaluation.trace += ASKED_MARK + index + ANSWERS[status][0];
}

function askedStep(code: string, outline: Outline): Step {
  const [, text, outcome] = Object.values(ANSWERS).find(([letter]) => code.endsWith(letter)) ?? ANSWERS.failed;
  return {
    stage: 'Asked',
    subject: outline[STORES]?.[Number.parseInt(code, 10)]?.name ?? '',
    ruleId: null,
    outcome,
    text,
  };
}

export type PartnerAnswer = 'accepted' | 'rejected' | 'silent';

export const PARTNER_ANSWERS: Record<PartnerAnswer, [code: string, text: string, outcome: StepOutcome]> = {
  accepted: ['a', 'It accepted the request', 'PASSED'],
  rejected: ['r', 'It rejected the request', 'FAILED'],
  silent: ['u', 'It gave no usable answer', 'FAILED'],
};

function readPartner(code: string, servers: RuleOutline[] = []): [RuleOutline | undefined, PartnerAnswer] {
  const answers = Object.keys(PARTNER_ANSWERS) as PartnerAnswer[];
  const answer = answers.find((each) => code.endsWith(PARTNER_ANSWERS[each][0])) ?? 'silent';
  return [servers[Number.parseInt(code, 10)], answer];
}

function partnerStep(code: string, servers?: RuleOutline[]): Step {
  const [server, answer] = readPartner(code, servers);
  const [, text, outcome] = PARTNER_ANSWERS[answer];
  return { stage: 'Forwarded to', subject: server?.name ?? '', ruleId: null, outcome, text };
}

function ruleStep(stage: string, rule: RuleOutline, code: string): Step {
  const step = { stage, subject: rule.name, ruleId: rule.id };
  if (code === MATCHED) return { ...step, outcome: 'MATCHED', text: rule.result };
  if (code === KEPT_GROUP)
    return {
      ...step,
      outcome: 'SKIPPED',
      text: 'It is only for those who have passed, and have no group of their own',
    };
  if (code === MONITORED)
    return { ...step, outcome: 'MONITORED', text: `Monitor only. It would have given: ${rule.result}` };
  const clause = code.charCodeAt(0) - FIRST_CLAUSE;
  return {
    ...step,
    outcome: 'SKIPPED',
    text: `${clause % 2 === 1 ? 'The request lacks what this needs' : 'Not true'}: ${rule.clauses[clause >> 1] ?? 'its condition'}`,
  };
}

export function explainTrace(outline: Outline, trace: string): Step[] {
  const steps: Step[] = [];
  let serviceId: string | undefined;
  for (const segment of trace.split(' ').slice(1)) {
    const [mark, codes] = [` ${segment.charAt(0)}`, segment.slice(1)];
    if (mark === STATUS_MARK) steps.push(storeStep(codes, steps.findLast(({ ruleId }) => ruleId)?.text ?? ''));
    if (mark === ASKED_MARK) steps.push(askedStep(codes, outline));
    if (mark === FORWARDED_MARK) steps.push(partnerStep(codes, outline[keyOf(serviceId, PARTNERS)]));
    const table = (Object.keys(TABLE_MARKS) as RuleTable[]).find((name) => TABLE_MARKS[name] === mark);
    if (!table) continue;
    const rules = outline[keyOf(serviceId, table)] ?? [];
    for (const [index, rule] of rules.slice(0, codes.length).entries())
      steps.push(ruleStep(RULE_TABLE.values[table], rule, codes.charAt(index)));
    if (table === 'SERVICE_SELECTION') serviceId = rules[codes.length - 1]?.targetServiceId;
  }
  return steps;
}

const FINDINGS: Record<string, StoreAnswer['status']> = {
  PA: 'passed',
  FA: 'failed',
  NO: 'notFound',
  PR: 'processFailed',
};

/** The store that the identity rule named and what it answered, if the request came so far. */
export function storeAnswerIn(
  outline: Outline,
  trace: string,
): { storeId?: string; status: StoreAnswer['status'] } | null {
  const codes = (mark: string): string | undefined => trace.split(mark)[1]?.split(' ')[0];
  const matched = (serviceId: string | undefined, table: RuleTable): RuleOutline | undefined =>
    outline[keyOf(serviceId, table)]?.[codes(TABLE_MARKS[table])?.indexOf(MATCHED) ?? -1];
  const status = FINDINGS[codes(STATUS_MARK)?.slice(0, 2) ?? ''];
  return status
    ? {
        status,
        storeId: matched(matched(undefined, 'SERVICE_SELECTION')?.targetServiceId, 'IDENTITY')?.identityStoreId,
      }
    : null;
}

/** The proxy server that answered a request and what it said, if one did. */
export function partnerAnswerIn(outline: Outline, trace: string): { serverId: string; accepted: boolean } | null {
  const [selection = '', ...tried] = trace.split(FORWARDED_MARK);
  const matched = selection.slice(TABLE_MARKS.SERVICE_SELECTION.length).indexOf(MATCHED);
  const serviceId = outline[keyOf(undefined, 'SERVICE_SELECTION')]?.[matched]?.targetServiceId;
  const [server, answer] = readPartner(tried.at(-1)?.split(' ')[0] ?? '', outline[keyOf(serviceId, PARTNERS)]);
  return server && answer !== 'silent' ? { serverId: server.id, accepted: answer === 'accepted' } : null;
}
