import { choice, condition, count, type Field, flag, optional, reference, referenceList } from '@/core/fields';
import { descriptionField, type EntityDefinition, nameField, timestampFields } from './definition';
import {
  DEFAULT_RULE,
  FAILURE_ACTION,
  type FailureAction,
  RULE_STATUS,
  RULE_TABLE,
  type RuleTable,
} from './policy-vocabulary';

type Values = Record<string, unknown>;

function inTable(...tables: RuleTable[]): (values: Values) => boolean {
  return ({ table }) => tables.includes(table as RuleTable);
}

const authorizing = inTable('EXCEPTION', 'AUTHORIZATION');
const permitting = (values: Values): boolean => authorizing(values) && values.permit !== false;
const ordinary = ({ isDefault }: Values): boolean => isDefault !== true;
const section = 'Result';

function onFailure(label: string, description: string, initial: FailureAction): Field<FailureAction> {
  return choice(FAILURE_ACTION, { label, description, initial, section, when: inTable('IDENTITY') });
}

/** `when` says which results belong to which table. The others must be left as they are. */
export const rule = {
  kind: 'rule',
  plural: 'rules',
  slug: 'rules',
  label: 'rule',
  pluralLabel: 'rules',
  description: `One row of a table of rules. The first that matches decides, and the last is the one called ${DEFAULT_RULE}.`,
  keyField: 'name',
  keyWithin: ['serviceId', 'table'],
  orderedBy: 'position',
  fields: {
    name: { ...nameField, description: 'Unique in its table.', when: ordinary },
    table: choice(RULE_TABLE, {
      label: 'Table',
      description: 'The table that it is in.',
      required: true,
      fixed: true,
      filter: 'api',
    }),
    serviceId: optional(
      reference('accessService', {
        label: 'Service',
        description: 'The service whose table it is in. None for service selection.',
        fixed: true,
        filter: 'api',
        owned: true,
      }),
    ),
    status: choice(RULE_STATUS, {
      label: 'Status',
      description: 'A rule that only monitors is logged and counted, and decides nothing.',
      initial: 'ENABLED',
      when: ordinary,
    }),
    description: { ...descriptionField, advanced: true },
    condition: optional(
      condition({
        label: 'Condition',
        description: 'What must hold. Without one the rule always matches.',
        when: ordinary,
      }),
    ),
    targetServiceId: optional(
      reference('accessService', {
        label: 'Access service',
        description: 'The service that takes the request. Without one, access is denied.',
        placeholder: 'Deny access',
        section,
        when: inTable('SERVICE_SELECTION'),
      }),
    ),
    identityStoreId: optional(
      reference('identityStore', {
        label: 'Identity store',
        description: 'Where the login is checked. Without one, access is denied.',
        placeholder: 'Deny access',
        section,
        when: inTable('IDENTITY'),
      }),
    ),
    onFailed: {
      advanced: true,
      ...onFailure(
        'If the login fails',
        'After Continue, authorization alone decides, so have it test AuthenticationStatus.',
        'REJECT',
      ),
    },
    onNotFound: onFailure('If the name is not found', 'Continue is how unknown hosts get a guest VLAN.', 'REJECT'),
    onProcessFailed: {
      advanced: true,
      ...onFailure('If the store cannot answer', 'Drop lets the device try its other server.', 'DROP'),
    },
    identityGroupId: optional(
      reference('identityGroup', {
        label: 'Identity group',
        description: 'The group to treat the login as being in.',
        placeholder: 'Keep the own group',
        section,
        when: inTable('GROUP_MAPPING'),
      }),
    ),
    permit: flag(true, {
      label: 'Permit access',
      description: 'Otherwise access is denied.',
      section,
      when: authorizing,
    }),
    authorizationProfileIds: referenceList('authorizationProfile', 20, {
      label: 'Authorization profiles',
      description: 'What a RADIUS accept carries. Where two set the same thing, the first does.',
      section,
      when: permitting,
    }),
    shellProfileId: optional(
      reference('shellProfile', {
        label: 'Shell profile',
        description: 'What a TACACS+ login is given.',
        placeholder: 'Level 1',
        section,
        when: permitting,
      }),
    ),
    commandSetIds: referenceList('commandSet', 20, {
      label: 'Command sets',
      description: 'The commands that TACACS+ permits. Without any, none is.',
      section,
      when: permitting,
    }),
    isDefault: flag(false, {
      label: 'Default rule',
      description: 'Whether it is the last of its table, which always matches.',
      readOnly: true,
    }),
    hits: count({ label: 'Hits', description: 'Logged requests that it has matched.' }),
    ...timestampFields,
  },
} satisfies EntityDefinition;
