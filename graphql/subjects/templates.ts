import type { ArgumentRef } from '@pothos/core';
import { entityOfKind } from '@/core/entities';
import { templateFields, templateLinkFields } from '@/core/organization/shared';
import { suggestionsIn } from '@/core/templates/variables';
import { variablesIn } from '@/core/yaml/document';
import { type ArgumentBuilder, builder, type ObjectOf, type SchemaTypes } from '@/graphql/kit/builder';
import { connectionOf, listArguments } from '@/graphql/kit/connection';
import { inputOf, typeOf } from '@/graphql/kit/fields';
import { deletion, idArgument, inputArgument, mutation, tenantMutation, versionArgument } from '@/graphql/kit/mutation';
import { plainObject } from '@/graphql/kit/plain';
import { draftFromTenant, draftFromYaml, type TemplateDraft } from '@/services/tenants/templates/drafts';
import {
  type LinkView,
  linksOf,
  linkTemplate,
  type Preview,
  previewTemplate,
} from '@/services/tenants/templates/links';
import { OWNED_KINDS, owningTemplate } from '@/services/tenants/templates/owners';
import { pushTemplate, startPush } from '@/services/tenants/templates/push';
import {
  deleteTemplates,
  listTemplates,
  saveTemplate,
  settingsIn,
  type TemplateView,
} from '@/services/tenants/templates/templates';
import { ItemChange } from './configuration';
import { entityType } from './entities';
import { Problem } from './files';
import { Tenant } from './tenants';

const Link = plainObject<LinkView>('TemplateLink', 'A tenant that follows a template.', {
  tenant: ['String', "The tenant's slug."],
  variables: [typeOf(templateLinkFields.variables, 'output'), 'Its values.'],
  appliedAt: ['DateTime', 'The last push.', 'or null'],
  pending: ['Boolean', 'Whether the template or the variables have changed since.'],
  queued: ['Boolean', 'Whether a push waits for a worker.'],
  problem: ['String', 'Why the last push was not applied.', 'or null'],
});

const Template = plainObject<TemplateView>('Template', 'Policy that is written once, for many tenants.', {
  id: ['ID', 'Its id.'],
  version: ['Int', 'Pass it to `templateUpdate` and `templatePush`.'],
  name: ['String', templateFields.name.description],
  description: ['String', templateFields.description.description],
  yaml: ['String', templateFields.yaml.description],
  updatedAt: ['DateTime', 'When it was last saved.'],
});

builder.objectFields(Template, (t) => ({
  variables: t.stringList({ description: 'The variables that it uses.', resolve: ({ yaml }) => variablesIn(yaml) }),
  links: t.field({
    type: [Link],
    description: 'Its tenants.',
    resolve: (template, _args, context) => linksOf(context, template),
  }),
}));

const Draft = plainObject<TemplateDraft>(
  'TemplateDraft',
  "A tenant's configuration without what is its own. It is not saved.",
  {
    yaml: ['String', 'The text for `templateCreate`, with variables for VLANs, SSIDs, stores and their groups.'],
    leftOut: [['String'], 'What is not in it, and what was made to deny for that reason.'],
  },
);

for (const type of [Template, Draft] as ObjectOf<{ yaml: string }>[])
  builder.objectFields(type, (t) => ({
    suggestions: t.field({
      type: typeOf(templateLinkFields.variables, 'output'),
      description: 'Each variable, with the value of a comment such as `# STAFF_VLAN = 10`. Without one it is empty.',
      resolve: ({ yaml }) => suggestionsIn(yaml) as never,
    }),
    settings: t.stringList({
      description: "The tenant's settings that it holds.",
      resolve: ({ yaml }) => settingsIn(yaml),
    }),
  }));

builder.objectField(Tenant, 'asTemplate', (t) =>
  t.field({ type: Draft, description: 'What a template of it, or a copy, would hold.', resolve: draftFromTenant }),
);

builder.queryField('templateDraft', (t) =>
  t.field({
    type: Draft,
    description: "Makes the text of a template of a tenant's YAML. For owners and operators.",
    args: { yaml: t.arg.string({ required: true, description: 'A dump, or any file for `configurationApply`.' }) },
    resolve: (_root, { yaml }, context) => draftFromYaml(context, yaml),
  }),
);

builder.queryField('templates', (t) =>
  t.field({
    type: connectionOf(Template),
    description: "The organization's templates. For owners and operators.",
    args: listArguments(t, 'name, description'),
    resolve: (_root, args, context) => listTemplates(context, args),
  }),
);

const PreviewType = plainObject<Preview>('TemplatePreview', 'How one tenant stands to a template.', {
  changes: [[ItemChange], 'What a push would change.'],
  problems: [[Problem], 'Why a push would be refused.'],
  drift: [[ItemChange], 'What would undo the edits that were made in the tenant since the last push.'],
});

builder.objectField(Tenant, 'templatePreview', (t) =>
  t.field({
    type: PreviewType,
    nullable: true,
    description: 'Null unless the template is linked to it. For owners and operators.',
    args: {
      id: idArgument(t.arg, 'template'),
      yaml: t.arg.string({ description: 'A text to try in place of the saved one.' }),
    },
    resolve: (access, { id, yaml }, context) => previewTemplate(context, access, id, yaml),
  }),
);

const SAVED = { type: Template, nullable: true, description: 'The template as it is now.' } as const;

mutation('templateCreate', {
  description: 'Adds a template.',
  args: (t) => ({ input: inputArgument(t, inputOf('TemplateCreateInput', templateFields, 'create')) }),
  run: async (context, { input }) => ({ template: await saveTemplate(context, input) }),
  payload: (t) => ({ template: t.expose('template', SAVED) }),
});

mutation('templateUpdate', {
  description: 'Changes a template. No tenant changes until `templatePush`.',
  args: (t) => ({
    id: idArgument(t, 'template'),
    version: versionArgument(t),
    input: inputArgument(t, inputOf('TemplateUpdateInput', templateFields, 'update')),
  }),
  run: async (context, { input, ...edited }) => ({ template: await saveTemplate(context, input, edited) }),
  payload: (t) => ({ template: t.expose('template', SAVED) }),
});

mutation('templateDelete', deletion('Deletes templates. What they made stays in the tenants.', deleteTemplates));

tenantMutation('templateLink', {
  description: 'Links a template to a tenant, or replaces its variables there. Nothing changes until `templatePush`.',
  args: (t) => ({
    id: idArgument(t, 'template'),
    input: inputArgument(t, inputOf('TemplateLinkInput', templateLinkFields, 'create')),
  }),
  run: (access, { id, input }, context) => linkTemplate(context, access, id, input),
});

tenantMutation('templateUnlink', {
  description: 'Takes the link away, and leaves the tenant as it is.',
  args: (t) => ({ id: idArgument(t, 'template') }),
  run: (access, { id }, context) => linkTemplate(context, access, id, null),
});

const Pushed = plainObject<Awaited<ReturnType<typeof pushTemplate>>[number]>(
  'TemplatePushResult',
  'What a push did to one tenant.',
  {
    tenant: ['String', "The tenant's slug."],
    changes: [[ItemChange], 'What changed.'],
    problems: [[Problem], 'Why nothing did.'],
  },
);

function pushArguments(t: ArgumentBuilder): {
  id: ArgumentRef<SchemaTypes, string>;
  version: ArgumentRef<SchemaTypes, number>;
  tenants: ArgumentRef<SchemaTypes, string[] | null | undefined>;
} {
  return {
    id: idArgument(t, 'template'),
    version: versionArgument(t),
    tenants: t.stringList({ description: 'Slugs. Without them, all that are linked.' }),
  };
}

mutation('templatePush', {
  description:
    'Applies a template to its tenants. Each takes all of it or none, and one that cannot stops no other. It answers when all are done, so for more than a few use `templatePushStart`.',
  args: pushArguments,
  run: async (context, { id, version, tenants }) => ({ results: await pushTemplate(context, id, version, tenants) }),
  payload: (t) => ({
    results: t.expose('results', { type: [Pushed], nullable: true, description: 'One for each tenant.' }),
  }),
});

mutation('templatePushStart', {
  description: 'Does what `templatePush` does, in the background. Follow it by `queued` and `problem` of the links.',
  args: pushArguments,
  run: async (context, { id, version, tenants }) => ({ queued: await startPush(context, id, version, tenants) }),
  payload: (t) => ({ queued: t.exposeInt('queued', { nullable: true, description: 'How many tenants it is for.' }) }),
});

for (const kind of OWNED_KINDS)
  builder.objectField(entityType(entityOfKind(kind)), 'template', (t) =>
    t.string({
      nullable: true,
      description: 'The name of the linked template that holds it. The next push of that undoes an edit made here.',
      resolve: (view) => owningTemplate(kind, view),
    }),
  );
