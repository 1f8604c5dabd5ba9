import { stringify } from 'yaml';
import { type EntityDefinition, isCollection } from '@/core/entities/definition';
import { host } from '@/core/entities/host';
import { rule } from '@/core/entities/rule';
import { user } from '@/core/entities/user';
import { Refusal } from '@/core/errors';
import type { Field, Fields } from '@/core/fields';
import { type AttributeValues, attributeOf } from '@/core/fields/attributes';
import { tenantFields } from '@/core/organization/inputs';
import { DOCUMENT_KINDS, documentFields, SELECTION_KEY, SERVICE_TABLES, VARIABLE } from '@/core/yaml/document';
import { dictionaryOf } from '@/services/entities/attribute-values';
import { referencedNames, withNames } from '@/services/entities/plan';
import { column, type EntityRow, tableOf } from '@/services/entities/table';
import { demand } from '@/services/platform/caller';
import { type TenantAccess, type TenantScope, viewTenant } from '@/services/platform/tenant-scope';
import { ownRows } from './items';

const MAX_ITEMS = 20_000;

type Plain = Record<string, unknown>;

/** A list of records is replaced whole, so what is usual can be left out of it. */
function briefRecords({ of }: Field, records: object[]): Plain[] {
  const fields = Object.entries(of?.fields ?? {});
  return records.map((record) =>
    Object.fromEntries(
      fields.flatMap(([name, { initial, choice }]) =>
        column(record, name) === initial && !choice ? [] : [[name, column(record, name)]],
      ),
    ),
  );
}

/** Every value is written, even an empty one, so that applying an old dump undoes what was set since. */
function plainItem(fields: Fields, row: object, names: Map<string, string>, attributes: string[]): Plain {
  const item: Plain = {};
  for (const [key, [name, field]] of documentFields(fields)) {
    const value = column(row, name);
    if (field.type === 'secret' || (name !== 'name' && field.when?.(row as Plain) === false)) continue;
    if (field.type === 'attributes') {
      if (attributes.length > 0)
        item[key] = Object.fromEntries(
          attributes.map((each) => [each, attributeOf(value as AttributeValues, each) ?? null]),
        );
    } else if (name === 'enabled') item[key] = column(row, 'status') !== 'DISABLED';
    else item[key] = field.of ? briefRecords(field, value as object[]) : withNames(field, value, names);
  }
  return item;
}

async function plainItems(scope: TenantScope, definition: EntityDefinition): Promise<[EntityRow, Plain][]> {
  const rows = await tableOf(scope.tx, definition).findMany({
    where: ownRows(definition),
    orderBy: { [definition.orderedBy ?? 'key']: 'asc' },
    take: MAX_ITEMS + 1,
  });
  if (rows.length > MAX_ITEMS) {
    throw new Refusal(
      'TOO_LARGE',
      `A dump holds at most ${MAX_ITEMS.toLocaleString('en')} ${definition.pluralLabel}. Leave users and hosts out, and export them as CSV.`,
    );
  }
  const names = await referencedNames(scope, definition, rows);
  const attributes = (await dictionaryOf(scope.tx, definition)).map(({ name }) => name);
  return rows.map((row) => [row, plainItem(definition.fields, row, names, attributes)]);
}

/** A tenant's configuration as YAML, with no secret. */
export function dumpConfiguration(access: TenantAccess, withIdentities: boolean): Promise<string> {
  return dumpWithout(access, withIdentities ? [] : [user, host]);
}

export async function dumpWithout(access: TenantAccess, leftOut: EntityDefinition[]): Promise<string> {
  demand(access.role, 'READ');
  return viewTenant(access, async (scope) => {
    const rules = await plainItems(scope, rule);
    const table = (serviceId: string | null, name: string): Plain[] =>
      rules
        .filter(([row]) => column(row, 'serviceId') === serviceId && column(row, 'table') === name)
        .map(([, item]) => item);
    const document: Plain = { settings: plainItem(tenantFields, scope.tenant, new Map(), []) };
    for (const definition of DOCUMENT_KINDS) {
      const { kind, plural } = definition;
      if (leftOut.includes(definition)) continue;
      const tables = kind === 'accessService' ? Object.entries(SERVICE_TABLES) : [];
      const items = (await plainItems(scope, definition)).map(([{ id }, item]) => ({
        ...item,
        ...Object.fromEntries(tables.map(([key, name]) => [key, table(id, name)])),
      }));
      document[plural] = isCollection(definition) ? items : items[0];
    }
    document[SELECTION_KEY] = table(null, 'SERVICE_SELECTION');
    const escaped = (_key: unknown, value: unknown): unknown =>
      typeof value === 'string' ? value.replace(VARIABLE, (_whole, dollar, name) => `${dollar}$\${${name}}`) : value;
    const schema = `# yaml-language-server: $schema=${access.runtime.config.publicUrl}/api/tenant-schema\n`;
    return schema + stringify(document, escaped, { lineWidth: 0, aliasDuplicateObjects: false });
  });
}
