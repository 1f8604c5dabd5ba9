import { randomUUID } from 'node:crypto';
import { InputError } from '@/core/errors';
import type { SessionAction } from '@/core/log/sessions';
import { HOUR } from '@/core/time';
import { storableText } from '@/core/values/text';
import type { Tx } from '@/prisma/database';
import type { LiveSession } from '@/prisma/generated/client';
import { demandReach } from '@/services/directory/groups/helpdesk-reach';
import { createTask, type TaskView } from '@/services/network/agents/tasks';
import { endSessions, keyOf } from '@/services/network/session-endings';
import { demand } from '@/services/platform/caller';
import { existing } from '@/services/platform/conflicts';
import {
  exactly,
  type ListArguments,
  listPage,
  orderFor,
  type Page,
  type Sort,
  sameTextWhere,
  searchWhere,
  type Where,
} from '@/services/platform/listing';
import { macAlternatives, macFilter } from '@/services/platform/mac-search';
import { changeTenant, readTenant, type TenantAccess } from '@/services/platform/tenant-scope';
import { identifiersFor, withActions } from './session-requests';

export type SessionView = Omit<LiveSession, 'identifiers' | 'place' | 'heard'> & { actions: SessionAction[] };

type SessionFilter = { [Name in 'protocol' | 'identityId' | 'person' | 'device' | 'mac']?: string | null };

/** Devices report a directory's user as they typed their name: alice@corp.example, or CORP\alice. */
function decorated(name: string): Where[] {
  const text = storableText(name).replace(/[\\%_]/g, '\\$&');
  return [{ startsWith: `${text}@` }, { endsWith: `\\\\${text}` }].map((test) => ({
    identityId: null,
    identity: { ...test, mode: 'insensitive' },
  }));
}

/** A session that was last heard of before this has ended without a word. */
export async function silentSince(tx: Tx, now: number): Promise<Date> {
  return new Date(now - (await tx.protocolSettings.findFirstOrThrow()).sessionExpiryHours * HOUR);
}

export async function listSessions(
  access: TenantAccess,
  args: ListArguments & { sort?: Sort | null; filter?: SessionFilter | null },
): Promise<Page<SessionView>> {
  demand(access.role, 'READ');
  const since = await readTenant(access, (tx) => silentSince(tx, access.runtime.clock()));
  const { person, device, mac, ...filter } = args.filter ?? {};
  return listPage(
    {
      ...orderFor(args.sort ?? { field: 'startedAt', descending: true }, 'startedAt'),
      where: [
        { live: true, updatedAt: { gt: since } },
        exactly(filter),
        sameTextWhere('device', device),
        mac ? { OR: macAlternatives('stationMac', macFilter(mac)) } : {},
        person ? { OR: [sameTextWhere('identity', person), ...decorated(person)] } : {},
        searchWhere(
          ['identity', 'device', 'station', 'address'],
          args.search,
          macAlternatives('stationMac', args.search),
        ),
      ],
      find: (query) => readTenant(access, async (tx) => withActions(tx, await tx.liveSession.findMany(query))),
      count: (query) => readTenant(access, (tx) => tx.liveSession.count(query)),
    },
    args,
    ({ identifiers, place, heard, ...session }) => session,
  );
}

/** Hands the request to the agent that last heard of the session. */
export async function controlSession(
  access: TenantAccess,
  id: string,
  action: SessionAction,
  profileId: string | null = null,
): Promise<TaskView> {
  demand(access.role, action === 'APPLY_PROFILE' ? 'CONFIGURE' : 'SUPPORT');
  return changeTenant(access, async (scope) => {
    const { tx } = scope;
    const session = await existing(id, 'session', () => tx.liveSession.findFirst({ where: { id, live: true } }));
    await demandReach(tx, access.role, session.identityId);
    if ((action === 'APPLY_PROFILE') !== (profileId !== null))
      throw InputError.of('profileId', 'Give a profile to apply one, and only then.');
    const profile =
      profileId &&
      (await existing(profileId, 'authorization profile', () =>
        tx.authorizationProfile.findFirst({ where: { id: profileId } }),
      ));
    // The task below soon lapses, so its agent is also told in a way that outlasts an outage.
    if (action === 'FORGET') await endSessions(scope, { id });
    else if (session.protocol !== 'RADIUS')
      throw InputError.of('action', 'TACACS+ has no way to end or change a session.');
    const identifiers = await identifiersFor(tx, session, action, profile || null);
    scope.audit({
      action: action.toLowerCase().replace(/_(.)/, (_, letter: string) => letter.toUpperCase()),
      subject: { kind: 'session', id, name: `${session.identity ?? session.sessionId} at ${session.device}` },
      changes: profile ? [{ field: 'profile', before: null, after: profile.name }] : [],
    });
    return createTask(scope, session.agentId, {
      id: randomUUID(),
      type: 'session',
      action,
      profileId,
      source: session.source,
      sessionKey: keyOf(session),
      identifiers,
    });
  });
}
