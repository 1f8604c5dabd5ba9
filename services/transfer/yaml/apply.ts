import { type Collection, type EntityDefinition, isCollection } from '@/core/entities/definition';
import { PATH_SEPARATOR, ROOT_GROUP } from '@/core/entities/identity-group';
import { rule } from '@/core/entities/rule';
import { InputError } from '@/core/errors';
import { MINUTE } from '@/core/time';
import { foldName, storableText } from '@/core/values/text';
import { DOCUMENT_KINDS } from '@/core/yaml/document';
import type { Rule } from '@/prisma/generated/client';
import { applySettings } from '@/services/directory/tenant-settings';
import { saveEdits } from '@/services/entities/commit';
import { pathParts } from '@/services/entities/name-lookup';
import { keyOf } from '@/services/entities/plan';
import { keyFor } from '@/services/entities/read';
import { handlerOf } from '@/services/entities/registry';
import { obstaclesToRemoval, removeRows } from '@/services/entities/remove';
import { column, type EntityRow, findAmong, tableOf } from '@/services/entities/table';
import type { AuditEntry } from '@/services/platform/audit';
import { demand } from '@/services/platform/caller';
import { type ChangeScope, changeTenant, type TenantAccess } from '@/services/platform/tenant-scope';
import { reorder, rulesOfTable } from '@/services/policy/rules';
import { assessEdits } from '@/services/transfer/files/assess';
import type { RowProblem } from '@/services/transfer/files/entries';
import { type Match, resolveReferences } from '@/services/transfer/files/match';
import { FileError } from '@/services/transfer/formats/decode';
import { type Item, type Named, ownRows, readItems, type TableItems } from './items';
import { YamlSource } from './source';

export interface ApplyOptions {
  yaml: string;
  variables?: { name: string; value: string }[] | null;
  dryRun?: boolean | null;
  prune?: boolean | null;
}

export interface ApplyResult {
  /** What changed, or would. Empty when there are problems. */
  changes: AuditEntry[];
  problems: RowProblem[];
}

const LEAVES = ['device', 'user', 'host'];

/** Ends the transaction without committing it. */
class Undo extends Error {
  constructor(readonly problems: RowProblem[]) {
    super('The file was not applied.');
  }
}

/** Reports the errors of some work at the lines of an item. */
async function at<T>(item: Item, work: Promise<T>): Promise<T> {
  return work.catch((error: unknown) => {
    throw error instanceof InputError
      ? new Undo(error.problems.map(({ message, field }) => item.problem(message, field)))
      : error;
  });
}

function keyOfItem(definition: Collection, { input }: Item): string {
  if (definition.fields.path && typeof input.path === 'string') {
    const parts = pathParts(input.path);
    const rootless = definition.kind === 'identityGroup' && foldName(parts[0] ?? '') !== foldName(ROOT_GROUP);
    input.path = [...(rootless ? [ROOT_GROUP] : []), ...parts].join(PATH_SEPARATOR);
  }
  const key = keyFor(definition, String(input[definition.keyField] ?? '')) ?? '';
  return definition.keyWithin ? keyOf(definition, { ...input, name: key }) : key;
}

/** For an item that exists: drops what must not count as a change, and refuses what cannot change. */
function narrow(definition: Collection, match: Match, previous: EntityRow): void {
  const { input, entry } = match;
  delete input[definition.keyField];
  // `enabled` is what an administrator decided. Saying it again must not lift a lock or an expiry.
  if (input.enabled === (column(previous, 'status') !== 'DISABLED')) delete input.enabled;
  for (const [name, field] of Object.entries(definition.fields)) {
    if (field.fixed && name in input && !definition.keyWithin?.includes(name) && input[name] !== column(previous, name))
      match.problems.push(entry.problem('This cannot change.', name));
  }
}

/** Creates or changes each item, and returns the id of each. */
async function upsert(scope: ChangeScope, definition: Collection, items: Item[]): Promise<Map<Item, string>> {
  const keys = items.map((item) => keyOfItem(definition, item));
  const stored = new Map(
    (await findAmong(scope.tx, definition, 'key', keys.map(storableText))).map((row) => [row.key, row]),
  );
  const lines = new Map<string, number>();
  const matches = items.map((entry, index): Match => {
    const key = keys[index] ?? '';
    const { serviceId, ...input } = entry.input;
    const match: Match = { entry, id: entry.id, input, previous: stored.get(key), problems: [] };
    if (key && lines.has(key))
      match.problems.push(entry.problem(`Line ${lines.get(key)} is about the same ${definition.label}.`));
    lines.set(key, entry.row.line);
    if (match.previous) narrow(definition, match, match.previous);
    return match;
  });
  await resolveReferences(scope.tx, definition, matches);
  // A rule's service is an id already.
  for (const [index, match] of matches.entries()) match.input.serviceId = items[index]?.input.serviceId;
  const round = await assessEdits(
    scope,
    definition,
    matches.filter((match) => match.problems.length === 0),
  );
  const problems = matches.flatMap((match) => match.problems);
  if (problems.length > 0) throw new Undo(problems);
  await round.commit(scope);
  return new Map(items.map((item, index) => [item, matches[index]?.previous?.id ?? item.id]));
}

async function updateOnly(scope: ChangeScope, definition: EntityDefinition, entry: Item): Promise<void> {
  const match: Match = {
    entry,
    input: entry.input,
    previous: await tableOf(scope.tx, definition).findFirstOrThrow(),
    problems: [],
  };
  await resolveReferences(scope.tx, definition, [match]);
  if (match.problems.length > 0) throw new Undo(match.problems);
  await at(entry, saveEdits(scope, handlerOf(definition), [match]));
}

/** Deletes the rows that the file leaves out, apart from those that are built in. */
async function prune(
  scope: ChangeScope,
  source: YamlSource,
  definition: EntityDefinition,
  leftOut: EntityRow[],
): Promise<void> {
  const handler = handlerOf(definition);
  const rows = leftOut.filter((row) => !handler.protect?.(row));
  if (rows.length === 0) return;
  const obstacles = [...(await obstaclesToRemoval(scope, handler, rows)).values()];
  if (obstacles.length > 0)
    throw new Undo(
      obstacles.map(({ message }) => source.problem([definition.plural], `It cannot be pruned: ${message}`)),
    );
  await removeRows(scope, handler, rows);
}

/**
 * The listed rules take the file's order. Others keep their places, and a new one goes before the next that is listed.
 * Those in `first` go ahead of all.
 */
async function orderTable(
  scope: ChangeScope,
  place: Pick<Rule, 'serviceId' | 'table'>,
  listed: string[],
  added: Set<string>,
  first: string[],
): Promise<void> {
  const current = await rulesOfTable(scope.tx, place);
  const byId = new Map(current.map((each) => [each.id, each]));
  const waiting = listed.flatMap((id) => byId.get(id) ?? []);
  const ordered = current.flatMap((each) => {
    if (!listed.includes(each.id)) return [each];
    return added.has(each.id) ? [] : waiting.splice(0, waiting.findIndex(({ id }) => !added.has(id)) + 1);
  });
  ordered.push(...waiting);
  ordered.sort((a, b) => Number(first.includes(b.id)) - Number(first.includes(a.id)));
  if (ordered.some((each, index) => each !== current[index]))
    await reorder(scope, ordered, ({ id }) => listed.includes(id));
}

async function applyRules(
  scope: ChangeScope,
  source: YamlSource,
  tables: TableItems[],
  pruning: boolean,
): Promise<void> {
  const services = new Map((await scope.tx.accessService.findMany()).map(({ key, id }) => [key, id]));
  const places = tables.map(({ service, table, items, first }) => ({
    items,
    first,
    place: { table, serviceId: service === null ? null : (services.get(foldName(service.trim())) ?? null) },
  }));
  for (const { items, place } of places) for (const { input } of items) Object.assign(input, place);
  const ids = await upsert(
    scope,
    rule,
    places.flatMap(({ items }) => items),
  );
  for (const { items, first, place } of places) {
    const listed = items.map((item) => ids.get(item) ?? '');
    if (pruning)
      await prune(
        scope,
        source,
        rule,
        (await rulesOfTable(scope.tx, place)).filter(({ id }) => !listed.includes(id)),
      );
    await orderTable(
      scope,
      place,
      listed,
      new Set(items.map(({ id }) => id)),
      first.map((item) => ids.get(item) ?? ''),
    );
  }
}

async function applyNamed(
  given: ChangeScope,
  source: YamlSource,
  { settings, kinds, tables }: Named,
  pruning: boolean,
): Promise<void> {
  const scope = settings ? { ...given, tenant: await at(settings, applySettings(given, settings.input)) } : given;
  const present = DOCUMENT_KINDS.filter(({ kind }) => kinds.has(kind));
  async function pruneKind(definition: EntityDefinition): Promise<void> {
    if (!pruning || !isCollection(definition)) return;
    const keys = (kinds.get(definition.kind) ?? []).map((item) => keyOfItem(definition, item));
    // A group that is named keeps the groups above it.
    const kept = new Set(
      definition.fields.path
        ? keys.flatMap((key) => pathParts(key).map((_, index, parts) => parts.slice(0, index + 1).join(PATH_SEPARATOR)))
        : keys,
    );
    await prune(
      scope,
      source,
      definition,
      (await tableOf(scope.tx, definition).findMany({ where: ownRows(definition) })).filter(
        ({ key }) => !kept.has(key),
      ),
    );
  }

  // Nothing refers to devices, users and hosts. They go first, so that a new device can take the address of an old one.
  for (const definition of present) if (LEAVES.includes(definition.kind)) await pruneKind(definition);
  for (const definition of present) {
    const items = kinds.get(definition.kind) ?? [];
    if (isCollection(definition)) await upsert(scope, definition, items);
    else for (const item of items) await updateOnly(scope, definition, item);
  }
  if (tables.length > 0) await applyRules(scope, source, tables, pruning);
  for (const definition of present.toReversed()) if (!LEAVES.includes(definition.kind)) await pruneKind(definition);
}

/** What is wrong with a file, from the error that ended its work. */
function problemsOf(error: unknown, source: YamlSource): RowProblem[] {
  if (error instanceof FileError) return [source.problem([], error.message)];
  if (!(error instanceof Undo)) throw error;
  return error.problems.sort((a, b) => (a.line ?? 0) - (b.line ?? 0));
}

/** Applies a file as part of a larger change, which must be given up if there are problems. */
export async function applyWithin(
  scope: ChangeScope,
  source: YamlSource,
  named: Named,
  pruning: boolean,
): Promise<RowProblem[]> {
  if (source.problems.length > 0) return source.problems;
  return applyNamed(scope, source, named, pruning).then(
    () => [],
    (error: unknown) => problemsOf(error, source),
  );
}

interface Safeguards {
  /** Names that the file must not give the tenant. With one of them it is another tenant's dump. */
  otherNames?: string[];
  /** More reasons to refuse the file, found under the tenant's lock. */
  check?(scope: ChangeScope, named: Named): Promise<RowProblem[]>;
}

/** All of it or none, in one revision. A dry run does the same work and then undoes it. */
export async function applyConfiguration(
  access: TenantAccess,
  options: ApplyOptions,
  { otherNames = [], check }: Safeguards = {},
): Promise<ApplyResult> {
  demand(access.role, 'CONFIGURE');
  const source = new YamlSource(options.yaml, new Map(options.variables?.map(({ name, value }) => [name, value])));
  const named = source.problems.length === 0 ? readItems(source) : null;
  const changes: AuditEntry[] = [];
  try {
    if (!named || source.problems.length > 0) throw new Undo(source.problems);
    const settings = named.settings?.input ?? {};
    if (otherNames.includes(String(settings.name).trim())) delete settings.name;
    const work = async (scope: ChangeScope): Promise<void> => {
      const refusals = (await check?.(scope, named)) ?? [];
      if (refusals.length > 0) throw new Undo(refusals);
      const audit = (entry: AuditEntry): void => {
        changes.push(entry);
        scope.audit(entry);
      };
      await applyNamed({ ...scope, audit }, source, named, options.prune === true);
      if (options.dryRun) throw new Undo([]);
    };
    await changeTenant(access, work, 10 * MINUTE);
  } catch (error) {
    const problems = problemsOf(error, source);
    if (problems.length > 0) return { changes: [], problems };
  }
  return { changes, problems: [] };
}
