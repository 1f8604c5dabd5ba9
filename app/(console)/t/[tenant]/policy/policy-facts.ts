import { useQuery } from '@tanstack/react-query';
import { graphql, request } from '@/app/_lib/api';
import type { Item } from '@/app/_lib/entity-api';
import { useTenant } from '@/app/_lib/session';
import type { Protocol } from '@/core/log/results';

const FACTS = graphql(`
  query PolicyFacts($slug: String!) {
    tenant(slug: $slug) { serviceProtocols { serviceId protocols } policyWarnings { ruleId authorizationProfileId name message } }
  }
`);

export interface PolicyFacts {
  ready: boolean;
  protocolsOf(serviceId: unknown): Protocol[];
  /** A service that no rule selects yet may be meant for either protocol. */
  reaches(serviceId: unknown, protocol: Protocol): boolean;
  /** A rule's own, and those of its profiles. */
  warningsOf(rule: Item): string[];
}

export function usePolicyFacts(): PolicyFacts {
  const { slug } = useTenant();
  const { data, isPending } = useQuery({ queryKey: [slug, 'policy facts'], queryFn: () => request(FACTS, { slug }) });
  const { serviceProtocols = [], policyWarnings = [] } = data?.tenant ?? {};
  const protocolsOf = (id: unknown): Protocol[] =>
    serviceProtocols.find((each) => each.serviceId === id)?.protocols ?? [];
  return {
    ready: !isPending,
    protocolsOf,
    reaches: (id, protocol) => protocolsOf(id).length === 0 || protocolsOf(id).includes(protocol),
    warningsOf: ({ id, authorizationProfileIds }) =>
      policyWarnings.flatMap(({ ruleId, authorizationProfileId, name, message }) => {
        if (ruleId === id) return message;
        return (authorizationProfileIds as unknown[]).includes(authorizationProfileId) ? `${name}: ${message}` : [];
      }),
  };
}
