import { forwards } from '@/core/entities/proxy-server';
import type { Chunk, StoreRecord } from '@/core/records';
import { conditionSchema } from '@/core/values/condition';
import { inEarlierWords } from './earlier-conditions';
import { FORWARDING_CAPABILITY, GUIDES_CAPABILITY } from './messages';

/** An earlier agent treats both servers as the primary, so it gets no secondary that is checked or anonymous alone. */
function withoutUnchecked(store: StoreRecord): StoreRecord {
  const differs = (store.secondaryCheckIdentity && !store.checkIdentity) || (store.secondaryAnonymous && store.bindDn);
  if (!differs) return store;
  const agentHosts = store.agentHosts.map((hosts) => ({ ...hosts, secondaryHost: null }));
  return { ...store, secondaryHost: null, agentHosts };
}

function beforeGuides(chunk: Chunk): Chunk {
  // It would miss a rule that denies one of their further groups.
  if (chunk.kind === 'user')
    return {
      ...chunk,
      put: chunk.put.map((user) => (user.furtherGroupIds ? { ...user, status: 'DISABLED' as const } : user)),
    };
  if (chunk.kind !== 'rule' && chunk.kind !== 'namedCondition') return chunk;
  const put = chunk.put.map((record) => {
    const condition = record.condition && inEarlierWords(record.condition);
    // It would refuse the whole sync for a condition that is nested too deep.
    return conditionSchema.safeParse(condition).success ? { ...record, condition } : record;
  });
  return { ...chunk, put } as Chunk;
}

/**
 * A chunk as an agent of some capability may have it, or null for none. An agent refuses a whole sync for a kind that it
 * does not know, and ignores a field that it does not know.
 */
export function chunkFor(capability: number, given: Chunk): Chunk | null {
  const chunk = capability >= GUIDES_CAPABILITY ? given : beforeGuides(given);
  if (capability >= FORWARDING_CAPABILITY) return chunk;
  if (chunk.kind === 'proxyServer') return null;
  if (chunk.kind === 'identityStore') return { ...chunk, put: chunk.put.map(withoutUnchecked) };
  if (chunk.kind !== 'accessService') return chunk;
  // It would check these logins itself. Without the service, a rule that selects it denies.
  const withheld = chunk.put.filter(forwards).map(({ id }) => id);
  return { ...chunk, put: chunk.put.filter((service) => !forwards(service)), remove: [...chunk.remove, ...withheld] };
}
