import { randomUUID } from 'node:crypto';
import { InputError, Refusal } from '@/core/errors';
import type { Tx } from '@/prisma/database';
import type { Template, TemplateLink } from '@/prisma/generated/client';
import { asOperator, WITH_TENANT_SLUG } from '@/services/people/grants';
import type { Actor, Context } from '@/services/platform/caller';
import { checkVersion } from '@/services/platform/conflicts';
import { INTERNAL_FAILURE } from '@/services/platform/http';
import type { Runtime } from '@/services/platform/runtime';
import { isTenantBusy, systemAccess, type TenantAccess } from '@/services/platform/tenant-scope';
import { openTenant } from '@/services/tenants/tenants';
import type { ApplyResult } from '@/services/transfer/yaml/apply';
import { applyTemplate, type Filled, filled } from './links';
import { loadTemplate } from './templates';

// Each tenant takes all of a push or none, and one that cannot stops no other.

/** What was asked for, so that an edit of the template meanwhile is not pushed with it. */
type Queued = Filled & { id: string; actor: Actor };

const TENANTS_IN_A_TURN = 20;

async function chooseLinks(
  tx: Tx,
  id: string,
  version: number,
  slugs?: string[] | null,
): Promise<{
  template: Template;
  links: (Pick<TemplateLink, 'tenantId' | 'variables'> & { tenant: { slug: string } })[];
}> {
  const template = await loadTemplate(tx, id);
  checkVersion(template, version, 'template');
  const links = await tx.templateLink.findMany({
    where: { templateId: id },
    select: { tenantId: true, variables: true, ...WITH_TENANT_SLUG },
    orderBy: { tenant: { slug: 'asc' } },
  });
  const [linked, wanted] = [new Set(links.map(({ tenant }) => tenant.slug)), slugs && new Set(slugs)];
  const stray = slugs?.find((slug) => !linked.has(slug));
  if (stray !== undefined) throw InputError.of('tenants', `It is not linked to "${stray.slice(0, 40)}".`, 'MISSING');
  return { template, links: links.filter(({ tenant }) => wanted?.has(tenant.slug) ?? true) };
}

async function apply(access: TenantAccess, templateId: string, applied: Filled): Promise<ApplyResult> {
  const { runtime, tenant } = access;
  const result = await applyTemplate(access, applied);
  const [problem] = result.problems;
  const data = problem
    ? { problem: problem.message }
    : { applied, appliedAt: new Date(runtime.clock()), problem: null };
  await runtime.db.withOrganization(tenant.organizationId, (tx) =>
    tx.templateLink.updateMany({ where: { templateId, tenantId: tenant.id }, data }),
  );
  return result;
}

/** Within the request, which takes as long as all its tenants do. It replaces any push that waits for them. */
export async function pushTemplate(
  context: Context,
  id: string,
  version: number,
  slugs?: string[] | null,
): Promise<(ApplyResult & { tenant: string })[]> {
  const { template, links } = await asOperator(context, async (tx) => {
    const chosen = await chooseLinks(tx, id, version, slugs);
    await tx.$executeRaw`UPDATE "TemplateLink" SET queued = NULL WHERE "templateId" = ${id}::uuid AND queued IS NOT NULL
      AND "tenantId" = ANY (${chosen.links.map(({ tenantId }) => tenantId)}::uuid[])`;
    return chosen;
  });
  const results = [];
  for (const link of links) {
    const { slug } = link.tenant;
    results.push({ ...(await apply(await openTenant(context, slug), id, filled(template, link))), tenant: slug });
  }
  return results;
}

export function pushJobId(organizationId: string): string {
  return `push-${organizationId}`;
}

export function queuePushes({ jobs }: Runtime, organizationId: string): void {
  jobs.addUnlessWaiting('push', { organizationId, tenantId: null }, pushJobId(organizationId));
}

/** Leaves the push to the workers. Returns how many tenants it is for. */
export async function startPush(
  context: Context,
  id: string,
  version: number,
  slugs?: string[] | null,
): Promise<number> {
  const { organizationId, count } = await asOperator(context, async (tx, { type, id: actorId, name }) => {
    const { template, links } = await chooseLinks(tx, id, version, slugs);
    const queued = JSON.stringify({ id: randomUUID(), actor: { type, id: actorId, name }, yaml: template.yaml });
    await tx.$executeRaw`UPDATE "TemplateLink"
      SET queued = ${queued}::jsonb || jsonb_build_object('variables', variables), problem = NULL
      WHERE "templateId" = ${id}::uuid AND "tenantId" = ANY (${links.map(({ tenantId }) => tenantId)}::uuid[])`;
    return { organizationId: template.organizationId, count: links.length };
  });
  queuePushes(context.runtime, organizationId);
  return count;
}

/** True if more may be waiting. */
export async function pushQueued(runtime: Runtime, organizationId: string): Promise<boolean> {
  const { db, log } = runtime;
  for (let count = 0; count < TENANTS_IN_A_TURN; count++) {
    const link = await db.withOrganization(organizationId, async (tx) => {
      const [next] = await tx.$queryRaw<{ templateId: string; tenantId: string; queued: Queued }[]>`
        SELECT "templateId", "tenantId", queued FROM "TemplateLink"
        WHERE "organizationId" = ${organizationId}::uuid AND queued IS NOT NULL ORDER BY random() LIMIT 1`;
      return next && { ...next, tenant: await tx.tenant.findFirstOrThrow({ where: { id: next.tenantId } }) };
    });
    if (!link) return false;
    const { templateId, tenantId, tenant } = link;
    // The choice is by chance, so the next turn goes on with the others.
    if (await isTenantBusy(runtime, tenantId)) return true;
    const { id, actor, ...applied } = link.queued;
    const failure = await apply(systemAccess(runtime, tenant, actor), templateId, applied).then(
      () => null,
      (error: unknown) => {
        // A passing trouble leaves it queued for the next attempt.
        if (error instanceof Refusal && error.code === 'UNAVAILABLE') throw error;
        if (!(error instanceof Refusal)) log.error({ error, tenantId }, 'A template could not be pushed');
        return error instanceof Refusal ? error.message : INTERNAL_FAILURE;
      },
    );
    // A push that was asked for meanwhile stays.
    await db.withOrganization(
      organizationId,
      (tx) => tx.$executeRaw`UPDATE "TemplateLink" SET queued = NULL, problem = coalesce(${failure}, problem)
        WHERE "templateId" = ${templateId}::uuid AND "tenantId" = ${tenantId}::uuid AND queued->>'id' = ${id}`,
    );
  }
  return true;
}
