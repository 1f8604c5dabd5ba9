import type { Choice, Field, Fields } from '@/core/fields';

export type StoreType =
  | 'INTERNAL_USERS'
  | 'INTERNAL_HOSTS'
  | 'LDAP'
  | 'ACTIVE_DIRECTORY'
  | 'RADIUS_SERVER'
  | 'RSA_SECURID'
  | 'CERTIFICATE'
  | 'SEQUENCE';

export const STORE_TYPE: Choice<StoreType> = {
  name: 'IdentityStoreType',
  description: 'How an identity store checks a login. The two internal ones are built in.',
  values: {
    INTERNAL_USERS: 'Internal users',
    INTERNAL_HOSTS: 'Internal hosts',
    LDAP: 'LDAP',
    ACTIVE_DIRECTORY: 'Active Directory',
    RADIUS_SERVER: 'RADIUS token server',
    RSA_SECURID: 'RSA SecurID',
    CERTIFICATE: 'Certificate profile',
    SEQUENCE: 'Sequence',
  },
};

export const INTERNAL_TYPES: StoreType[] = ['INTERNAL_USERS', 'INTERNAL_HOSTS'];
/** They know a name only together with its passcode. */
export const TOKEN_TYPES: StoreType[] = ['RADIUS_SERVER', 'RSA_SECURID'];
export const DIRECTORY_TYPES: StoreType[] = ['LDAP', 'ACTIVE_DIRECTORY'];
export const EXTERNAL_TYPES: StoreType[] = [...DIRECTORY_TYPES, ...TOKEN_TYPES];

const OWNERS = new WeakMap<Field, StoreType[]>();

/** Gives fields to some types of store, under a heading. */
export function forTypes<F extends Fields>(types: StoreType[], section: string | undefined, fields: F): F {
  const limit = (field: Field): Field => {
    const when: Field['when'] = (values) => types.includes(values.type as StoreType) && (field.when?.(values) ?? true);
    const limited = { ...field, section, when };
    OWNERS.set(limited, types);
    return limited;
  };
  return Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, limit(field)])) as F;
}

export function belongsTo(type: StoreType, field: Field): boolean {
  return OWNERS.get(field)?.includes(type) ?? true;
}
