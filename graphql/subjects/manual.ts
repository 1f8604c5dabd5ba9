import { builder } from '@/graphql/kit/builder';
import { plainObject } from '@/graphql/kit/plain';
import { type ManualPage, readManual } from '@/services/installation/manual';

const Page = plainObject<ManualPage>('ManualPage', 'One page of the manual.', {
  name: ['String', 'As in its address.'],
  title: ['String', 'Its heading.'],
  markdown: ['String', 'Its text.'],
});

builder.queryField('manual', (t) =>
  t.field({
    type: [Page],
    description: 'The manual of this release.',
    args: { name: t.arg.string({ description: 'Only this page.' }) },
    resolve: (_root, { name }, { runtime }) => readManual(runtime, name),
  }),
);
