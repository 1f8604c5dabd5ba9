import { knowsIdentity, type RuleTable } from '@/core/entities/policy-vocabulary';
import { Catalog } from '@/core/policy/catalog';
import {
  everydayName,
  everydayRank,
  GROUP_ATTRIBUTES,
  OPERATORS_FOR,
  type Operator,
  type ValueKind,
} from '@/core/values/condition';
import { loadSource } from '@/services/entities/policy-source';
import { demand } from '@/services/platform/caller';
import { type TenantAccess, viewTenant } from '@/services/platform/tenant-scope';

export interface AttributeView {
  name: string;
  label: string | null;
  kind: ValueKind;
  operators: Operator[];
  values: string[];
  groupKind: string | null;
}

export interface RadiusAttributeView {
  name: string;
  type: string;
  tagged: boolean;
  encrypted: boolean;
  values: string[];
}

const MOST = 300;

async function catalogOf(access: TenantAccess): Promise<Catalog> {
  demand(access.role, 'READ');
  return new Catalog(await viewTenant(access, loadSource));
}

/** An exact match comes first, so that it is there however many others there are. */
function matching<Item extends { name: string; label?: string | null }>(
  items: Item[],
  search: string | null | undefined,
): Item[] {
  const text = search?.trim().toLowerCase() ?? '';
  const exact = ({ name }: Item): number => Number(name.toLowerCase() === text);
  return items
    .filter(({ name, label }) => [name, label].some((each) => each?.toLowerCase().includes(text)))
    .sort((a, b) => exact(b) - exact(a))
    .slice(0, MOST);
}

/** What a condition in a table may test. */
export async function listPolicyAttributes(
  access: TenantAccess,
  search?: string | null,
  table?: RuleTable | null,
  everyday?: boolean | null,
): Promise<AttributeView[]> {
  const usable = (await catalogOf(access)).all().filter(({ late }) => !late || !table || knowsIdentity(table));
  const named = usable.map((attribute) => ({ ...attribute, label: everydayName(attribute.name) ?? null }));
  const chosen = everyday
    ? named.filter(({ label }) => label).sort((a, b) => everydayRank(a.name) - everydayRank(b.name))
    : named;
  return matching(chosen, search).map(({ name, label, kind, values }) => ({
    name,
    label,
    kind,
    operators: OPERATORS_FOR[kind],
    values: [...(values?.keys() ?? [])],
    groupKind: GROUP_ATTRIBUTES[name] ?? null,
  }));
}

export async function listRadiusAttributes(
  access: TenantAccess,
  search?: string | null,
): Promise<RadiusAttributeView[]> {
  const { dictionary } = await catalogOf(access);
  return matching([...dictionary.attributes], search).map((attribute) => ({
    name: attribute.name,
    type: attribute.type,
    tagged: attribute.tagged === true,
    encrypted: attribute.encrypt !== undefined,
    values: [...dictionary.valuesOf(attribute).keys()],
  }));
}
