import { DEVICE_ACCESS, GUIDE, guideFields } from '@/core/policy/guides';
import { builder, enumOf } from '@/graphql/kit/builder';
import { inputOf } from '@/graphql/kit/fields';
import { inputArgument, tenantMutation } from '@/graphql/kit/mutation';
import { plainObject } from '@/graphql/kit/plain';
import type { GuideDirectory } from '@/services/policy/guides/directories';
import { saveGuide } from '@/services/policy/guides/save';
import { type GuideView, readGuide } from '@/services/policy/guides/state';
import { Tenant } from './tenants';

const Row = plainObject<GuideView['rows'][number]>('GuideLine', 'One group of a guided set-up, and what it gets.', {
  group: ['String', 'Its path.'],
  groupId: ['ID', 'Its id.'],
  ruleId: ['ID', 'The rule that stands for this line.'],
  vlan: ['String', 'Its VLAN.', 'or null'],
  role: ['String', 'Its role at a VPN gateway.', 'or null'],
  access: [enumOf(DEVICE_ACCESS), 'What it may do on a device.', 'or null'],
  members: ['Int', 'Its internal users, or for things by MAC its hosts.'],
});

const HashedUser = plainObject<GuideView['hashedExamples'][number]>(
  'HashedUser',
  'A user whose password PEAP cannot check.',
  {
    id: ['ID', 'Their id.'],
    name: ['String', 'Their name.'],
    email: ['String', 'Where an invitation would go.', 'or null'],
  },
);

const Service = plainObject<GuideView['services'][number]>('GuideService', 'An access service.', {
  id: ['ID', 'Its id.'],
  name: ['String', 'Its name.'],
});

const Directory = plainObject<GuideDirectory>(
  'GuideDirectory',
  'A directory whose groups are mapped to those of a set-up.',
  {
    id: ['ID', 'Its id.'],
    name: ['String', 'Its name.'],
    groupIds: [['ID'], 'The groups that it is mapped to.'],
    asked: ['Boolean', "Whether the set-up's service asks it, and maps them."],
    peap: ['Boolean', 'Whether it can check PEAP with MSCHAPv2.'],
  },
);

const SERVICE = 'The access service. It is needed where `services` has several, and none has the set-up yet.';

const Guide = plainObject<GuideView>(
  'Guide',
  'A guided set-up, as read from the rules whose names begin with its own.',
  {
    version: ['String', 'Pass it to `guideSave`.'],
    service: [
      'String',
      'The access service that holds its rules. Null unless `serviceId` or `services` makes that plain.',
      'or null',
    ],
    serviceId: ['ID', 'Its id.', 'or null'],
    services: [[Service], 'Those in which such a request can reach authorization.'],
    rows: [[Row], 'In the order in which they are tried.'],
    directories: [[Directory], 'Where members come from, beside the internal users.'],
    ssids: [['String'], 'The Wi-Fi networks that it is for. Empty for all.'],
    gatewayIds: [['ID'], 'The VPN gateways.'],
    peap: ['Boolean', 'PEAP is allowed, and new passwords are stored so that it can check them.'],
    defaultOpen: ['Boolean', 'The default rule lets in whoever no rule decides on.'],
    openRule: ['String', "A rule of the tenant's own that does so, and that no set-up closes.", 'or null'],
    edited: [['String'], 'Its rules that were edited by hand into something that it cannot show.'],
    rulesAbove: [['String'], "The tenant's own rules that are tried before it."],
    hashedUsers: ['Int', 'How many members need a new password before PEAP works for them.'],
    hashedExamples: [[HashedUser], 'The first 100 of them.'],
  },
);

builder.objectField(Tenant, 'guide', (t) =>
  t.field({
    type: Guide,
    description: 'A guided set-up as it stands.',
    args: {
      kind: t.arg({ type: enumOf(GUIDE), required: true, description: 'Which.' }),
      serviceId: t.arg.id({ description: SERVICE }),
    },
    resolve: (access, { kind, serviceId }) => readGuide(access, kind, serviceId),
  }),
);

tenantMutation('guideSave', {
  drafts: true,
  description:
    'Writes the groups, profiles and rules of a guided set-up in one revision, and deletes its rules for groups that are left out. A draft takes only the rules and profiles.',
  args: (t) => ({
    kind: t({ type: enumOf(GUIDE), required: true, description: 'Which.' }),
    input: inputArgument(t, inputOf('GuideInput', guideFields, 'create')),
    serviceId: t.id({ description: SERVICE }),
    version: t.string({ description: 'The `version` that was read. If it has changed since, nothing is saved.' }),
    overwrite: t.boolean({ description: 'Save in spite of `edited`.' }),
  }),
  run: (access, { kind, input, ...options }) => saveGuide(access, kind, input, options),
});
