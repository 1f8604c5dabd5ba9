import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import type { ResultOf } from 'gql.tada';
import { graphql, request } from './api';

const MEMBERS = graphql(`
  query DomainMembers($slug: String!) {
    tenant(slug: $slug) {
      agents(first: 500) {
        nodes {
          id name status
          domainStatus {
            state message domain account controller site passwordChangedAt
            domains { name shortName forest up }
            alarms { alarm subject message }
          }
        }
      }
      identityStores(first: 1, filter: { type: ACTIVE_DIRECTORY }) { nodes { id } }
    }
  }
`);

export type Member = NonNullable<ResultOf<typeof MEMBERS>['tenant']>['agents']['nodes'][number];

/** The enrolled agents with their standing in Active Directory, and the id of its store. */
export function useMembers(slug: string): UseQueryResult<{ members: Member[]; storeId: string | undefined }> {
  return useQuery({
    queryKey: [slug, 'members'],
    refetchInterval: 3000,
    async queryFn() {
      const { tenant } = await request(MEMBERS, { slug });
      const members = tenant?.agents.nodes.filter(({ status }) => status === 'ONLINE' || status === 'OFFLINE') ?? [];
      return { members, storeId: tenant?.identityStores.nodes[0]?.id };
    },
  });
}
