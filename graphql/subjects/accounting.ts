import { PROTOCOL } from '@/core/log/results';
import { ACCOUNTING_STATUS, SESSION_ACTION } from '@/core/log/sessions';
import { builder, enumOf } from '@/graphql/kit/builder';
import { connectionOf, listArguments, sortArgument } from '@/graphql/kit/connection';
import { idArgument, tenantMutation } from '@/graphql/kit/mutation';
import { type AccountingView, listAccountingEvents } from '@/services/monitoring/accounting-log';
import { controlSession, listSessions, type SessionView } from '@/services/network/live-sessions';
import { stationFields } from './stations';
import { taskPayload } from './tasks';
import { Tenant } from './tenants';

const Session = builder.objectRef<SessionView>('Session').implement({
  description: 'A session that a device has reported by accounting, and that has not ended.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'Its id in Postern.' }),
    protocol: t.expose('protocol', { type: enumOf(PROTOCOL), description: 'How it is reported.' }),
    identity: t.exposeString('identity', { nullable: true, description: 'The user or host.' }),
    device: t.exposeString('device', { description: 'The name of the device.' }),
    source: t.exposeString('source', { description: "The device's address." }),
    sessionId: t.exposeString('sessionId', { nullable: true, description: "The device's id for it." }),
    station: t.exposeString('station', { nullable: true, description: 'Where the user is.' }),
    ...stationFields(t),
    address: t.exposeString('address', { nullable: true, description: 'The IP address that the user was given.' }),
    actions: t.expose('actions', {
      type: [enumOf(SESSION_ACTION)],
      description: "What can be done with it, by its protocol and its device's vendor.",
    }),
    startedAt: t.expose('startedAt', { type: 'DateTime', description: 'When it began.' }),
    updatedAt: t.expose('updatedAt', { type: 'DateTime', description: 'When it was last heard of.' }),
  }),
});

const AccountingEvent = builder.objectRef<AccountingView>('AccountingEvent').implement({
  description: 'One accounting record.',
  fields: (t) => ({
    id: t.exposeID('id', { description: "The agent's id and its number for the event." }),
    at: t.expose('at', { type: 'DateTime', description: "When it came, by the agent's clock." }),
    protocol: t.expose('protocol', { type: enumOf(PROTOCOL), description: 'How it came.' }),
    status: t.expose('status', { type: enumOf(ACCOUNTING_STATUS), description: 'What it reports.' }),
    identity: t.exposeString('identity', { nullable: true, description: 'The user or host.' }),
    device: t.exposeString('device', { description: 'The name of the device.' }),
    source: t.exposeString('source', { description: "The device's address." }),
    agent: t.exposeString('agent', { description: 'The name of the agent.' }),
    sessionId: t.exposeString('sessionId', { nullable: true, description: "The device's id for the session." }),
    station: t.exposeString('station', { nullable: true, description: 'Where the user is.' }),
    ...stationFields(t),
    command: t.exposeString('command', { nullable: true, description: 'The command that was run.' }),
    details: t.exposeString('details', { description: 'All that the device reported, a line each.' }),
  }),
});

const SessionFilter = builder.inputType('SessionFilter', {
  description: 'Keeps the sessions that match all of these.',
  fields: (t) => ({
    protocol: t.field({ type: enumOf(PROTOCOL), description: 'Only this protocol.' }),
    identityId: t.id({ description: 'Only of this user or host.' }),
    person: t.string({ description: 'Only of this name, with or without a domain.' }),
    device: t.string({ description: 'Only at the device of this name.' }),
    mac: t.string({ description: 'Only of this MAC address, in any spelling.' }),
  }),
});

const EventFilter = builder.inputType('AccountingEventFilter', {
  description: 'Keeps the records that match all of these.',
  fields: (t) => ({
    protocol: t.field({ type: enumOf(PROTOCOL), description: 'Only this protocol.' }),
    status: t.field({ type: enumOf(ACCOUNTING_STATUS), description: 'Only this kind.' }),
  }),
});

builder.objectFields(Tenant, (t) => ({
  sessions: t.field({
    type: connectionOf(Session),
    description: 'The live sessions.',
    args: {
      ...listArguments(t, 'identity, device, station, address'),
      sort: sortArgument(t, 'Session', ['startedAt', 'updatedAt', 'device'], 'startedAt, newest first,'),
      filter: t.arg({ type: SessionFilter, description: 'What to keep.' }),
    },
    resolve: listSessions,
  }),
  accountingEvents: t.field({
    type: connectionOf(AccountingEvent),
    description: 'The accounting log, newest first.',
    args: {
      ...listArguments(t, 'identity, device, station, sessionId, command'),
      filter: t.arg({ type: EventFilter, description: 'What to keep.' }),
    },
    resolve: listAccountingEvents,
  }),
}));

tenantMutation('sessionControl', {
  description: 'Has an agent send Disconnect or CoA for a session. The helpdesk may do all but apply a profile.',
  args: (t) => ({
    id: idArgument(t, 'session'),
    action: t({ type: enumOf(SESSION_ACTION), required: true, description: 'What to do.' }),
    profileId: t.id({ description: 'For APPLY_PROFILE: the authorization profile to send.' }),
  }),
  run: async (access, { id, action, profileId }) => ({
    task: await controlSession(access, id, action, profileId ?? null),
  }),
  payload: taskPayload,
});
