import { device } from '@/core/entities/device';
import { builder } from '@/graphql/kit/builder';
import { plainObject } from '@/graphql/kit/plain';
import type { Named } from '@/services/entities/name-lookup';
import { listUses, type Use } from '@/services/entities/uses';
import { nearestAgents } from '@/services/network/devices/setup';
import { entityType } from './entities';
import { Tenant } from './tenants';

const UseType = plainObject<Use & { kind: string }>('Use', 'The items of one kind that refer to something.', {
  kind: ['String', 'Such as rule.'],
  count: ['Int', 'How many there are.'],
  items: [
    [plainObject<Named>('UsingItem', 'One of them.', { id: ['ID', 'Its id.'], name: ['String', 'Its name.'] })],
    'The first 20.',
  ],
});

builder.objectField(Tenant, 'usedBy', (t) =>
  t.field({
    type: [UseType],
    description: 'What refers to an item, and so keeps it from being deleted.',
    args: {
      kind: t.arg.string({ required: true, description: 'Its kind, such as identityGroup.' }),
      id: t.arg.id({ required: true, description: 'Its id.' }),
    },
    resolve: async (access, { kind, id }) =>
      (await listUses(access, kind, id)).map((use) => ({ ...use, kind: use.definition.kind })),
  }),
);

builder.objectField(entityType(device), 'servers', (t) =>
  t.stringList({
    description: 'The addresses of the two agents nearest to it, for `deviceSetup`.',
    resolve: nearestAgents,
  }),
);
