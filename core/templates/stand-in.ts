// A stand-in is known by what it lacks, so it stops being one however it gets its server.

/** A name under .invalid never resolves (RFC 6761). */
export const NOWHERE = 'to-be-connected.invalid';

export function leadsNowhere({ host, replicas }: { host?: unknown; replicas?: unknown }): boolean {
  return [host, replicas].flat().includes(NOWHERE);
}

/** By an agent's state in Active Directory. */
export function hasJoined({ state }: { state: string }): boolean {
  return state === 'CONNECTED' || state === 'DISCONNECTED';
}

/** Active Directory has no host. It waits for an agent to have `joined`. */
export function isStandIn(store: { type: unknown; host?: unknown; replicas?: unknown }, joined: boolean): boolean {
  return store.type === 'ACTIVE_DIRECTORY' ? !joined : leadsNowhere(store);
}
