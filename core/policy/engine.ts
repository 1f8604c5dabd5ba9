import { type AuthenticationStatus, type FailureAction, METHODS, TUNNELS } from '@/core/entities/policy-vocabulary';
import type { PassCode, RefusalCode } from '@/core/log/results';
import { withCallback } from './callback';
import { judgeCommand } from './commands';
import type { Grant, Policy, Rule, Service } from './compile';
import type { Evaluation, PolicyRequest, Subject } from './evaluation';
import { firstMatch } from './first-match';
import type { Reply } from './profiles';
import type { StoreAnswer } from './store-answer';
import type { Store } from './stores';
import { KEPT_GROUP, MATCHED, STATUS_MARK } from './trace';

// The policy's stages of a login. Each returns what the next one takes, or why the request ends there.

export interface Denial {
  result: RefusalCode;
  /** More about it, for the log. */
  detail?: string;
}

/** Where a request is checked, and the service that judges it afterwards. */
export interface Route {
  service: Service;
  rule: Rule;
  store: Store;
}

/** Someone with the group that authorization goes by. */
export interface Member {
  service: Service;
  groupId: string | undefined;
}

/** What the device is told beside the verdict. */
export interface Granted {
  /** By RADIUS. */
  reply?: Reply;
  /** By TACACS+. */
  pairs?: string[];
  /** For the log. */
  returned?: string;
  detail?: string;
}

const CAN_CONTINUE = new Set<PolicyRequest['method']>(['PAP', 'ASCII', 'MAB', 'EAP-MD5', 'EAP-TLS', 'Authorization']);
const BROKEN: Denial = { result: 'POLICY_BROKEN' };
const NOT_HERE: Denial = { result: 'CANNOT_FORWARD', detail: 'It is an inner name, another spelling, or a trial' };

export function allows(service: Service, { method, tunnel }: Pick<PolicyRequest, 'method' | 'tunnel'>): boolean {
  const switches: Record<string, keyof Service | null> = tunnel ? TUNNELS[tunnel] : METHODS;
  const allowance = switches[method ?? ''];
  return allowance === null || (allowance !== undefined && service[allowance] === true);
}

/** Starts the trace anew. */
export function chooseService(policy: Policy, evaluation: Evaluation): Service | Denial {
  evaluation.trace = '';
  if (policy.suspended) return { result: 'TENANT_SUSPENDED' };
  const selected = firstMatch(evaluation, 'SERVICE_SELECTION', policy.selection);
  if (selected?.broken) return BROKEN;
  return policy.services.get(selected?.record.targetServiceId ?? '') ?? { result: 'NO_SERVICE' };
}

export function chooseStore(policy: Policy, evaluation: Evaluation): Route | Denial {
  const service = chooseService(policy, evaluation);
  if ('result' in service) return service;
  if (service.forwarding) return NOT_HERE;
  if (!allows(service, evaluation.request)) return { result: 'METHOD_NOT_ALLOWED' };
  const rule = firstMatch(evaluation, 'IDENTITY', service.tables.IDENTITY);
  if (!rule || rule.broken) return BROKEN;
  return rule.store ? { service, rule, store: rule.store } : { result: 'DENIED_BY_IDENTITY_RULE' };
}

export const STATUSES: Record<StoreAnswer['status'], AuthenticationStatus> = {
  passed: 'PASSED',
  failed: 'FAILED',
  notFound: 'NOT_FOUND',
  processFailed: 'PROCESS_FAILED',
  changeNeeded: 'FAILED',
};

/** What the identity rule makes of the stores' answer. */
export function actionOn(evaluation: Evaluation, { rule }: Route, status: AuthenticationStatus): FailureAction {
  const passed = status === 'PASSED';
  const chosen = passed
    ? 'CONTINUE'
    : rule.record[status === 'FAILED' ? 'onFailed' : status === 'NOT_FOUND' ? 'onNotFound' : 'onProcessFailed'];
  const action = chosen === 'CONTINUE' && !passed && !CAN_CONTINUE.has(evaluation.request.method) ? 'REJECT' : chosen;
  evaluation.trace += STATUS_MARK + status.charAt(0) + status.charAt(1) + action.charAt(0);
  return action;
}

/** A technician's grant may name the devices that it is for. */
export function isOutsideGrant({ catalog }: Policy, { request }: Evaluation, { identity }: Subject): boolean {
  return Boolean(identity?.technician && identity.hierarchyIds?.length && !catalog.inHierarchy(identity, request));
}

/** The default rule is for someone who has passed, and whom no internal record gives a group. */
export function mapGroup(evaluation: Evaluation, service: Service, subject: Subject): Member | Denial {
  evaluation.subject = subject;
  evaluation.groupId = subject.identity?.groupId;
  evaluation.furtherGroupIds = subject.identity?.furtherGroupIds;
  const mapping = firstMatch(evaluation, 'GROUP_MAPPING', service.tables.GROUP_MAPPING);
  if (mapping?.broken) return BROKEN;
  const mapped = mapping?.record.identityGroupId;
  if (mapped && mapping.isDefault && (subject.identity || subject.status !== 'PASSED'))
    evaluation.trace = evaluation.trace.slice(0, -MATCHED.length) + KEPT_GROUP;
  // Whoever is mapped into a quarantine must not get out by a further group.
  else if (mapped) Object.assign(evaluation, { groupId: mapped, furtherGroupIds: undefined });
  return { service, groupId: evaluation.groupId };
}

/** Tries the exceptions, then the authorization rules. */
export function authorize(evaluation: Evaluation, { service: { tables } }: Member): Grant | Denial {
  const rule =
    firstMatch(evaluation, 'EXCEPTION', tables.EXCEPTION) ??
    firstMatch(evaluation, 'AUTHORIZATION', tables.AUTHORIZATION);
  if (!rule || rule.broken) return BROKEN;
  return rule.grant ?? { result: 'DENIED_BY_POLICY', detail: `The rule is ${rule.record.name}` };
}

/** Letting someone in without the VLAN or the role that was meant for them would grant by accident. */
function incomplete(detail: string): Denial {
  return { result: 'RESULT_INCOMPLETE', detail };
}

function radiusReply(evaluation: Evaluation, grant: Grant): Granted | Denial {
  const given = grant.reply(evaluation);
  const facts = evaluation.subject?.facts;
  const reply = facts && typeof given !== 'string' ? withCallback(given, facts) : given;
  return typeof reply === 'string' ? incomplete(reply) : { reply, returned: reply.text || undefined };
}

/** For a login, an enable, a service or a command. */
function tacacsReply(evaluation: Evaluation, { shell, commandSets }: Grant): Granted | Denial {
  const { tacacs, method } = evaluation.request;
  if (!tacacs) return incomplete('Nothing was asked for');
  const { privilege, service, protocol, command } = tacacs;
  if (method === 'Enable' && privilege > shell.maxPrivilege) {
    const detail = `Level ${privilege} was asked for, and the maximum is ${shell.maxPrivilege}`;
    return { result: 'PRIVILEGE_TOO_HIGH', detail };
  }
  if (method !== 'Authorization') return { pairs: [] };
  const pairs = command && service === 'shell' ? [] : shell.pairsFor(service ?? '', protocol, evaluation);
  if (typeof pairs === 'string') return incomplete(pairs);
  if (!pairs) {
    const detail = `It asked for ${[service ?? 'no service', protocol].filter(Boolean).join(' with ')}`;
    return { result: 'SERVICE_DENIED', detail };
  }
  const verdict = command ? judgeCommand(commandSets, command) : undefined;
  if (verdict && verdict.grant !== 'PERMIT') return { result: 'COMMAND_DENIED', detail: verdict.because };
  return { pairs, returned: pairs.join('\n') || undefined, detail: verdict?.because };
}

/** What an authorized request is given, or why it is refused after all. */
export function replyFor(evaluation: Evaluation, grant: Grant): Granted | Denial {
  return evaluation.request.protocol === 'RADIUS' ? radiusReply(evaluation, grant) : tacacsReply(evaluation, grant);
}

/** All that follows the stores, for the simulator and the replay, which know of no sessions. */
export function judgeSubject(policy: Policy, evaluation: Evaluation, route: Route, subject: Subject): Granted | Denial {
  if (isOutsideGrant(policy, evaluation, subject)) return { result: 'OUTSIDE_GRANT' };
  const member = mapGroup(evaluation, route.service, subject);
  const grant = 'result' in member ? member : authorize(evaluation, member);
  return 'result' in grant ? grant : replyFor(evaluation, grant);
}

/** The result of a request that was granted. */
export function grantedResult({ method, tacacs }: PolicyRequest, answer: StoreAnswer): PassCode {
  if (method === 'Authorization') return tacacs?.command ? 'COMMAND_PERMITTED' : 'SERVICE_PERMITTED';
  return answer.status === 'passed' ? answer.result : 'ADMITTED_UNPROVEN';
}
