import { isDeepStrictEqual } from 'node:util';
import { digestOf } from '@/core/crypto/keys';
import { type EntityDefinition, fileName, nameOf } from '@/core/entities/definition';
import { InputError } from '@/core/errors';
import type { Field } from '@/core/fields';
import { type Condition, describeCondition } from '@/core/values/condition';
import { insertRows, updateRows } from '@/prisma/bulk';
import { type AuditEntry, changesBetween, type FieldChange } from '@/services/platform/audit';
import { inTurns } from '@/services/platform/long-lists';
import type { ChangeScope } from '@/services/platform/tenant-scope';
import type { Draft, EntityHandler } from './handler';
import { type Edit, type Plan, planEdits, withNames } from './plan';
import { column, type EntityRow, tableName } from './table';

const UNAUDITED = new Set(['createdAt', 'updatedAt', 'enabledAt', 'disabledAt', 'passwordChangedAt', 'lastSeenAt']);

/** A row for people to read: references by name, conditions in words, and attributes singly. */
function readable({ fields }: EntityDefinition, names: Map<string, string>, row: EntityRow): Record<string, unknown> {
  const values: Record<string, unknown> = {};
  for (const name in fields) {
    const field = fields[name] as Field;
    const value = column(row, name);
    if (value === null || value === undefined || UNAUDITED.has(name) || field.when?.(row as never) === false) continue;
    if (field.type === 'attributes') for (const [key, text] of Object.entries(value)) values[`attribute ${key}`] = text;
    else if (field.type === 'condition')
      values[name] = describeCondition(withNames(field, value, names) as Condition, (text) => text);
    // A certificate or a CRL is known by its fingerprint, and is too long to read.
    else if (field.code === 'binary' && field.type !== 'secret')
      values[name] = value && `(file ${digestOf(String(value)).slice(0, 8)})`;
    else if (field.of) values[name] = (value as object[]).map((record) => describeRecord(field, record)).join('\n');
    else values[fileName(name, field)] = withNames(field, value, names);
  }
  return values;
}

function describeRecord({ of }: Field, record: object): string {
  return Object.keys(of?.fields ?? {})
    .flatMap((name) => (column(record, name) ? `${name}: ${column(record, name)}` : []))
    .join(', ');
}

/** A secret shows only as set or changed. */
function masked({ fields }: EntityDefinition, change: FieldChange): FieldChange {
  const { field, before, after } = change;
  return fields[field]?.type === 'secret'
    ? { field, before: before && '(set)', after: after && (before ? '(changed)' : '(set)') }
    : change;
}

export function auditEntry(
  definition: EntityDefinition,
  names: Map<string, string>,
  before: EntityRow | null,
  after: EntityRow | null,
): AuditEntry {
  const row = (after ?? before) as EntityRow;
  const [old, now] = [before && readable(definition, names, before), after && readable(definition, names, after)];
  return {
    action: before ? (after ? 'update' : 'delete') : 'create',
    subject: { kind: definition.kind, id: row.id, name: nameOf(definition, row) },
    changes: changesBetween(old, now, Object.keys(old && now ? { ...old, ...now } : (old ?? now ?? {}))).map((change) =>
      masked(definition, change),
    ),
  };
}

/** Only these are written, so that a heartbeat or a login time from meanwhile is not undone. */
function changedColumns(row: EntityRow, previous: EntityRow): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(row).filter(([name, value]) => !isDeepStrictEqual(value, column(previous, name))),
  );
}

export function changesAnything({ row, previous }: Draft): boolean {
  return !previous || Object.keys(changedColumns(row, previous)).length > 0;
}

/** Writes a plan that has no problems, and audits it. An edit that changes nothing leaves no trace. */
export async function commitPlan<Row extends EntityRow>(
  scope: ChangeScope,
  handler: EntityHandler<Row>,
  plan: Plan<Row>,
): Promise<void> {
  const { definition } = handler;
  const drafts = plan.drafts.filter(changesAnything);
  const inserts: EntityRow[] = [];
  const updates: { id: string }[] = [];
  await inTurns(drafts, ({ row, previous, intent }) => {
    Object.assign(row, { revision: scope.revision, updatedAt: scope.now, version: (previous?.version ?? 0) + 1 });
    if (previous) updates.push({ ...changedColumns(row, previous), id: row.id });
    else inserts.push(row);
    const entry = auditEntry(definition, plan.names, previous, row);
    scope.audit(intent ? { ...entry, action: intent } : entry);
  });
  await insertRows(scope.tx, tableName(definition), inserts);
  await updateRows(scope.tx, tableName(definition), updates);
  if (drafts.length > 0) await handler.afterSave?.(drafts, scope);
}

/** Plans and writes edits, all or none, and returns their rows. */
export async function saveEdits<Row extends EntityRow>(
  scope: ChangeScope,
  handler: EntityHandler<Row>,
  edits: Edit<Row>[],
): Promise<Row[]> {
  const plan = await planEdits(scope, handler, edits);
  const refused = plan.drafts.find((draft) => !draft.valid);
  if (refused) throw new InputError(refused.problems);
  await commitPlan(scope, handler, plan);
  return plan.drafts.slice(0, edits.length).map((draft) => draft.row);
}
