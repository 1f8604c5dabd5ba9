import { identityStore } from '@/core/entities/identity-store';
import { serverFields } from '@/core/stores/server-fields';
import { documentFields, SELECTION_KEY } from '@/core/yaml/document';

/** The keys that a template may have. Whatever holds a secret or an address belongs to one tenant. */
export const SHARABLE = [
  'settings',
  'accountPolicy',
  'protocolSettings',
  'userAttributes',
  'hostAttributes',
  'radiusDictionaries',
  'identityStores',
  'identityGroups',
  'deviceGroups',
  'namedConditions',
  'downloadableAcls',
  'authorizationProfiles',
  'shellProfiles',
  'commandSets',
  'accessServices',
  SELECTION_KEY,
];

const STORE_PLACES = [...Object.keys(serverFields), 'subjectBase', 'groupBase', 'preferredControllers', 'distribution'];

/** The keys within those that are each tenant's own all the same. */
export const OWN_KEYS: Record<string, string[]> = {
  settings: ['name'],
  protocolSettings: ['eapCertificate', 'deviceCertificate'],
  authorizationProfiles: ['secretValue', 'defaultWifiKey'],
  identityStores: [...documentFields(identityStore.fields)].flatMap(([key, [name, { type }]]) =>
    type === 'secret' || STORE_PLACES.includes(name) ? key : [],
  ),
};
