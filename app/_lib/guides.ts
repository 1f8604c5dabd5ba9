import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import type { ResultOf } from 'gql.tada';
import type { GuideKind } from '@/core/policy/guides';
import { graphql, request } from './api';
import { useTenant } from './session';

const STATE = graphql(`
  query Guide($slug: String!, $kind: GuideKind!, $serviceId: ID) {
    tenant(slug: $slug) {
      guide(kind: $kind, serviceId: $serviceId) {
        version service serviceId services { id name } openRule ssids gatewayIds peap defaultOpen edited rulesAbove hashedUsers hashedExamples { id name email }
        directories { id name groupIds asked peap }
        rows { ruleId group groupId vlan role access members }
      }
    }
  }
`);

export type GuideState = NonNullable<ResultOf<typeof STATE>['tenant']>['guide'];

export const GUIDE_PURPOSES: Record<GuideKind, string> = {
  WIFI: 'Each person logs in to the Wi-Fi with their own password, and gets the VLAN of their group.',
  WIRED: 'A switch port opens for whoever logs in, in the VLAN of their group.',
  VPN: 'Some groups may connect to your VPN gateways.',
  MAC: 'Printers, phones and cameras are let in by their MAC address, each kind in its VLAN.',
  DEVICES: 'Engineers log in to switches and routers by TACACS+, with full or read-only access.',
};

/** As the draft has it, while that is on. */
export function useGuide(kind: GuideKind, serviceId: string | null = null): UseQueryResult<GuideState | undefined> {
  const { policySlug: slug } = useTenant();
  return useQuery({
    queryKey: [slug, 'guide', kind, serviceId],
    queryFn: async () => (await request(STATE, { slug, kind, serviceId })).tenant?.guide,
    refetchOnWindowFocus: false,
  });
}
