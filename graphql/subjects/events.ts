import { OUTCOME, PROTOCOL } from '@/core/log/results';
import { formatMac } from '@/core/values/mac';
import { builder, enumOf } from '@/graphql/kit/builder';
import { connectionOf, listArguments } from '@/graphql/kit/connection';
import { plainObject } from '@/graphql/kit/plain';
import { decidingRule } from '@/services/monitoring/events/columns';
import {
  type DirectoryUserView,
  findDirectoryUser,
  listDirectoryUsers,
} from '@/services/monitoring/events/directory-users';
import {
  attributesOf,
  type EventView,
  findAuthenticationEvent,
  listAuthenticationEvents,
} from '@/services/monitoring/events/log';
import { simulationOf } from '@/services/monitoring/events/simulation';
import { StepType } from './policy';
import { stationFields } from './stations';
import { Tenant } from './tenants';

const Attribute = plainObject<{ name: string; value: string }>('LoggedAttribute', 'Something that a request said.', {
  name: ['String', 'Its name in its protocol.'],
  value: ['String', 'Its value.'],
});

const AuthenticationEvent = builder.objectRef<EventView>('AuthenticationEvent').implement({
  description: 'One login or TACACS+ authorization, or a request that was dropped before it became one.',
  fields: (t) => ({
    id: t.exposeID('id', { description: "The agent's id and its number for the event." }),
    ref: t.exposeString('ref', { description: 'Pass it to `authenticationEvent`.' }),
    at: t.expose('at', { type: 'DateTime', description: "When it happened, by the agent's clock." }),
    outcome: t.expose('outcome', { type: enumOf(OUTCOME), description: 'What the device was told.' }),
    result: t.exposeString('result', { description: 'A stable code for the reason, such as WRONG_PASSWORD.' }),
    reason: t.exposeString('reason', { description: 'Why, in plain words.' }),
    remedy: t.exposeString('remedy', { nullable: true, description: 'What is likely to mend it.' }),
    detail: t.exposeString('detail', { nullable: true, description: 'More about the reason.' }),
    steps: t.field({
      type: [StepType],
      description: 'Each rule that was tried, as the policy then was.',
      resolve: (event) => event.steps(),
    }),
    returned: t.exposeString('returned', {
      nullable: true,
      description: 'The attributes or pairs that were returned, a line each.',
    }),
    command: t.exposeString('command', { nullable: true, description: 'The command that TACACS+ asked about.' }),
    protocol: t.expose('protocol', { type: enumOf(PROTOCOL), description: 'How the device asked.' }),
    method: t.exposeString('method', { nullable: true, description: 'Such as PAP, ASCII or MAB.' }),
    identity: t.exposeString('identity', { nullable: true, description: 'The user name or MAC address.' }),
    identityId: t.exposeID('identityId', { nullable: true, description: 'The user or host that matched.' }),
    person: t.exposeString('person', {
      nullable: true,
      description:
        'Whom it is about, as their store spells the name. For a failure with no name, who last logged in from its MAC address.',
    }),
    mac: t.string({
      nullable: true,
      description: 'The MAC address of the client.',
      resolve: ({ mac }) => mac && formatMac(mac),
    }),
    ssid: t.exposeString('ssid', { nullable: true, description: 'The Wi-Fi network.' }),
    vlan: t.exposeString('vlan', { nullable: true, description: 'The VLAN that was given.' }),
    rule: t.string({
      nullable: true,
      description: 'The name of the rule that permitted or denied it, if one did.',
      resolve: async (event) => event.rule ?? decidingRule(await event.steps())?.subject,
    }),
    ruleId: t.id({
      nullable: true,
      description: 'Its id.',
      resolve: async (event) => decidingRule(await event.steps())?.ruleId,
    }),
    attributes: t.field({
      type: [Attribute],
      description: 'What the log keeps of the request.',
      resolve: attributesOf,
    }),
    times: t.exposeInt('times', {
      description: 'The requests that it stands for: itself, its `repeats`, and with `fold` the entries like it.',
    }),
    firstAt: t.expose('firstAt', { type: 'DateTime', description: 'The time of the earliest of those.' }),
    group: t.exposeString('group', { nullable: true, description: 'The path of its identity group.' }),
    device: t.exposeString('device', { nullable: true, description: 'The name of the device that asked.' }),
    source: t.exposeString('source', { description: 'The address that the request came from.' }),
    station: t.exposeString('station', { nullable: true, description: 'Where the device says that the user is.' }),
    ...stationFields(t),
    agent: t.exposeString('agent', { description: 'The name of the agent that answered.' }),
    agentId: t.exposeID('agentId', { description: 'Its id.' }),
    revision: t.exposeInt('revision', { description: 'The revision of the configuration that decided.' }),
    simulation: t.string({
      nullable: true,
      description: 'The input of `simulate` that asks the same, as JSON.',
      resolve: simulationOf,
    }),
    repeats: t.int({
      description: 'Like drops before this one that were not logged.',
      resolve: ({ repeats }) => repeats ?? 0,
    }),
  }),
});

const Filter = builder.inputType('AuthenticationEventFilter', {
  description: 'Keeps the events that match all of these.',
  fields: (t) => ({
    outcome: t.field({ type: enumOf(OUTCOME), description: 'Only this outcome.' }),
    protocol: t.field({ type: enumOf(PROTOCOL), description: 'Only this protocol.' }),
    result: t.string({ description: 'Only this result code.' }),
    agentId: t.id({ description: 'Only from this agent.' }),
    identityId: t.id({ description: 'Only of this user or host.' }),
    person: t.string({ description: 'Only about this user, internal or of a directory. See `person` of an event.' }),
    group: t.string({ description: 'Only in the identity group of this path.' }),
    device: t.string({ description: 'Only at the device of this name.' }),
    mac: t.string({ description: 'Only of this MAC address, in any spelling.' }),
    ssid: t.string({ description: 'Only on this Wi-Fi network.' }),
    vlan: t.string({ description: 'Only those given this VLAN.' }),
    rule: t.string({ description: 'Only those that the rule of this name decided.' }),
    commands: t.boolean({ description: 'True keeps only TACACS+ authorizations, and false only the rest.' }),
    since: t.field({ type: 'DateTime', description: 'At or after this time.' }),
    until: t.field({ type: 'DateTime', description: 'Before this time.' }),
  }),
});

builder.objectField(Tenant, 'authenticationEvents', (t) =>
  t.field({
    type: connectionOf(AuthenticationEvent),
    description: 'The authentication log, newest first.',
    args: {
      ...listArguments(t, 'identity, device, source, station, command'),
      filter: t.arg({ type: Filter, description: 'What to keep.' }),
      fold: t.arg.boolean({
        description: 'Gives like entries once, looking at up to ten times `first` and at most 500.',
      }),
    },
    resolve: listAuthenticationEvents,
  }),
);

const DirectoryUserType = plainObject<DirectoryUserView>(
  'DirectoryUser',
  'Someone with no internal record whom an external store has passed, as of their last login.',
  {
    id: ['ID', 'Their name in lower case.'],
    name: ['String', 'As the store spells it.'],
    store: ['String', 'The store.'],
    group: ['String', 'The path of the identity group that they were mapped to.', 'or null'],
    externalGroups: [['String'], 'Up to 200 of their groups in the directory.'],
    lastLoginAt: ['DateTime', 'Their last passed login.'],
  },
);

builder.objectFields(Tenant, (t) => ({
  authenticationEvent: t.field({
    type: AuthenticationEvent,
    nullable: true,
    description: 'One entry of the log, while it is kept.',
    args: { ref: t.arg.string({ required: true, description: 'Its `ref`.' }) },
    resolve: (access, { ref }) => findAuthenticationEvent(access, ref),
  }),
  directoryUsers: t.field({
    type: connectionOf(DirectoryUserType),
    description: 'The people of external stores who have logged in.',
    args: {
      ...listArguments(t, 'name, store'),
      group: t.arg.string({ description: 'Only those mapped to the identity group of this path.' }),
    },
    resolve: listDirectoryUsers,
  }),
  directoryUser: t.field({
    type: DirectoryUserType,
    nullable: true,
    description: 'One of them.',
    args: { name: t.arg.string({ required: true, description: 'In any case.' }) },
    resolve: (access, { name }) => findDirectoryUser(access, name),
  }),
}));
