import { Alert, Button, Group } from '@mantine/core';
import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import type { ResultOf } from 'gql.tada';
import Link from 'next/link';
import type { ReactNode } from 'react';
import { graphql, request } from '@/app/_lib/api';
import { useTenant } from '@/app/_lib/session';
import { hasJoined, isStandIn } from '@/core/templates/stand-in';

const STORES = graphql(`
  query StandIns($slug: String!) {
    tenant(slug: $slug) {
      identityStores(first: 200) { nodes { id version name type host replicas groupBase groupNameAttribute } }
    }
  }
`);
const AGENTS = graphql(
  'query Joined($slug: String!) { tenant(slug: $slug) { agents(first: 500) { nodes { domainStatus { state } } } } }',
);

export type StandIn = NonNullable<ResultOf<typeof STORES>['tenant']>['identityStores']['nodes'][number];

export function useStandIns(): UseQueryResult<StandIn[]> {
  const { slug } = useTenant();
  return useQuery({
    queryKey: [slug, 'standIns'],
    gcTime: 0,
    async queryFn() {
      const stores = (await request(STORES, { slug })).tenant?.identityStores.nodes ?? [];
      const hasDomain = stores.some(({ type }) => type === 'ACTIVE_DIRECTORY');
      const agents = hasDomain ? (await request(AGENTS, { slug })).tenant?.agents.nodes : [];
      const joined = agents?.some(({ domainStatus }) => hasJoined(domainStatus)) ?? false;
      return stores.filter((store) => isStandIn(store, joined));
    },
  });
}

function cureOf({ id, type }: StandIn): [label: string, path: string] {
  if (type === 'ACTIVE_DIRECTORY') return ['Join the domain', 'active-directory'];
  return type === 'LDAP' ? ['Connect it', `directory?store=${id}`] : ['Give it a server', `identity-stores?open=${id}`];
}

/** An alert for each store that is still to be connected. */
export function StandIns(): ReactNode {
  const { slug, may } = useTenant();
  return useStandIns().data?.map((store) => {
    const [label, path] = cureOf(store);
    return (
      <Alert key={store.id} color="orange" title={`${store.name} is still to be connected`} role="status">
        <Group justify="space-between" gap="xs">
          Until then, logins that ask this identity store fail.
          {may('CONFIGURE') && (
            <Button variant="default" size="xs" component={Link} href={`/t/${slug}/${path}`}>
              {label}
            </Button>
          )}
        </Group>
      </Alert>
    );
  });
}
