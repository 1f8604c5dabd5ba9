import type { ComponentType } from 'react';
import type { FormProps, Values } from '@/app/_components/form/fields-form';
import { NEW_USER_FIELDS, saveUser } from '@/app/_components/invitations';
import type { Column, RowAction } from '@/app/_components/list/list-table';
import { userActions } from '@/app/_components/user-actions';
import type { Outcome } from '@/app/_lib/api';
import type { Item, saveItem } from '@/app/_lib/entity-api';
import type { CurrentTenant } from '@/app/_lib/session';
import { STORE_PRESETS } from '@/core/entities/store-presets';
import type { Fields } from '@/core/fields';
import { agentActions, installAgent, releaseCell } from './agent-actions';
import { caActions, clientCertificateActions, IssueButton, serverCertificateActions } from './certificate-actions';
import { CommandLinesInput, WARNINGS, warningsCell } from './command-set-tools';
import { deviceActions, openDeviceSetup } from './device-actions';
import { PROXY_STATE, ProxyDetails, proxyHealthCell } from './proxy-servers';
import { RefuseDisabledInput } from './sequence-advice';
import { HEALTH, HealthTable, healthCell, NewStoreMenu } from './store-list';
import { storeTools } from './store-tools';

/** What the console adds to one kind of entity, beyond what its definition gives. */
export interface Extras {
  /** What to do next, when there are none. */
  empty?: string;
  /** What else a deletion does. */
  consequence?: string;
  refresh?: number;
  /** More to read of each item, for `columns` and `Details`. */
  select?: string;
  columns?: Column<Item>[];
  Details?: ComponentType<{ item: Item }>;
  /** In place of the usual one. */
  AddButton?: ComponentType;
  /** What a new item starts from, given the `preset` in the address. */
  starting?(preset: string | null): Values | undefined;
  form?: Pick<FormProps<Outcome>, 'paged' | 'wide' | 'tools' | 'inputs'>;
  actions?(tenant: CurrentTenant, item: Item): RowAction[];
  /** The form of a new one, where that asks for more than its fields. */
  newFields?: Fields;
  /** In place of the usual mutation. */
  save?: typeof saveItem;
  /** `entered` has the secrets, which the API never returns. */
  afterCreate?(tenant: CurrentTenant, item: Item, entered: Values): void;
}

const ATTRIBUTES: Extras = {
  empty: 'Add one to record something of your own, such as a department or a fixed address.',
  consequence: 'Every stored value goes with it.',
};

export const EXTRAS: Record<string, Extras> = {
  user: {
    empty: 'Add the people who will log in to the network or to its devices.',
    select: 'withinReach',
    actions: userActions,
    newFields: NEW_USER_FIELDS,
    save: saveUser,
  },
  host: {
    empty: 'Add a MAC address, or a wildcard for all the machines of one maker.',
    starting: (mac) => (mac ? { mac } : undefined),
  },
  userAttribute: ATTRIBUTES,
  hostAttribute: ATTRIBUTES,
  device: {
    empty: 'Agents answer only the devices that are listed here. Add one with its address and shared secret.',
    consequence: 'Agents will stop answering it.',
    starting: (address) => (address ? { name: address, addresses: [address] } : undefined),
    actions: deviceActions,
    afterCreate: openDeviceSetup,
  },
  identityStore: {
    refresh: 5000,
    select: HEALTH,
    columns: [{ label: 'Health', render: healthCell }],
    Details: HealthTable,
    AddButton: NewStoreMenu,
    // The API's default is off. A form sends it only for a sequence.
    starting: (preset) => ({
      refuseDisabledAccounts: true,
      ...STORE_PRESETS.find(({ name }) => name === preset)?.values,
    }),
    form: { paged: true, wide: true, tools: storeTools, inputs: { refuseDisabledAccounts: RefuseDisabledInput } },
  },
  proxyServer: {
    empty: "Add a partner's server, then name it under Forward to in an access service.",
    refresh: 5000,
    select: PROXY_STATE,
    columns: [{ label: 'Health', render: proxyHealthCell }],
    Details: ProxyDetails,
  },
  trustedCa: { consequence: 'Its certificates stop working.', actions: caActions },
  serverCertificate: { actions: serverCertificateActions },
  clientCertificate: {
    empty: 'Issue one to let a laptop or a phone log in by EAP-TLS, or a device use RadSec.',
    consequence: 'It stops working, as if revoked.',
    AddButton: IssueButton,
    actions: clientCertificateActions,
  },
  commandSet: {
    select: WARNINGS,
    columns: [{ label: 'Warnings', render: warningsCell }],
    form: { inputs: { commands: CommandLinesInput } },
  },
  accessService: { consequence: 'Its rules go with it.' },
  agent: {
    empty: 'Add one for each site, or two for redundancy. You get a command to paste on a Linux machine there.',
    consequence: 'It wipes its copy and stops answering logins.',
    refresh: 3000,
    columns: [{ label: 'Release', minor: true, render: releaseCell }],
    actions: agentActions,
    afterCreate: installAgent,
  },
};
