import { identityStore } from '@/core/entities/identity-store';
import { proxyServer } from '@/core/entities/proxy-server';
import { STORE_PRESETS, type StorePreset } from '@/core/entities/store-presets';
import { STORE_TYPE } from '@/core/stores/kinds';
import { STORE_ACTION } from '@/core/sync/store-tasks';
import { builder, enumOf } from '@/graphql/kit/builder';
import { tenantMutation } from '@/graphql/kit/mutation';
import { isProxyServerInUse, isStoreInUse } from '@/services/directory/stores/use';
import { agentsToUpgrade } from '@/services/network/proxy-servers';
import { type HealthView, healthOf } from '@/services/network/store-health';
import { askAboutStore } from '@/services/network/store-tests';
import { entityType, updateInput } from './entities';
import { taskPayload } from './tasks';

const Health = builder.objectRef<HealthView>('ServerHealth').implement({
  description: 'What one agent last learnt of one server of a store.',
  fields: (t) => ({
    agentId: t.exposeID('agentId', { description: 'The agent.' }),
    agent: t.exposeString('agent', { description: 'Its name.' }),
    server: t.exposeString('server', { description: 'The host and the port.' }),
    up: t.exposeBoolean('up', { nullable: true, description: 'Whether it answered. Null until it is asked.' }),
    message: t.exposeString('message', { nullable: true, description: 'Why it is down.' }),
    since: t.field({
      type: 'DateTime',
      description: 'When this state began.',
      resolve: ({ since }) => new Date(since),
    }),
  }),
});

builder.objectField(entityType(identityStore), 'health', (t) =>
  t.field({
    type: [Health],
    description: 'Its servers, as each agent sees them.',
    resolve: (store) => healthOf(store, 'identityStore'),
  }),
);

builder.objectField(entityType(identityStore), 'inUse', (t) =>
  t.boolean({
    description: 'Whether an enabled identity rule leads to it, or a user has it as their password type.',
    resolve: isStoreInUse,
  }),
);

builder.objectFields(entityType(proxyServer), (t) => ({
  health: t.field({
    type: [Health],
    description: 'Its ports, as each agent sees them.',
    resolve: (server) => healthOf(server, 'proxyServer'),
  }),
  inUse: t.boolean({ description: 'Whether an access service forwards to it.', resolve: isProxyServerInUse }),
  agentsToUpgrade: t.stringList({
    description: 'The agents that are too old to forward. They refuse the requests of a service that forwards.',
    resolve: agentsToUpgrade,
  }),
}));

const Preset = builder.objectRef<StorePreset>('IdentityStorePreset').implement({
  description: 'Values to start a new store from.',
  fields: (t) => ({
    name: t.exposeString('name', { description: 'The product that it is for.' }),
    description: t.exposeString('description', { description: 'More about it.' }),
    input: t.string({
      description: 'Part of the input of `identityStoreCreate`, as JSON.',
      resolve: ({ values }) => JSON.stringify(values),
    }),
  }),
});

builder.queryField('identityStorePresets', (t) =>
  t.field({ type: [Preset], description: 'The presets that the console offers.', resolve: () => STORE_PRESETS }),
);

tenantMutation('identityStoreTest', {
  description: 'Has an agent try an external store, or read from it. Nothing is saved.',
  args: (t) => ({
    action: t({ type: enumOf(STORE_ACTION), required: true, description: 'What to ask.' }),
    id: t.id({ description: 'A store that is saved.' }),
    type: t({ type: enumOf(STORE_TYPE), description: 'Or the type of one that is not.' }),
    input: t({ type: updateInput(identityStore), description: 'Values to try in place of the saved ones.' }),
    agentId: t.id({ description: 'The agent to ask. Without it, any that is online.' }),
    search: t.string({ description: 'For GROUPS, ATTRIBUTES, DISCOVER and USER.' }),
    password: t.string({ description: 'For USER. It is sealed to the agent, and never kept or logged.' }),
  }),
  run: async (access, question) => ({ task: await askAboutStore(access, question) }),
  payload: taskPayload,
});
