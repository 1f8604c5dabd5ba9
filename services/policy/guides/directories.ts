import { lineage } from '@/core/accounts/status';
import { canCheck } from '@/core/policy/checkable';
import type { PolicySource } from '@/core/policy/source';
import { leavesOf } from '@/core/templates/document';
import type { Service } from '@/services/policy/directories/standing';
import { asks, groupsAttribute } from '@/services/policy/directories/standing';

export interface GuideDirectory {
  id: string;
  name: string;
  /** The groups of the set-up that it has members in. */
  groupIds: string[];
  asked: boolean;
  peap: boolean;
}

/** The directories that a rule of any service maps into these groups, and whether this service does the same. */
export function directoriesOf(source: PolicySource, service: Service, groupIds: string[]): GuideDirectory[] {
  const covering = (id: string | null): string[] =>
    lineage(source.identityGroup, id ?? '').flatMap((group) => (groupIds.includes(group.id) ? group.id : []));
  const mappings = [...source.rule.values()].filter(
    ({ status, identityGroupId }) => status === 'ENABLED' && covering(identityGroupId).length > 0,
  );
  return [...source.identityStore.values()].flatMap((store) => {
    const own = mappings.filter(({ condition }) =>
      leavesOf(condition).some(([leaf]) => 'attribute' in leaf && leaf.attribute === groupsAttribute(store)),
    );
    if (own.length === 0) return [];
    return {
      id: store.id,
      name: store.name,
      groupIds: [...new Set(own.flatMap(({ identityGroupId }) => covering(identityGroupId)))],
      asked: asks(source, service, store.id) && own.some(({ serviceId }) => serviceId === service.id),
      peap: canCheck(store, 'EAP-MSCHAPv2'),
    };
  });
}
