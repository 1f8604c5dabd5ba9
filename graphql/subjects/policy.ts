import { COMMAND_GRANT, RULE_TABLE, WARNING_KIND } from '@/core/entities/policy-vocabulary';
import { rule } from '@/core/entities/rule';
import { InputError, type Problem } from '@/core/errors';
import { OUTCOME, PROTOCOL } from '@/core/log/results';
import type { CommandVerdict } from '@/core/policy/commands';
import { plainCondition } from '@/core/policy/plain-words';
import { simulationFields } from '@/core/policy/simulation';
import { describeResult, type Step } from '@/core/policy/trace';
import type { PolicyWarning } from '@/core/policy/warnings';
import { type Condition, describeCondition } from '@/core/values/condition';
import { builder, enumOf } from '@/graphql/kit/builder';
import { inputOf } from '@/graphql/kit/fields';
import { idArgument, inputArgument, tenantMutation, UserError } from '@/graphql/kit/mutation';
import { plainObject } from '@/graphql/kit/plain';
import {
  type AttributeView,
  listPolicyAttributes,
  listRadiusAttributes,
  type RadiusAttributeView,
} from '@/services/policy/catalog';
import { moveRule } from '@/services/policy/rules';
import { type Simulation, simulate, testCommand } from '@/services/policy/simulation/simulate';
import { listPolicyWarnings, listServiceProtocols, type ServiceProtocols } from '@/services/policy/warnings';
import { entityPayload, entityType, namesIn } from './entities';
import { Tenant } from './tenants';

const StepOutcome = enumOf({
  name: 'StepOutcome',
  description: 'What came of one step.',
  values: {
    MATCHED: 'The rule matched, and decided',
    MONITORED: 'The rule matched, but only monitors',
    SKIPPED: "The rule's condition did not hold",
    PASSED: 'The store passed the login',
    FAILED: 'The store did not pass the login',
  },
});

export const StepType = builder.objectRef<Step>('Step').implement({
  description: 'One step of a decision.',
  fields: (t) => ({
    stage: t.exposeString('stage', { description: 'The table, or the identity store.' }),
    subject: t.exposeString('subject', { description: 'The name of the rule or the store.' }),
    ruleId: t.exposeID('ruleId', { nullable: true, description: 'The rule, which may have been deleted since.' }),
    outcome: t.expose('outcome', { type: StepOutcome, description: 'What came of it.' }),
    text: t.exposeString('text', { description: 'What the rule gave, or the comparison that failed.' }),
  }),
});

const Attribute = builder.objectRef<AttributeView>('PolicyAttribute').implement({
  description: 'Something that a condition can test.',
  fields: (t) => ({
    name: t.exposeString('name', { description: 'As a condition names it.' }),
    label: t.exposeString('label', {
      nullable: true,
      description: 'Its everyday name, if it is one that most rules need.',
    }),
    kind: t.exposeString('kind', {
      description: 'One of string, integer, date, boolean, address, choice, time and group.',
    }),
    operators: t.exposeStringList('operators', { description: 'The operators that it takes.' }),
    values: t.exposeStringList('values', { description: 'Its choices, or the names that some of its numbers have.' }),
    groupKind: t.exposeString('groupKind', { nullable: true, description: 'For a group, the kind of entity.' }),
  }),
});

const RadiusAttribute = builder.objectRef<RadiusAttributeView>('RadiusAttribute').implement({
  description: 'An attribute of a built-in or uploaded dictionary.',
  fields: (t) => ({
    name: t.exposeString('name', { description: 'Its name.' }),
    type: t.exposeString('type', { description: 'Such as string, integer or ipaddr.' }),
    tagged: t.exposeBoolean('tagged', { description: 'Whether it takes a tag.' }),
    encrypted: t.exposeBoolean('encrypted', {
      description: "Whether it is sent encrypted, and so takes the profile's secret value.",
    }),
    values: t.exposeStringList('values', { description: 'The names that some of its values have.' }),
  }),
});

const Decision = builder.objectRef<Simulation>('Decision').implement({
  description: 'What an agent would answer, and why.',
  fields: (t) => ({
    outcome: t.expose('outcome', { type: enumOf(OUTCOME), description: 'What the device would be told.' }),
    result: t.exposeString('result', { description: 'A stable code for the reason.' }),
    reason: t.exposeString('reason', { description: 'Why, in plain words.' }),
    remedy: t.exposeString('remedy', { nullable: true, description: 'What is likely to mend it.' }),
    detail: t.exposeString('detail', { nullable: true, description: 'More about the reason.' }),
    returned: t.exposeString('returned', {
      nullable: true,
      description: 'The attributes or pairs that would be returned, a line each.',
    }),
    steps: t.expose('steps', { type: [StepType], description: 'Each rule that was tried.' }),
  }),
});

const SimulationResult = builder.objectRef<{ decision?: Simulation; errors: Problem[] }>('Simulation').implement({
  description: 'A decision, or what is wrong with the request.',
  fields: (t) => ({
    decision: t.expose('decision', { type: Decision, nullable: true, description: 'Null when there are errors.' }),
    errors: t.expose('errors', { type: [UserError], description: 'Empty when there is a decision.' }),
  }),
});

const Verdict = builder.objectRef<CommandVerdict>('CommandVerdict').implement({
  description: 'What some command sets say of a command.',
  fields: (t) => ({
    grant: t.expose('grant', { type: enumOf(COMMAND_GRANT), description: 'Only PERMIT permits.' }),
    because: t.exposeString('because', { description: 'The set and the line that decided.' }),
  }),
});

const Warning = plainObject<PolicyWarning>('PolicyWarning', 'Something to look at in a rule or a profile.', {
  kind: [enumOf(WARNING_KIND), 'What is wrong.'],
  ruleId: ['ID', 'The rule, if it is about one.', 'or null'],
  authorizationProfileId: ['ID', 'Or the profile.', 'or null'],
  name: ['String', 'The name of the rule or the profile.'],
  message: ['String', 'In words.'],
});

const Reach = plainObject<ServiceProtocols>('ServiceProtocols', 'The protocols that can reach an access service.', {
  serviceId: ['ID', 'The service.'],
  protocols: [[enumOf(PROTOCOL)], 'Empty while no rule selects it.'],
});

const SEARCH = { description: 'Text that the name must hold.' };

builder.objectFields(Tenant, (t) => ({
  policyAttributes: t.field({
    type: [Attribute],
    description: 'Up to 300 of the attributes that conditions can test.',
    args: {
      search: t.arg.string(SEARCH),
      table: t.arg({ type: enumOf(RULE_TABLE), description: 'Only those that this table may test.' }),
      everyday: t.arg.boolean({ description: 'Only those with a `label`.' }),
    },
    resolve: (access, { search, table, everyday }) => listPolicyAttributes(access, search, table, everyday),
  }),
  policyWarnings: t.field({
    type: [Warning],
    description:
      'What in the policy is allowed, and is unlikely to be meant. Each is certain, so not every mistake is found.',
    resolve: listPolicyWarnings,
  }),
  serviceProtocols: t.field({
    type: [Reach],
    description: 'For each access service, the protocols that service selection can send to it.',
    resolve: listServiceProtocols,
  }),
  radiusAttributes: t.field({
    type: [RadiusAttribute],
    description: 'Up to 300 of the attributes that profiles can return.',
    args: { search: t.arg.string(SEARCH) },
    resolve: (access, { search }) => listRadiusAttributes(access, search),
  }),
  simulate: t.field({
    type: SimulationResult,
    description: "Runs a made-up request through the agents' own engine. It changes and logs nothing.",
    args: { input: inputArgument(t.arg, inputOf('SimulationInput', simulationFields, 'create')) },
    resolve: (access, { input }) =>
      simulate(access, input).then(
        (decision) => ({ decision, errors: [] }),
        (error: unknown) => (error instanceof InputError ? { errors: error.problems } : Promise.reject(error)),
      ),
  }),
  testCommand: t.field({
    type: Verdict,
    description: 'Tests a command against command sets, as a rule that has them all would.',
    args: {
      commandSetIds: t.arg.idList({ required: true, description: 'The sets.' }),
      command: t.arg.string({ required: true, description: 'The command with its arguments, in full words.' }),
    },
    resolve: (access, { commandSetIds, command }) => testCommand(access, commandSetIds, command),
  }),
}));

builder.objectField(entityType(rule), 'resultText', (t) =>
  t.string({
    description: 'What it gives, in words.',
    resolve: async (view, _args, context) =>
      describeResult(view.values as Parameters<typeof describeResult>[0], await namesIn(context, view, rule.fields)),
  }),
);

builder.objectField(entityType(rule), 'conditionSummary', (t) =>
  t.string({
    nullable: true,
    description: 'As `conditionText`, with everyday names such as Group and SSID, and without the root group.',
    async resolve(view, _args, context) {
      const condition = view.values.condition as Condition | null;
      const nameOf = await namesIn(context, view, { condition: rule.fields.condition });
      return condition && plainCondition(describeCondition(condition, nameOf));
    },
  }),
);

tenantMutation('ruleMove', {
  drafts: true,
  description: 'Moves a rule within its table. A new rule starts just above the default one.',
  args: (t) => ({
    id: idArgument(t, 'rule'),
    before: t.id({ description: 'The rule that it is to stand just before.' }),
    after: t.id({ description: 'Or the rule that it is to stand just after.' }),
  }),
  run: async (access, { id, ...place }) => ({ item: await moveRule(access, id, place) }),
  payload: entityPayload(rule),
});
