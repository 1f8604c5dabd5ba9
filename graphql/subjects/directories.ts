import { trustedCa } from '@/core/entities/certificates';
import { identityStore } from '@/core/entities/identity-store';
import { connectFields } from '@/core/stores/connecting';
import { builder } from '@/graphql/kit/builder';
import { inputOf } from '@/graphql/kit/fields';
import { idArgument, inputArgument, tenantMutation } from '@/graphql/kit/mutation';
import { plainObject } from '@/graphql/kit/plain';
import { trustForServer } from '@/services/directory/certificates/server-trust';
import { connectDirectory } from '@/services/policy/directories/connect';
import { type Mapping, readStanding, type Standing, type WifiMethod } from '@/services/policy/directories/standing';
import { entityPayload, entityType } from './entities';

const MappingType = plainObject<Mapping>('DirectoryMapping', 'A group of a directory, and whom its members count as.', {
  directoryGroup: ['String', 'As rules name it.'],
  identityGroupId: ['ID', 'The identity group.'],
});

const WifiMethodType = plainObject<WifiMethod>('WifiMethod', 'A way to log in to Wi-Fi with a password.', {
  name: ['String', 'As clients call it.'],
  works: ['Boolean', 'Whether the directory can check it, and a service allows it.'],
  note: ['String', 'Who offers it, or why it cannot work.'],
});

const StandingType = plainObject<Standing>('DirectoryStanding', 'How a directory stands in the rules.', {
  services: [['String'], 'The access services whose identity rules lead to it.'],
  deviceAdministration: ['Boolean', 'Whether TACACS+ reaches one of them.'],
  mappings: [[MappingType], 'What `identityStoreConnect` has mapped, in order.'],
  openServices: [['String'], 'The services for RADIUS passwords whose last rule lets in whoever is left.'],
  wifiMethods: [[WifiMethodType], 'Which of them can work for its users.'],
});

builder.objectField(entityType(identityStore), 'standing', (t) =>
  t.field({
    type: StandingType,
    nullable: true,
    description: 'How it stands in the rules. Null unless it is an LDAP directory or Active Directory.',
    resolve: readStanding,
  }),
);

tenantMutation('identityStoreConnect', {
  drafts: true,
  description:
    'Adds a directory to the default identity rule of the services that check RADIUS passwords, and maps its groups. For a draft, the sequence and the identity groups are made at once and only the rules wait.',
  args: (t) => ({
    id: idArgument(t, 'directory'),
    input: inputArgument(t, inputOf('IdentityStoreConnectInput', connectFields, 'create')),
  }),
  run: (access, { id, input }) => connectDirectory(access, id, input),
  payload: (t) => ({
    services: t.exposeStringList('services', { nullable: true, description: 'The services that now ask it.' }),
    warnings: t.exposeStringList('warnings', { nullable: true, description: 'What was left out, or is too open.' }),
  }),
});

tenantMutation('trustedCaAddForServer', {
  description:
    "Lists a certificate to check a store's server by, trusted for no client or device. One that is listed already is returned as it is.",
  args: (t) => ({
    certificate: t.string({ required: true, description: 'In PEM, or as DER in base64.' }),
    pin: t.boolean({ description: "Takes the server's own certificate too. That stops working when it is renewed." }),
  }),
  run: async (access, { certificate, pin }) => ({ item: await trustForServer(access, certificate, pin ?? false) }),
  payload: entityPayload(trustedCa),
});
