import type { Values } from '@/core/fields';
import type { identityStore } from './identity-store';

type StoreValues = Values<typeof identityStore.fields>;

export interface StorePreset {
  name: string;
  description: string;
  values: Partial<StoreValues> & Pick<StoreValues, 'type'>;
}

export const FREE_IPA: StorePreset = {
  name: 'FreeIPA',
  description: 'Also Red Hat IdM. It resolves nested groups itself.',
  values: {
    type: 'LDAP',
    subjectBase: 'cn=users,cn=accounts,dc=example,dc=com',
    subjectClass: 'inetOrgPerson',
    groupBase: 'cn=groups,cn=accounts,dc=example,dc=com',
    groupClass: 'ipaUserGroup',
    membership: 'SUBJECT_LISTS_GROUPS',
    groupMapAttribute: 'memberOf',
    groupNameAttribute: 'cn',
  },
};

export const ACTIVE_DIRECTORY_OVER_LDAP: StorePreset = {
  name: 'Active Directory over LDAP',
  description: 'With no join, so with no MSCHAPv2 and no primary group.',
  values: {
    type: 'LDAP',
    security: 'LDAPS',
    subjectBase: 'dc=example,dc=com',
    subjectClass: 'user',
    subjectNameAttribute: 'sAMAccountName',
    stripPrefix: '\\',
    stripSuffix: '@',
    passwordChange: 'ACTIVE_DIRECTORY',
    groupBase: 'dc=example,dc=com',
    groupClass: 'group',
    groupMapAttribute: 'member',
    nestedGroups: true,
  },
};

/** Values to start a new store from. The bases are examples to change. */
export const STORE_PRESETS: StorePreset[] = [
  {
    name: 'Active Directory',
    description: 'Through agents that join the domain. It serves PEAP.',
    values: { type: 'ACTIVE_DIRECTORY', name: 'AD' },
  },
  {
    name: 'OpenLDAP',
    description: 'People as inetOrgPerson, in groupOfNames.',
    values: {
      type: 'LDAP',
      subjectBase: 'ou=people,dc=example,dc=com',
      subjectClass: 'inetOrgPerson',
      groupBase: 'ou=groups,dc=example,dc=com',
      groupClass: 'groupOfNames',
      groupMapAttribute: 'member',
      groupNameAttribute: 'cn',
    },
  },
  FREE_IPA,
  ACTIVE_DIRECTORY_OVER_LDAP,
  {
    name: 'NAC Profiler',
    description: 'As a database for MAC bypass. Its profiles are groups.',
    values: {
      type: 'LDAP',
      security: 'NONE',
      bindDn: 'cn=root,o=beacon',
      subjectBase: 'o=beacon',
      subjectClass: 'ieee802Device',
      subjectNameAttribute: 'macAddress',
      macFormat: 'COLONS',
      groupBase: 'o=beacon',
    },
  },
  { name: 'Other LDAP', description: 'Any directory.', values: { type: 'LDAP' } },
  {
    name: 'RADIUS token server',
    description: 'One-time codes from any RADIUS server.',
    values: { type: 'RADIUS_SERVER' },
  },
  { name: 'RSA SecurID', description: "Through Authentication Manager's REST API.", values: { type: 'RSA_SECURID' } },
  {
    name: 'RSA SecurID over RADIUS',
    description: "Through Authentication Manager's RADIUS server.",
    // A repeated passcode would be refused, so it is waited for and not sent again.
    values: { type: 'RADIUS_SERVER', passwordPrompt: 'Enter PASSCODE: ', timeout: 15, attempts: 1 },
  },
  {
    name: 'Certificate profile',
    description: 'Who the holder of a certificate is, for EAP-TLS.',
    values: { type: 'CERTIFICATE' },
  },
  { name: 'Sequence', description: 'Several stores, asked in order.', values: { type: 'SEQUENCE' } },
];
