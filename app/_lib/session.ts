import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import type { ResultOf } from 'gql.tada';
import { usePathname } from 'next/navigation';
import { createContext, use, useEffect } from 'react';
import type { Permission } from '@/core/organization/roles';
import { draftSlug, plainSlug } from '@/core/policy/draft';
import { graphql, request } from './api';
import { isPolicyPage, setDrafting, useDrafting } from './drafting';

const VIEWER = graphql(
  'query Viewer { viewer { id name permissions installationOperator passwordExpired totpNeeded recoveryCodes organization { name } } }',
);

const TENANT = graphql(`
  query Tenant($slug: String!) {
    tenant(slug: $slug) { id slug name version timeZone defaultPasswordStorage retentionDays suspendedAt role permissions selfServiceUrl }
  }
`);

export type Viewer = ResultOf<typeof VIEWER>['viewer'];
export type Tenant = NonNullable<ResultOf<typeof TENANT>['tenant']> & {
  /** Whether this browser has the tenant's draft on. On a policy page `slug` then names the draft. */
  drafting: boolean;
  /** What to read and change rules and policy elements by, on any page. */
  policySlug: string;
};

export const ViewerContext = createContext<Viewer | null>(null);
export const TenantContext = createContext<Tenant | null>(null);

export function useViewerQuery(): UseQueryResult<Viewer> {
  return useQuery({ queryKey: ['viewer'], queryFn: async () => (await request(VIEWER)).viewer });
}

/** An address that names the draft turns it on. */
export function useTenantQuery(given: string | null): { data?: Tenant | null; error: Error | null } {
  const slug = given && plainSlug(given);
  const pathname = usePathname();
  const { data, error } = useQuery({
    queryKey: ['tenant', slug],
    queryFn: async () => (slug ? (await request(TENANT, { slug })).tenant : null),
  });
  const named = slug !== given;
  const drafting = useDrafting(data?.id) || named;
  useEffect(() => {
    if (named && data?.id) setDrafting(data.id, true);
  }, [named, data?.id]);
  if (!data) return { data, error };
  const policySlug = drafting ? draftSlug(data.slug) : data.slug;
  return { data: { ...data, drafting, policySlug, slug: isPolicyPage(pathname) ? policySlug : data.slug }, error };
}

export function useViewer(): Viewer {
  const viewer = use(ViewerContext);
  if (!viewer) throw new Error('This belongs inside the console.');
  return viewer;
}

export function useTenant(): Tenant & { may(permission: Permission): boolean } {
  const tenant = use(TenantContext);
  if (!tenant) throw new Error('This belongs inside a tenant.');
  return { ...tenant, may: (permission) => tenant.permissions.includes(permission) };
}

export type CurrentTenant = ReturnType<typeof useTenant>;
