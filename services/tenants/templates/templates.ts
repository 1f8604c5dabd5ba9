import { InputError } from '@/core/errors';
import { parseCreate, parseUpdate } from '@/core/fields';
import { templateFields } from '@/core/organization/shared';
import { itemsOf, type Plain } from '@/core/templates/document';
import { OWN_KEYS, SHARABLE } from '@/core/templates/sharable';
import { variablesIn } from '@/core/yaml/document';
import type { Tx } from '@/prisma/database';
import type { Template } from '@/prisma/generated/client';
import { asOperator } from '@/services/people/grants';
import { auditOrganization, changesBetween } from '@/services/platform/audit';
import type { Context } from '@/services/platform/caller';
import { checkVersion, existing, lockRow } from '@/services/platform/conflicts';
import { type ListArguments, listPage, orderFor, type Page, searchWhere } from '@/services/platform/listing';
import { readItems } from '@/services/transfer/yaml/items';
import { YamlSource } from '@/services/transfer/yaml/source';

export type TemplateView = Template;

/** Checks the shape alone. The values are checked for each tenant, once its variables are filled in. */
export function readShape(yaml: string): YamlSource {
  const source = new YamlSource(yaml, new Map(variablesIn(yaml).map((name) => [name, name])));
  if (source.problems.length === 0) readItems(source);
  return source;
}

/** The tenant's settings that a template decides. */
export function settingsIn(yaml: string): string[] {
  return itemsOf(readShape(yaml).data as Plain, 'settings').flatMap(Object.keys);
}

export function checkTemplate(yaml: string): void {
  const source = readShape(yaml);
  const document = source.problems.length === 0 ? (source.data as Plain) : {};
  for (const [key, value] of Object.entries(document)) {
    if (!SHARABLE.includes(key))
      source.refuse([key], `A template cannot hold ${key}. It takes ${SHARABLE.join(', ')}.`);
    for (const [index, item] of itemsOf(document, key).entries())
      for (const own of (OWN_KEYS[key] ?? []).filter((name) => name in item))
        source.refuse(
          Array.isArray(value) ? [key, index, own] : [key, own],
          `A template holds no secret, name or server of one tenant. Give ${own} in each tenant.`,
        );
  }
  const [problem] = source.problems;
  if (problem) throw InputError.of('yaml', `Line ${problem.line}: ${problem.message}`);
}

export function loadTemplate(tx: Tx, id: string): Promise<Template> {
  return existing(id, 'template', () => tx.template.findFirst({ where: { id } }));
}

export function listTemplates(context: Context, args: ListArguments): Promise<Page<Template>> {
  return listPage(
    {
      ...orderFor(null, 'name'),
      where: [searchWhere(['name', 'description'], args.search)],
      find: (query) => asOperator(context, (tx) => tx.template.findMany(query)),
      count: (query) => asOperator(context, (tx) => tx.template.count(query)),
    },
    args,
    (template) => template,
  );
}

/** Saving changes no tenant. That takes a push. */
export function saveTemplate(
  context: Context,
  input: Record<string, unknown>,
  edited?: { id: string; version: number },
): Promise<Template> {
  return asOperator(context, async (tx, caller) => {
    if (edited) await lockRow(tx, 'Template', edited.id);
    const before = edited ? await loadTemplate(tx, edited.id) : null;
    if (before && edited) checkVersion(before, edited.version, 'template');
    const values = before ? { ...before, ...parseUpdate(templateFields, input) } : parseCreate(templateFields, input);
    checkTemplate(values.yaml);
    if (values.name !== before?.name && (await tx.template.findFirst({ where: { name: values.name } })))
      throw InputError.of('name', 'Another template has this name.', 'TAKEN');
    const data = {
      ...values,
      organizationId: caller.organizationId,
      updatedAt: new Date(context.runtime.clock()),
      version: (before?.version ?? 0) + 1,
    };
    const after = await (before
      ? tx.template.update({ where: { id: before.id }, data })
      : tx.template.create({ data }));
    await auditOrganization(tx, context.runtime, caller, {
      action: before ? 'update' : 'create',
      subject: { kind: 'template', id: after.id, name: after.name },
      changes: changesBetween(before, after, Object.keys(templateFields)),
    });
    return after;
  });
}

/** What they made stays in the tenants. */
export function deleteTemplates(context: Context, ids: string[]): Promise<void> {
  return asOperator(context, async (tx, caller) => {
    for (const id of ids) {
      const { name } = await loadTemplate(tx, id);
      await tx.template.delete({ where: { id } });
      await auditOrganization(tx, context.runtime, caller, {
        action: 'delete',
        subject: { kind: 'template', id, name },
      });
    }
  });
}
