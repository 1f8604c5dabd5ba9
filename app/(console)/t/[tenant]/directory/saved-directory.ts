import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import type { ResultOf } from 'gql.tada';
import { graphql, request } from '@/app/_lib/api';
import { listAllItems } from '@/app/_lib/entity-api';
import { shortPath } from '@/app/_lib/groups';
import { useTenant } from '@/app/_lib/session';
import { identityGroup, PATH_SEPARATOR, ROOT_GROUP } from '@/core/entities/identity-group';

const DIRECTORY = graphql(`
  query Directory($slug: String!, $id: ID!) {
    tenant(slug: $slug) {
      identityStore(id: $id) {
        id name type subjectNameAttribute groupBase
        standing {
          services deviceAdministration openServices
          mappings { directoryGroup identityGroupId }
          wifiMethods { name works note }
        }
      }
      deviceAdministration { openDefaults { service } }
    }
  }
`);

type Result = NonNullable<ResultOf<typeof DIRECTORY>['tenant']>;
type Stored = NonNullable<Result['identityStore']>;

export interface IdentityGroupItem {
  id: string;
  name: string;
  /** Without the root. */
  path: string;
  beyondHelpdesk: boolean;
}

export type SavedDirectory = Omit<Stored, 'standing'> &
  NonNullable<Stored['standing']> & { shellIsOpen: boolean; identityGroups: IdentityGroupItem[] };

/** A directory as the rules have it, those of the draft while that is on. */
export function useDirectory(id: string | null): UseQueryResult<SavedDirectory> {
  const { slug, policySlug } = useTenant();
  return useQuery({
    queryKey: [policySlug, 'directory', id],
    enabled: id !== null,
    gcTime: 0,
    async queryFn() {
      const { tenant } = await request(DIRECTORY, { slug: policySlug, id: id ?? '' });
      const store = tenant?.identityStore;
      if (!store?.standing) throw new Error('There is no such directory.');
      const groups = (await listAllItems(slug, identityGroup)) as unknown as IdentityGroupItem[];
      const marked = groups.filter(({ beyondHelpdesk }) => beyondHelpdesk).map(({ path }) => path + PATH_SEPARATOR);
      const identityGroups = groups
        .filter(({ path }) => path !== ROOT_GROUP)
        .map(({ id: groupId, name, path }) => ({
          id: groupId,
          name,
          path: shortPath(path),
          beyondHelpdesk: marked.some((above) => (path + PATH_SEPARATOR).startsWith(above)),
        }));
      const shellIsOpen = Boolean(tenant?.deviceAdministration.openDefaults.length);
      return { ...store, ...store.standing, shellIsOpen, identityGroups };
    },
  });
}
