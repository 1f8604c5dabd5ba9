import { randomUUID } from 'node:crypto';
import { KEY_BYTES, sealText } from '@/core/crypto/box';
import { randomToken } from '@/core/crypto/keys';
import { codeOf, InputError, Refusal } from '@/core/errors';
import { parseCreate } from '@/core/fields';
import { tenantFields } from '@/core/organization/inputs';
import { isDraftSlug, plainSlug } from '@/core/policy/draft';
import { MINUTE } from '@/core/time';
import { storableText } from '@/core/values/text';
import type { Tenant } from '@/prisma/generated/client';
import { createAccountPolicy } from '@/services/directory/account-rules/policy';
import { createDefaultCertificates } from '@/services/directory/certificates/servers';
import { createBuiltInTrees } from '@/services/directory/groups/device-groups';
import { createRootGroup } from '@/services/directory/groups/identity-groups';
import { saveEdits } from '@/services/entities/commit';
import { protocolSettingsHandler } from '@/services/network/devices/handler';
import { changesBetween } from '@/services/platform/audit';
import { type Caller, type Context, callerOf, organizationCaller } from '@/services/platform/caller';
import { UNIQUE_VIOLATION } from '@/services/platform/conflicts';
import {
  type ListArguments,
  listPage,
  orderFor,
  type Page,
  type Sort,
  searchWhere,
  type Where,
} from '@/services/platform/listing';
import { checkRetention, checkTenantCount, quotasOf } from '@/services/platform/quotas/limits';
import { applyChange, type ChangeScope, type TenantAccess, tenantKeyContext } from '@/services/platform/tenant-scope';
import { inDraft } from '@/services/policy/history/draft';
import { createDefaultPolicy } from '@/services/policy/rules';

const AUDITED = Object.keys(tenantFields);

function visibleTo(caller: Caller): Where {
  return caller.organizationRole ? {} : { id: { in: [...caller.tenantRoles.keys()] } };
}

function accessTo(context: Context, tenant: Tenant): TenantAccess {
  const caller = callerOf(context);
  const role = caller.organizationRole ?? caller.tenantRoles.get(tenant.id);
  if (!role) throw new Refusal('FORBIDDEN', 'You have no role in this tenant.');
  // While it is suspended, the customer's own people can only look.
  return {
    runtime: context.runtime,
    tenant,
    actor: caller,
    role: tenant.suspendedAt && !caller.organizationRole ? 'VIEWER' : role,
  };
}

/** A tenant that the caller may not see looks like one that does not exist. */
export async function findTenant(context: Context, slug: string): Promise<TenantAccess | null> {
  const caller = callerOf(context);
  const tenant = await context.runtime.db.withOrganization(caller.organizationId, (tx) =>
    tx.tenant.findFirst({
      where: { organizationId: caller.organizationId, slug: storableText(plainSlug(slug)), ...visibleTo(caller) },
    }),
  );
  const access = tenant && accessTo(context, tenant);
  return access && isDraftSlug(slug) ? inDraft(access) : access;
}

export async function allTenants(context: Context): Promise<TenantAccess[]> {
  const caller = callerOf(context);
  const tenants = await context.runtime.db.withOrganization(caller.organizationId, (tx) =>
    tx.tenant.findMany({ where: visibleTo(caller), orderBy: { slug: 'asc' } }),
  );
  return tenants.map((tenant) => accessTo(context, tenant));
}

export async function openTenant(context: Context, slug: string): Promise<TenantAccess> {
  const access = await findTenant(context, slug);
  if (!access) throw new Refusal('NOT_FOUND', `You have no tenant with the short name "${slug.slice(0, 40)}".`);
  return access;
}

export function listTenants(
  context: Context,
  args: ListArguments & { sort?: Sort | null },
): Promise<Page<TenantAccess>> {
  const caller = callerOf(context);
  const { db } = context.runtime;
  return listPage(
    {
      ...orderFor(args.sort, 'slug'),
      where: [visibleTo(caller), searchWhere(['name', 'slug'], args.search)],
      find: (query) => db.withOrganization(caller.organizationId, (tx) => tx.tenant.findMany(query)),
      count: (query) => db.withOrganization(caller.organizationId, (tx) => tx.tenant.count(query)),
    },
    args,
    (tenant) => accessTo(context, tenant),
  );
}

/** The names of the other tenants that the caller can see. */
export async function otherTenantNames(context: Context, { tenant }: TenantAccess): Promise<string[]> {
  const caller = callerOf(context);
  const tenants = await context.runtime.db.withOrganization(caller.organizationId, (tx) =>
    tx.tenant.findMany({ where: { AND: [visibleTo(caller), { id: { not: tenant.id } }] }, select: { name: true } }),
  );
  return tenants.map(({ name }) => name);
}

interface CreateOptions {
  closeDeviceAdministration?: boolean;
  /** Goes on from the defaults, in the same change. */
  fill?(scope: ChangeScope): Promise<void>;
}

export async function createTenant(
  context: Context,
  input: Record<string, unknown>,
  { closeDeviceAdministration = false, fill }: CreateOptions = {},
): Promise<TenantAccess> {
  const caller = organizationCaller(context, 'CREATE_TENANTS');
  const { runtime } = context;
  const values = parseCreate(tenantFields, input);
  const quotas = await runtime.db.withOrganization(caller.organizationId, (tx) => quotasOf(tx, caller.organizationId));
  if (input.retentionDays == null) values.retentionDays = Math.min(values.retentionDays, quotas.retentionDays);
  checkRetention(quotas, values.retentionDays);
  const id = randomUUID();
  const dataKey = sealText(runtime.config.masterKey, randomToken(KEY_BYTES), tenantKeyContext(id));
  const data = { ...values, id, dataKey, organizationId: caller.organizationId, createdAt: new Date(runtime.clock()) };
  const tenant = await runtime.db.withTenant(
    id,
    async (tx) => {
      await tx.tenant.create({ data }).catch((error: unknown) => {
        throw codeOf(error) === UNIQUE_VIOLATION
          ? InputError.of('slug', 'Another tenant has this short name.', 'TAKEN')
          : error;
      });
      await applyChange(tx, { runtime, actor: caller }, async (scope) => {
        const subject = { kind: 'tenant', id, name: values.slug };
        scope.audit({ action: 'create', subject, changes: changesBetween(null, values, AUDITED) });
        await createRootGroup(scope);
        await createAccountPolicy(scope);
        await saveEdits(scope, protocolSettingsHandler, [
          { input: { eapCertificateId: await createDefaultCertificates(scope) } },
        ]);
        await createBuiltInTrees(scope);
        await createDefaultPolicy(scope, closeDeviceAdministration);
        await fill?.(scope);
      });
      await checkTenantCount(tx, caller.organizationId, quotas.tenants);
      return tx.tenant.findFirstOrThrow();
    },
    { timeout: fill && 10 * MINUTE },
  );
  return accessTo(context, tenant);
}
