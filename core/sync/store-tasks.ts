import { z } from 'zod';
import type { Choice } from '@/core/fields';
import { valuesOf } from '@/core/fields';
import { RECORD_SCHEMAS } from '@/core/records';

export type StoreAction =
  'BIND' | 'CONFIGURATION' | 'GROUPS' | 'ATTRIBUTES' | 'CERTIFICATE' | 'DISCOVER' | 'USER' | 'RESET_STATUS';

export const STORE_ACTION: Choice<StoreAction> = {
  name: 'StoreAction',
  description: 'What an agent can be asked about an external store.',
  values: {
    BIND: 'Reach each server, and for a directory bind as the search account',
    CONFIGURATION: 'Count the users and the groups, and list up to 100 of each. For Active Directory, list the domains',
    GROUPS: 'List up to 100 groups whose names hold `search`',
    ATTRIBUTES: 'List the attributes of the user that `search` names',
    CERTIFICATE: "Read an LDAP server's certificate and say whether it is trusted. No account is sent",
    DISCOVER: 'Find the base DN, unless `search` gives it, and the settings for users and groups',
    USER: 'Check the `password` of the user that `search` names, and list their groups',
    RESET_STATUS: 'Forget which servers are down',
  },
};

export const MAX_LISTED = 100;

/** It holds the store's secrets, so it travels sealed to the agent. The store need not be saved yet. */
export const storeTask = z.object({
  action: z.enum(valuesOf(STORE_ACTION)),
  store: RECORD_SCHEMAS.identityStore,
  search: z.string(),
  password: z.string().default(''),
});

export type StoreTask = z.output<typeof storeTask>;
