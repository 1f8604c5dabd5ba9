import { LAB_PASSWORD } from '@/test/support/ldap';
import { PASSWORD } from '@/test/support/site';
import { HOSTS, INTERNAL, LDAP, PROFILE, SEQUENCE, TOKENS } from './identity';
import { GRANTS } from './model';

// A world of the model as a tenant's YAML.

export const PASSWORDS = {
  own: PASSWORD,
  enable: 'Walnut-ferry-3',
  [LDAP]: LAB_PASSWORD,
  [TOKENS]: 'Token-of-the-day',
  former: 'Last-years-2',
  wrong: 'Not-the-one',
};

/** Twenty bytes of zeros. */
const TOTP_SECRET = 'A'.repeat(32);

const GROUPS = ['Admins', 'Helpdesk', 'Guests'];
const grants = Object.entries(GRANTS);

/** What is the same in every world. */
export const GRANTS_FILE = {
  identityGroups: GROUPS.map((path) => ({ path })),
  authorizationProfiles: grants.map(([name, { vlan }]) => ({ name, vlan })),
  shellProfiles: grants.map(([name, it]) => ({ name, defaultPrivilege: it.level, maxPrivilege: it.highest })),
  commandSets: grants.map(([name, { commands }]) => ({
    name,
    commands: commands.map((command) => ({ grant: 'PERMIT', command })),
  })),
};

export function userOf(user) {
  return {
    name: user.name,
    identityGroup: user.group,
    furtherGroups: user.further ? [user.further] : [],
    ...(user.password === 'own'
      ? { password: PASSWORD, passwordStorage: user.hashed ? 'HASHED' : 'ENCRYPTED' }
      : { passwordStore: user.password }),
    ...(user.enablePassword && { enablePassword: PASSWORDS.enable }),
    ...settingsOf(user),
    maxFailedAttempts: user.limit,
    maxSessions: user.maxSessions,
  };
}

/** Of a user, or of a change to one. */
export function settingsOf({ group, code, disabled, expired }) {
  return {
    ...(group && { identityGroup: group }),
    ...(code && { totpSecret: TOTP_SECRET }),
    ...(disabled && { enabled: false }),
    ...(expired && { expiresOn: '2020-01-01' }),
  };
}

function identityRule(name, { condition, store, continues }) {
  // Never DROP, which could only be seen by waiting.
  const on = (status) => (continues.includes(status) ? 'CONTINUE' : 'REJECT');
  const options = { onFailed: on('FAILED'), onNotFound: on('NOT_FOUND'), onProcessFailed: on('PROCESS_FAILED') };
  return { name, condition, identityStore: store, ...options };
}

export function servicesOf({ identity, mapping, defaultGroup, denials }) {
  const last = identity.at(-1);
  const byMethod = (value, store) =>
    identityRule(value, { ...last, store, condition: { attribute: 'Request.Method', operator: 'equals', value } });
  const granting = (name) => ({
    name,
    condition: GROUPS.includes(name)
      ? { attribute: 'Identity.Group', operator: 'in', value: [name] }
      : { attribute: 'AuthenticationStatus', operator: 'equals', value: name },
    authorizationProfiles: [name],
    shellProfile: name,
    commandSets: [name],
  });
  const service = {
    name: 'Everything',
    allowChap: true,
    allowHostLookup: true,
    allowEapTls: true,
    allowTtlsPap: true,
    allowPeapMsChapV2: true,
    identity: [
      byMethod('MAB', HOSTS),
      byMethod('EAP-TLS', PROFILE),
      ...identity.map((rule) => identityRule(rule.condition ? 'First' : 'Default', rule)),
    ],
    groupMapping: [
      ...mapping.map(({ condition, group }, at) => ({ name: `Mapping ${at}`, condition, identityGroup: group })),
      { name: 'Default', identityGroup: defaultGroup },
    ],
    authorization: [
      ...denials.map((condition, at) => ({ name: `Denial ${at}`, condition, permit: false })),
      ...Object.keys(GRANTS).map(granting),
    ],
  };
  return [service];
}

export function storesOf({ stripInternal, stripLdap, rejectMeansNotFound, sequence, holders }) {
  const stripping = (on) => ({ stripPrefix: on ? '\\' : null, stripSuffix: on ? '@' : null });
  return [
    { name: INTERNAL, ...stripping(stripInternal) },
    { name: LDAP, ...stripping(stripLdap) },
    { name: TOKENS, rejectMeansNotFound },
    { name: PROFILE, type: 'CERTIFICATE', accountStores: holders },
    {
      name: SEQUENCE,
      type: 'SEQUENCE',
      authenticationStores: sequence.stores,
      attributeStores: sequence.attributeStores,
      refuseDisabledAccounts: sequence.refuseDisabled,
      continueIfUnreachable: sequence.goOn,
    },
  ];
}

export function peopleOf({ users, host }) {
  return {
    users: Object.values(users).filter(Boolean).map(userOf),
    hosts: host ? [{ mac: host.mac, ...settingsOf(host) }] : [],
  };
}
