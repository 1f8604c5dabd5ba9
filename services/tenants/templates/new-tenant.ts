import { DEFAULT_RULE } from '@/core/entities/policy-vocabulary';
import type { Problem } from '@/core/errors';
import { InputError } from '@/core/errors';
import { parseCreate } from '@/core/fields';
import { templateLinkFields } from '@/core/organization/shared';
import { textsOf } from '@/core/templates/document';
import { NAMES_TAKEN_OUT } from '@/core/templates/own-parts';
import type { Variable } from '@/core/templates/variables';
import { suggestionsIn } from '@/core/templates/variables';
import { variablesIn } from '@/core/yaml/document';
import { asOperator } from '@/services/people/grants';
import { type Context, organizationCaller } from '@/services/platform/caller';
import type { ChangeScope, TenantAccess } from '@/services/platform/tenant-scope';
import { createTenant, openTenant } from '@/services/tenants/tenants';
import type { RowProblem } from '@/services/transfer/files/entries';
import { applyWithin } from '@/services/transfer/yaml/apply';
import type { Named } from '@/services/transfer/yaml/items';
import { readItems } from '@/services/transfer/yaml/items';
import { YamlSource } from '@/services/transfer/yaml/source';
import { draftFromTenant } from './drafts';
import type { Filled } from './links';
import { addStandIns } from './stand-ins';
import { loadTemplate } from './templates';

export interface TenantSource {
  tenant?: string | null;
  templateId?: string | null;
  variables?: Variable[] | null;
}

async function textOf(context: Context, { tenant, templateId }: TenantSource): Promise<{ name: string; yaml: string }> {
  if ((tenant == null) === (templateId == null)) throw InputError.of('source', 'Give either tenant or templateId.');
  if (templateId != null) return asOperator(context, (tx) => loadTemplate(tx, templateId));
  const access = await openTenant(context, tenant ?? '');
  return { name: access.tenant.name, yaml: (await draftFromTenant(access)).yaml };
}

/** The values that are given, and for the other variables those that the text suggests. */
function fillIn(yaml: string, given: Variable[]): Filled {
  const suggested = suggestionsIn(yaml);
  const stray = given.find(({ name }) => !suggested.some((known) => known.name === name));
  if (stray)
    throw InputError.of('variables', `The source has no variable called ${stray.name.slice(0, 64)}.`, 'MISSING');
  const variables = suggested.map((each) => given.findLast(({ name }) => name === each.name) ?? each);
  const unset = variables.find(({ value }) => !value.trim());
  if (unset) throw InputError.of(`variables.${unset.name}`, `Give a value for ${unset.name}.`);
  return { yaml, variables: parseCreate(templateLinkFields, { variables }).variables };
}

/** A text with all of a policy says what a tenant must not have, too. One with a part of it adds to the defaults. */
function isWholePolicy({ kinds, tables }: Named): boolean {
  const selection = tables.find(({ service }) => service === null)?.items ?? [];
  return (
    kinds.has('identityStore') &&
    kinds.has('accessService') &&
    selection.some(({ input }) => input.name === DEFAULT_RULE)
  );
}

/** Its own name stays forbidden in passwords. A template's list is taken as it is, or the tenant would start adrift. */
async function keepOwnWords({ tx }: ChangeScope, { kinds }: Named): Promise<void> {
  const { forbiddenWords } = await tx.accountPolicy.findFirstOrThrow();
  for (const { input } of kinds.get('accountPolicy') ?? [])
    input.forbiddenWords = [...forbiddenWords, ...textsOf(input.forbiddenWords)];
}

function withoutNames({ kinds, tables }: Named): string[] {
  return [...(kinds.get('namedCondition') ?? []), ...tables.flatMap(({ items }) => items)]
    .filter(({ input }) => input.description === NAMES_TAKEN_OUT)
    .map(({ input }) => `${input.name} named people or devices of the source. Give it this customer's, or delete it.`);
}

/** At the variable on its line, if there is one. */
function asProblem({ yaml }: Filled, { line, column, message }: RowProblem): Problem {
  const [variable] = variablesIn(yaml.split('\n')[(line ?? 0) - 1] ?? '');
  if (variable) return { code: 'INVALID', field: `variables.${variable}`, message };
  return {
    code: 'INVALID',
    field: 'source',
    message: `The source cannot be applied${column ? `, at ${column}` : ''}: ${message}`,
  };
}

/** Makes a tenant like another, or from a template that it then follows. All of it is made, or none. */
export async function createTenantFrom(
  context: Context,
  input: Record<string, unknown>,
  source: TenantSource,
  closeDeviceAdministration: boolean,
): Promise<{ tenant: TenantAccess; toDo: string[] }> {
  const { organizationId } = organizationCaller(context, 'CREATE_TENANTS');
  const { name, yaml } = await textOf(context, source);
  const applied = fillIn(yaml, source.variables ?? []);
  const { templateId } = source;
  let toDo: string[] = [];
  async function fill(scope: ChangeScope): Promise<void> {
    const text = new YamlSource(yaml, new Map(applied.variables.map((each) => [each.name, each.value])));
    const named = readItems(text);
    // What was asked for outright wins.
    for (const key of Object.keys(input)) if (input[key] != null) delete named.settings?.input[key];
    if (!templateId) await keepOwnWords(scope, named);
    toDo = [...(await addStandIns(scope, named, yaml)), ...withoutNames(named)];
    const problems = await applyWithin(scope, text, named, isWholePolicy(named));
    if (problems.length > 0) throw new InputError(problems.map((problem) => asProblem(applied, problem)));
    const { tx, tenant, now } = scope;
    if (templateId)
      await tx.templateLink.create({
        data: {
          templateId,
          tenantId: tenant.id,
          organizationId,
          variables: applied.variables,
          applied,
          appliedAt: now,
        },
      });
    scope.audit({
      action: templateId ? 'link' : 'copy',
      subject: { kind: 'tenant', id: tenant.id, name: tenant.slug },
      changes: [{ field: templateId ? 'template' : 'source', before: null, after: name }],
    });
  }
  const tenant = await createTenant(context, input, { closeDeviceAdministration, fill });
  return { tenant, toDo };
}
