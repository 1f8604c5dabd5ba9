import type { Choice } from '@/core/fields';

export type RuleTable = 'SERVICE_SELECTION' | 'IDENTITY' | 'GROUP_MAPPING' | 'EXCEPTION' | 'AUTHORIZATION';

export const RULE_TABLE: Choice<RuleTable> = {
  name: 'RuleTable',
  description:
    'The tables of rules, in the order in which a request meets them. All but the first belong to a service.',
  values: {
    SERVICE_SELECTION: 'Service selection',
    IDENTITY: 'Identity',
    GROUP_MAPPING: 'Group mapping',
    EXCEPTION: 'Exceptions',
    AUTHORIZATION: 'Authorization',
  },
};

/** Whether a table comes after the identity store has answered. */
export function knowsIdentity(table: RuleTable): boolean {
  return table !== 'SERVICE_SELECTION' && table !== 'IDENTITY';
}

export const DEFAULT_RULE = 'Default';

export const RULE_STATUS: Choice<'ENABLED' | 'DISABLED' | 'MONITOR'> = {
  name: 'RuleStatus',
  description:
    'Whether a rule decides. One that only monitors counts its hits and shows in the log, and the next rule is tried.',
  values: { ENABLED: 'Enabled', DISABLED: 'Disabled', MONITOR: 'Monitor only' },
};

export type FailureAction = 'REJECT' | 'DROP' | 'CONTINUE';

export const FAILURE_ACTION: Choice<FailureAction> = {
  name: 'FailureAction',
  description:
    'What happens when a login does not pass. Only PAP, ASCII, MAC bypass, EAP-MD5 and EAP-TLS can continue; other methods are rejected.',
  values: { REJECT: 'Reject', DROP: 'Drop', CONTINUE: 'Continue' },
};

export type AuthenticationStatus = 'PASSED' | 'FAILED' | 'NOT_FOUND' | 'PROCESS_FAILED';

export const AUTHENTICATION_STATUSES: Record<AuthenticationStatus, string> = {
  PASSED: 'passed',
  FAILED: 'failed',
  NOT_FOUND: 'not found',
  PROCESS_FAILED: 'could not be checked',
};

/** Each method, and the switch of a service that allows it. TACACS+ authorization proves nothing, so it needs none. */
export const METHODS = {
  PAP: 'allowPap',
  ASCII: 'allowPap',
  Enable: 'allowPap',
  CHPASS: 'allowPap',
  MAB: 'allowHostLookup',
  CHAP: 'allowChap',
  'MS-CHAPv1': 'allowMsChapV1',
  'MS-CHAPv2': 'allowMsChapV2',
  'EAP-MD5': 'allowEapMd5',
  'EAP-MSCHAPv2': 'allowEapMsChapV2',
  'EAP-GTC': 'allowEapGtc',
  'EAP-TLS': 'allowEapTls',
  Authorization: null,
} as const;

export type Method = keyof typeof METHODS;

/** The same for the methods inside each tunnel, in the order in which they are offered. */
export const TUNNELS = {
  PEAP: { 'EAP-MSCHAPv2': 'allowPeapMsChapV2', 'EAP-GTC': 'allowPeapGtc', 'EAP-TLS': 'allowPeapTls' },
  'EAP-TTLS': { PAP: 'allowTtlsPap', 'MS-CHAPv2': 'allowTtlsMsChapV2', 'EAP-MSCHAPv2': 'allowTtlsMsChapV2' },
  'EAP-FAST': { 'EAP-MSCHAPv2': 'allowFastMsChapV2', 'EAP-GTC': 'allowFastGtc' },
} as const;

export type Tunnel = keyof typeof TUNNELS;

export const EAP_METHOD = {
  name: 'EapMethod',
  description: 'An outer method of EAP.',
  values: {
    PEAP: 'PEAP',
    TLS: 'EAP-TLS',
    TTLS: 'EAP-TTLS',
    FAST: 'EAP-FAST',
    MSCHAPV2: 'EAP-MSCHAPv2',
    MD5: 'EAP-MD5',
    GTC: 'EAP-GTC',
  },
} as const satisfies Choice;

export const WARNING_KIND = {
  name: 'PolicyWarningKind',
  description: 'What a warning about the policy is of.',
  values: {
    OPEN_DEFAULT: 'A default rule permits',
    SHADOWED: 'Earlier rules take all that the rule would match',
    WRONG_PROTOCOL: 'The rule matches no request of the protocol that reaches its service',
    CONTRADICTORY: 'The condition cannot hold',
    LATE_DENIAL: 'A denial stands below a permit that takes the same people first',
    VLAN_OUT_OF_RANGE: 'A VLAN has a number outside 1 to 4094',
  },
} as const satisfies Choice;

export type CommandGrant = 'PERMIT' | 'DENY' | 'DENY_ALWAYS';

export const COMMAND_GRANT: Choice<CommandGrant> = {
  name: 'CommandGrant',
  description: 'What a line of a command set does. Deny always beats every permit, in any set.',
  values: { PERMIT: 'Permit', DENY: 'Deny', DENY_ALWAYS: 'Deny always' },
};
