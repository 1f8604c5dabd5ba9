import { foldName } from '@/core/values/text';
import type { EntityView } from '@/services/entities/read';
import { readTenant, type TenantAccess } from '@/services/platform/tenant-scope';
import { readItems } from '@/services/transfer/yaml/items';
import { YamlSource } from '@/services/transfer/yaml/source';
import type { Filled } from './links';

/** The kinds whose items say which template holds them. */
export const OWNED_KINDS = [
  'rule',
  'accessService',
  'authorizationProfile',
  'shellProfile',
  'commandSet',
  'namedCondition',
  'downloadableAcl',
];

/** An access lasts for one request, and all the items of a list share it. */
const LOADED = new WeakMap<TenantAccess, Promise<Map<string, string>>>();

function placeOf(kind: string, { name, serviceId, table }: Record<string, unknown>): string {
  return [kind, serviceId ?? '', table ?? '', foldName(String(name).trim())].join(' ');
}

async function loadOwners(access: TenantAccess): Promise<Map<string, string>> {
  const { runtime, tenant } = access;
  const links = await runtime.db.withOrganization(tenant.organizationId, (tx) =>
    tx.templateLink.findMany({
      where: { tenantId: tenant.id, appliedAt: { not: null } },
      select: { applied: true, template: { select: { name: true } } },
      // Of two that hold an item, the later push decided what it is.
      orderBy: { appliedAt: 'asc' },
    }),
  );
  const owners = new Map<string, string>();
  if (links.length === 0) return owners;
  const services = await readTenant(access, (tx) => tx.accessService.findMany({ select: { id: true, key: true } }));
  for (const { applied, template } of links) {
    const { yaml, variables } = applied as Filled;
    const { kinds, tables } = readItems(
      new YamlSource(yaml, new Map(variables.map(({ name, value }) => [name, value]))),
    );
    for (const kind of OWNED_KINDS)
      for (const { input } of kinds.get(kind) ?? []) owners.set(placeOf(kind, input), template.name);
    for (const { service, table, items } of tables) {
      const serviceId = service && (services.find(({ key }) => key === foldName(service.trim()))?.id ?? 'gone');
      for (const { input } of items) owners.set(placeOf('rule', { name: input.name, serviceId, table }), template.name);
    }
  }
  return owners;
}

/** The name of the linked template whose last applied text holds an item. */
export async function owningTemplate(kind: string, { access, values }: EntityView): Promise<string | null> {
  const owners = LOADED.get(access) ?? loadOwners(access);
  LOADED.set(access, owners);
  return (await owners).get(placeOf(kind, values)) ?? null;
}
