import type { FieldMap } from '@pothos/core';
import { builder, enumOf, type SchemaTypes } from '@/graphql/kit/builder';
import { connectionOf, listArguments } from '@/graphql/kit/connection';
import { tenantMutation, versionArgument } from '@/graphql/kit/mutation';
import { plainObject } from '@/graphql/kit/plain';
import type { AuditEntry } from '@/services/platform/audit';
import { type DraftView, discardDraft, publishDraft, readDraft } from '@/services/policy/history/draft';
import { diffRevisions, listRevisions, type RevisionView, rollBack } from '@/services/policy/history/revisions';
import { undoRevision } from '@/services/policy/history/undo';
import { type Affected, type Replay, replayProposal } from '@/services/policy/replay/replay';
import { ItemChange } from './configuration';
import { Tenant } from './tenants';

const Revision = plainObject<RevisionView>(
  'PolicyRevision',
  'The rules and the policy elements as one change left them.',
  {
    revision: ['Int', "The tenant's revision that made it."],
    at: ['DateTime', 'When.'],
    actor: ['String', 'Who.'],
    summary: ['String', 'What they did, in brief.'],
    note: ['String', 'What they wrote on publishing it.', 'or null'],
  },
);

const Draft = plainObject<DraftView>(
  'PolicyDraft',
  'Changes to the policy that no agent has yet. Edit it as the tenant SLUG~draft.',
  {
    version: ['Int', 'Pass it to `policyDraftPublish`.'],
    updatedAt: ['DateTime', 'When it was last edited.'],
    updatedBy: ['String', 'By whom.'],
    changes: [[ItemChange], 'What publishing it would change.'],
    conflicts: [['String'], 'The items that were changed in the published policy after they were drafted.'],
  },
);

const Effect = enumOf({
  name: 'ReplayEffect',
  description: 'What a draft would do to a request.',
  values: {
    LOSES: 'It is permitted now, and would be refused',
    GAINS: 'It is refused now, and would be permitted',
    CHANGES: 'It would be given something else',
    UNJUDGED: 'The log does not say enough',
  },
});

const AffectedType = plainObject<Affected>(
  'ReplayLine',
  'Requests of one name at one device that a draft treats alike.',
  {
    effect: [Effect, 'What would come of them.'],
    identity: ['String', 'The user or the MAC address.', 'or null'],
    device: ['String', 'The device.'],
    request: ['String', 'The method, or the command.'],
    before: ['String', 'What the published policy makes of them.'],
    after: ['String', 'What the draft does, with any proviso, or why that is not known.'],
    requests: ['Int', 'How many there were.'],
    lastAt: ['DateTime', 'The time of the latest.'],
  },
);

const ReplayType = plainObject<Replay>(
  'Replay',
  'How a draft would have treated real requests. The counts are of requests.',
  {
    requests: ['Int', 'All that were replayed.'],
    truncated: ['Boolean', 'Whether the period had more than the latest 200,000.'],
    loses: ['Int', 'Would be refused.'],
    gains: ['Int', 'Would be permitted.'],
    changes: ['Int', 'Would be given something else.'],
    unjudged: ['Int', 'Could not be judged.'],
    affected: [[AffectedType], 'Up to 200 lines of each effect, the commonest first.'],
    openedDefaults: [
      ['String'],
      'The access services whose default rule would begin to let people in, whatever the log holds.',
    ],
  },
);

builder.objectFields(Tenant, (t) => ({
  policyRevisions: t.field({
    type: connectionOf(Revision),
    description: 'Every revision of the policy, newest first.',
    args: listArguments(t, 'actor, summary, note'),
    resolve: listRevisions,
  }),
  policyDiff: t.field({
    type: [ItemChange],
    description: 'What differs between the policy at two revisions of the tenant.',
    args: {
      from: t.arg.int({ description: 'The one in force unless given.' }),
      to: t.arg.int({ description: 'The one in force unless given.' }),
    },
    resolve: (access, { from, to }) => diffRevisions(access, from, to),
  }),
  policyDraft: t.field({
    type: Draft,
    nullable: true,
    description: 'Its draft. Null when nothing is drafted.',
    resolve: readDraft,
  }),
  policyReplay: t.field({
    type: ReplayType,
    description:
      'Runs logged requests through the published policy and through the draft, or what an undo or a rollback would leave. It changes nothing.',
    args: {
      days: t.arg.int({ description: 'From 1 to 30, and 7 unless given.' }),
      undo: t.arg.int({ description: 'In place of the draft, the policy after `policyUndo` of this revision.' }),
      rollBackTo: t.arg.int({ description: 'Or the policy after `policyRollback` to this revision.' }),
    },
    resolve: (access, { days, ...proposal }) => replayProposal(access, days ?? 7, proposal),
  }),
}));

function changesPayload(t: PothosSchemaTypes.ObjectFieldBuilder<SchemaTypes, { changes?: AuditEntry[] }>): FieldMap {
  return { changes: t.expose('changes', { type: [ItemChange], nullable: true, description: 'What changed.' }) };
}

tenantMutation('policyRollback', {
  description: 'Puts an earlier policy in force again, as a new revision.',
  args: (t) => ({ revision: t.int({ required: true, description: 'One of `policyRevisions`.' }) }),
  run: async (access, { revision }) => ({ changes: await rollBack(access, revision) }),
  payload: changesPayload,
});

tenantMutation('policyUndo', {
  description: 'Takes back what one revision changed, as a new revision, and keeps all that came after it.',
  args: (t) => ({ revision: t.int({ required: true, description: 'One of `policyRevisions`.' }) }),
  run: async (access, { revision }) => ({ changes: await undoRevision(access, revision) }),
  payload: changesPayload,
});

tenantMutation('policyDraftPublish', {
  description: 'Puts the draft in force, in one revision.',
  args: (t) => ({
    version: versionArgument(t),
    overwrite: t.boolean({ description: 'Publish it in spite of `conflicts`.' }),
    note: t.string({ description: 'Why, for the history. One line of up to 500 characters.' }),
  }),
  run: async (access, { version, overwrite, note }) => ({
    changes: await publishDraft(access, version, overwrite ?? false, note),
  }),
  payload: changesPayload,
});

tenantMutation('policyDraftDiscard', {
  description: 'Throws the draft away.',
  args: (t) => ({ version: versionArgument(t) }),
  run: (access, { version }) => discardDraft(access, version),
});
