import { isDeepStrictEqual } from 'node:util';
import { InputError } from '@/core/errors';
import { parseCreate } from '@/core/fields';
import { templateLinkFields } from '@/core/organization/shared';
import type { Variable } from '@/core/templates/variables';
import { isUuid } from '@/core/values/text';
import type { Template, TemplateLink } from '@/prisma/generated/client';
import { asOperator, WITH_TENANT_SLUG } from '@/services/people/grants';
import { type AuditEntry, auditOrganization } from '@/services/platform/audit';
import type { Context } from '@/services/platform/caller';
import type { TenantAccess } from '@/services/platform/tenant-scope';
import { type ApplyResult, applyConfiguration } from '@/services/transfer/yaml/apply';
import { demandStores } from './stand-ins';
import { checkTemplate, loadTemplate } from './templates';

export type Filled = { yaml: string; variables: Variable[] };

export interface LinkView {
  tenant: string;
  variables: Variable[];
  appliedAt: Date | null;
  /** The template or its variables have changed since they were applied. */
  pending: boolean;
  /** A push waits for a worker. */
  queued: boolean;
  /** Why the last push was not applied. */
  problem: string | null;
}

/** `changes` is what a push would do now, and `drift` what would undo the tenant's own edits since the last one. */
export type Preview = ApplyResult & { drift: AuditEntry[] };

export function filled({ yaml }: Pick<Template, 'yaml'>, link: Pick<TemplateLink, 'variables'>): Filled {
  return { yaml, variables: link.variables as Variable[] };
}

export function applyTemplate(access: TenantAccess, text: Filled, dryRun = false): Promise<ApplyResult> {
  return applyConfiguration(access, { ...text, dryRun }, { check: demandStores });
}

export async function linksOf(context: Context, template: Template): Promise<LinkView[]> {
  const query = {
    where: { templateId: template.id },
    include: WITH_TENANT_SLUG,
    orderBy: { tenant: { slug: 'asc' } },
  } as const;
  return (await asOperator(context, (tx) => tx.templateLink.findMany(query))).map((link) => ({
    tenant: link.tenant.slug,
    variables: link.variables as Variable[],
    appliedAt: link.appliedAt,
    pending: !isDeepStrictEqual(link.applied, filled(template, link)),
    queued: link.queued !== null,
    problem: link.problem,
  }));
}

/** Null input takes the link away, and leaves the tenant as it is. Linking changes nothing until a push. */
export function linkTemplate(
  context: Context,
  { tenant }: TenantAccess,
  id: string,
  input: Record<string, unknown> | null,
): Promise<void> {
  return asOperator(context, async (tx, caller) => {
    const { name } = await loadTemplate(tx, id);
    const key = { templateId: id, tenantId: tenant.id };
    const values = input && parseCreate(templateLinkFields, input);
    if (!values) await tx.templateLink.deleteMany({ where: key });
    else
      await tx.templateLink.upsert({
        where: { templateId_tenantId: key },
        create: { ...key, organizationId: caller.organizationId, ...values },
        update: values,
      });
    const changes = [{ name: 'tenant', value: tenant.slug }, ...(values?.variables ?? [])].map(
      ({ name: field, value }) => ({ field, before: null, after: value }),
    );
    await auditOrganization(tx, context.runtime, caller, {
      action: values ? 'link' : 'unlink',
      subject: { kind: 'template', id, name },
      changes,
    });
  });
}

/** With `yaml`, that text is tried in place of the saved one. Null if the two are not linked. */
export async function previewTemplate(
  context: Context,
  access: TenantAccess,
  id: string,
  yaml?: string | null,
): Promise<Preview | null> {
  const where = { templateId: id, tenantId: access.tenant.id };
  const link = await asOperator(context, async (tx) =>
    isUuid(id) ? tx.templateLink.findFirst({ where, include: { template: true } }) : null,
  );
  if (!link) return null;
  try {
    if (yaml) checkTemplate(yaml);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return {
      changes: [],
      drift: [],
      problems: error.problems.map(({ message }) => ({ line: null, column: null, value: null, message })),
    };
  }
  const [next, last] = [filled({ yaml: yaml ?? link.template.yaml }, link), link.applied as Filled | null];
  const result = await applyTemplate(access, next, true);
  const since = !last ? null : isDeepStrictEqual(last, next) ? result : await applyTemplate(access, last, true);
  return { ...result, drift: since?.changes ?? [] };
}
