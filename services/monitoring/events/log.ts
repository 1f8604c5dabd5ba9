import { Refusal } from '@/core/errors';
import { explainResult, type Outcome, type Protocol } from '@/core/log/results';
import { keptPairs, readEvidence } from '@/core/policy/evidence';
import { GROUPS } from '@/core/policy/store-attributes';
import { explainTrace, type Step } from '@/core/policy/trace';
import { foldName, isUuid, storableText } from '@/core/values/text';
import type { AuthenticationEvent } from '@/prisma/generated/client';
import { demand } from '@/services/platform/caller';
import {
  DEFAULT_PAGE,
  EVENT_ORDER,
  exactly,
  type ListArguments,
  listPage,
  MAX_PAGE,
  type Page,
  sameTextWhere,
  searchWhere,
  type Where,
} from '@/services/platform/listing';
import { macAlternatives, macFilter } from '@/services/platform/mac-search';
import { readTenant, type TenantAccess } from '@/services/platform/tenant-scope';
import { outlineCache } from '@/services/policy/history/outlines';
import { columnsOf, personOf } from './columns';
export interface EventView extends AuthenticationEvent {
  id: string;
  /** Finds it again, by the log's own key. */
  ref: string;
  access: TenantAccess;
  steps(): Promise<Step[]>;
  reason: string;
  remedy: string | null;
  /** The requests that it stands for, and in a folded list the time of the earliest entry. */
  times: number;
  firstAt: Date;
}

type Texts = 'result' | 'agentId' | 'identityId' | 'person' | 'device' | 'mac' | 'ssid' | 'vlan' | 'rule' | 'group';

export interface EventArguments extends ListArguments {
  fold?: boolean | null;
  filter?:
    | ({
        outcome?: Outcome | null;
        protocol?: Protocol | null;
        since?: Date | null;
        until?: Date | null;
        commands?: boolean | null;
      } & { [Name in Texts]?: string | null })
    | null;
}

function presenter(access: TenantAccess): (event: AuthenticationEvent) => EventView {
  const outlineAt = outlineCache((work) => readTenant(access, work));
  return (event) => {
    const { reason, remedy } = explainResult(event.result);
    const id = `${event.agentId}.${event.sequence}`;
    return {
      ...event,
      // A row of the first release has none of these stored.
      ...columnsOf(event),
      person: personOf(event) ?? event.person,
      id,
      ref: `${event.at.getTime()}.${id}`,
      access,
      reason,
      remedy,
      times: 1 + (event.repeats ?? 0),
      firstAt: event.at,
      steps: async () => (event.trace ? explainTrace(await outlineAt(event.revision), event.trace) : []),
    };
  };
}

/** An internal user is also found by their id, which outlasts a new name. */
async function ofPerson(access: TenantAccess, name: string | null | undefined): Promise<Where> {
  if (!name?.trim()) return {};
  const key = storableText(foldName(name.trim()));
  const user = await readTenant(access, (tx) => tx.user.findFirst({ where: { key }, select: { id: true } }));
  return { OR: [{ person: key }, ...(user ? [{ identityId: user.id }] : [])] };
}

function likenessOf(event: EventView): string {
  const { outcome, result, identity, device, source, mac, station, ssid, method, command, returned, rule } = event;
  return JSON.stringify([
    outcome,
    result,
    identity,
    device,
    source,
    mac ?? station,
    ssid,
    method,
    command,
    returned,
    rule,
  ]);
}

/** The first `size` kinds of entry, each by its newest. The next page begins where another kind does. */
function folded(page: Page<EventView>, size: number): Page<EventView> {
  const kinds = new Map<string, Page<EventView>['edges'][number]>();
  const { pageInfo } = page;
  for (const [index, edge] of page.edges.entries()) {
    const like = kinds.get(likenessOf(edge.node))?.node;
    if (like) Object.assign(like, { times: like.times + edge.node.times, firstAt: edge.node.at });
    else if (kinds.size < size) kinds.set(likenessOf(edge.node), edge);
    else {
      Object.assign(pageInfo, { hasNextPage: true, endCursor: page.edges[index - 1]?.cursor ?? null });
      break;
    }
  }
  return { ...page, edges: [...kinds.values()] };
}

/** Newest first. */
export async function listAuthenticationEvents(access: TenantAccess, args: EventArguments): Promise<Page<EventView>> {
  demand(access.role, 'READ');
  if (args.fold && (args.last != null || args.before))
    throw new Refusal('BAD_REQUEST', 'A folded list is read forwards.');
  const { since, until, person, mac, device, ssid, rule, vlan, commands, ...filter } = args.filter ?? {};
  const size = args.first ?? DEFAULT_PAGE;
  const folding = args.fold && size > 0 && size <= MAX_PAGE;
  const page = await listPage(
    {
      order: EVENT_ORDER,
      descending: true,
      where: [
        exactly({ ...filter, mac: macFilter(mac) }),
        await ofPerson(access, person),
        ...Object.entries({ device, ssid, rule, vlan }).map(([column, text]) => sameTextWhere(column, text)),
        commands == null
          ? {}
          : commands
            ? { method: 'Authorization' }
            : { OR: [{ method: null }, { method: { not: 'Authorization' } }] },
        { at: { gte: since ?? undefined, lt: until ?? undefined } },
        searchWhere(
          ['identity', 'device', 'source', 'station', 'command'],
          args.search,
          macAlternatives('mac', args.search),
        ),
      ],
      find: (query) => readTenant(access, (tx) => tx.authenticationEvent.findMany(query)),
      count: (query) => readTenant(access, (tx) => tx.authenticationEvent.count(query)),
    },
    folding ? { ...args, first: Math.min(MAX_PAGE, 10 * size) } : args,
    presenter(access),
  );
  return folding ? folded(page, size) : page;
}

export async function findAuthenticationEvent(access: TenantAccess, ref: string): Promise<EventView | null> {
  demand(access.role, 'READ');
  const [, at, agentId = '', sequence = ''] = /^(\d{1,14})\.([\w-]{36})\.(\d{1,18})$/.exec(ref) ?? [];
  if (!isUuid(agentId)) return null;
  const where = { at: new Date(Number(at)), agentId, sequence: BigInt(sequence) };
  const event = await readTenant(access, (tx) => tx.authenticationEvent.findFirst({ where }));
  return event && presenter(access)(event);
}

/** What the log has kept of the request, and of what the stores said. */
export function attributesOf(event: EventView): { name: string; value: string }[] {
  const { tacacs, certificate, facts, spelling } = readEvidence(event.evidence) ?? {};
  const radius = event.protocol === 'RADIUS';
  const own: [string, unknown][] = [
    [radius ? 'User-Name' : 'user', spelling?.typed ?? event.identity],
    [radius ? 'Calling-Station-Id' : 'rem_addr', event.station],
    ...keptPairs(event.attributes).map(({ name, value }): [string, string] => [name, value]),
    ...Object.entries({
      port: tacacs?.port,
      priv_lvl: tacacs?.privilege,
      service: tacacs?.service,
      protocol: tacacs?.protocol,
    }),
    ...Object.entries(certificate ?? {}).map(([name, values]): [string, string] => [
      `Certificate.${name}`,
      values.join(', '),
    ]),
    [
      'Directory groups',
      Object.values(facts ?? {})
        .flatMap((said) => said[GROUPS] ?? [])
        .join(', '),
    ],
  ];
  return own.flatMap(([name, value]) => (value == null || value === '' ? [] : { name, value: `${value}` }));
}
