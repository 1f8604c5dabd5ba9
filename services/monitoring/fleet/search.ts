import { ACCOUNT_STATUS, type AccountStatus } from '@/core/accounts/status';
import { namedPage } from '@/core/entities/pages';
import { Refusal } from '@/core/errors';
import { explainResult } from '@/core/log/results';
import { addressFinder, addressNumber, normalizeAddress } from '@/core/values/ip';
import { formatMac, parseMac } from '@/core/values/mac';
import { foldName, storableText } from '@/core/values/text';
import { acrossTenants } from '@/prisma/across-tenants';
import { type Context, callerOf } from '@/services/platform/caller';
import type { TenantAccess } from '@/services/platform/tenant-scope';
import { allTenants } from '@/services/tenants/tenants';

export interface Hit {
  tenant: TenantAccess;
  kind: 'user' | 'host' | 'device' | 'session' | 'login' | 'directory user' | 'agent' | 'group';
  name: string;
  detail: string;
  /** The console's page for it, within the tenant. */
  page: string;
  detailPage: string;
}

interface Row {
  kind: Hit['kind'];
  id: string | null;
  name: string | null;
  /** An account's status, or a login's result. */
  state: string;
  /** A device's addresses, or where something was seen. */
  places: string[];
}

const PER_KIND = 5;
const MAX_HITS = 100;
/** A name or an address that is in no list may still be in this many of a tenant's latest logins. */
const RECENT_LOGINS = 2000;
/** Shared among the tenants, where they are so many that each gets fewer. */
const LOGINS_IN_ALL = 1_000_000;

/** A range and not LIKE, which could use no index under row-level security. */
const KEY_STARTS = `key >= $1->>'text' AND key < ($1->>'text') || U&'\\+10FFFF' ORDER BY key LIMIT ${PER_KIND}`;
const IP = `($1->>'text')::inet`;
const STATION = `translate(lower(station), '-:.', '') = $1->>'digits'`;

const HOSTS = `(SELECT 'host', id, mac, status::text, ARRAY[]::text[] FROM "Host"
  WHERE key = ANY (ARRAY(SELECT jsonb_array_elements_text($1->'covering'))) LIMIT ${PER_KIND})`;
const USERS = `(SELECT 'user', id, name, status::text, ARRAY[]::text[] FROM "User" WHERE ${KEY_STARTS})`;
const DIRECTORY_USERS = `(SELECT 'directory user', NULL::uuid, name, store, ARRAY[]::text[] FROM "DirectoryUser" WHERE ${KEY_STARTS})`;
const AGENTS = `(SELECT 'agent', id, name, '', addresses FROM "Agent" WHERE ${KEY_STARTS})`;
const GROUPS = `(SELECT 'group', id, name, '', ARRAY[path] FROM "IdentityGroup" WHERE starts_with(lower(name), $1->>'text') ORDER BY key LIMIT ${PER_KIND})`;
const DEVICES = `(SELECT 'device', id, name, '', addresses FROM "Device" WHERE ${KEY_STARTS})`;
const DEVICES_AT = `(SELECT 'device', id, name, '', addresses FROM "Device" WHERE EXISTS (SELECT FROM unnest(addresses) AS entry WHERE
  CASE WHEN entry LIKE '%-%' THEN ${IP} BETWEEN split_part(entry, '-', 1)::inet AND split_part(entry, '-', 2)::inet ELSE ${IP} <<= entry::inet END))`;
const SEEN = `(SELECT 'session', id, coalesce(identity, station), '', ARRAY[device] FROM "LiveSession"
    WHERE live AND ($1->>'text' IN (lower(identity), address) OR "stationMac" = upper($1->>'digits') OR ${STATION}) LIMIT ${PER_KIND})
  UNION ALL
  (SELECT 'login', "agentId", coalesce(identity, source), result, ARRAY[coalesce(device, source)]
    FROM (SELECT * FROM "AuthenticationEvent" ORDER BY at DESC LIMIT ($1->>'logins')::int) AS recent
    WHERE $1->>'text' IN (lower(identity), source, lower(station)) OR ${STATION} ORDER BY at DESC LIMIT 1)`;

function queryOf(...lists: string[]): string {
  return `SELECT * FROM (${[...lists, SEEN].join(' UNION ALL ')}) AS found (kind, id, name, state, places)`;
}

function describe({ kind, id, name: found, state, places }: Row, text: string): Omit<Hit, 'tenant'> {
  const name = found ?? text;
  const query = `?q=${encodeURIComponent(name)}`;
  if (kind === 'session' || kind === 'login') {
    const page = `${kind === 'login' ? 'log' : 'sessions'}${query}`;
    const detail = `At ${places[0]}${kind === 'login' ? `: ${explainResult(state).reason}` : ''}`;
    const mac = parseMac(text);
    return { kind, name, detail, page, detailPage: mac ? namedPage('hosts', formatMac(mac)) : page };
  }
  if (kind === 'directory user')
    return { kind, name, detail: state, page: `log${query}`, detailPage: namedPage('users', name) };
  const list = kind === 'group' ? 'identity-groups' : `${kind}s`;
  const detail = state ? ACCOUNT_STATUS.values[state as AccountStatus] : places.slice(0, 3).join(', ');
  return { kind, name, detail, page: `${list}?open=${id}`, detailPage: `${list}/${id}` };
}

/** Of a tenant's devices that have an address, the one that would answer for it. */
function mostSpecific(rows: Row[], address: bigint): Row[] {
  const devices = rows.filter(({ kind }) => kind === 'device').map((row) => ({ row, addresses: row.places }));
  const chosen = addressFinder(devices)(address)?.row;
  return rows.filter((row) => row.kind !== 'device' || row === chosen);
}

/** Finds a user, a device, an agent or a group by the start of its name, and anything by a whole MAC or IP address. */
export async function searchTenants(context: Context, given: string): Promise<Hit[]> {
  if (given.length > 256) throw new Refusal('BAD_REQUEST', 'Search for at most 256 characters.');
  const text = normalizeAddress(given.trim()) ?? foldName(storableText(given.trim()));
  if (text.length < 2) return [];
  const mac = parseMac(text);
  const address = normalizeAddress(text) === null ? null : addressNumber(text);
  const query = mac
    ? queryOf(HOSTS)
    : queryOf(USERS, ...(address === null ? [DIRECTORY_USERS, DEVICES, AGENTS, GROUPS] : [DEVICES_AT]));
  const tenants = await allTenants(context);
  const wanted = {
    text,
    digits: mac?.toLowerCase(),
    covering: mac && [...mac].map((_, index) => foldName(formatMac(mac.slice(0, index + 1)))),
    logins: Math.min(RECENT_LOGINS, Math.ceil(LOGINS_IN_ALL / tenants.length)),
  };
  const calls = tenants.map(({ tenant }) => ({ ...wanted, tenantId: tenant.id }));
  const rows = await context.runtime.db.withOrganization(callerOf(context).organizationId, (tx) =>
    // Several devices of a tenant may have an address, of which one is a hit.
    acrossTenants<Row>(tx, query, calls, address === null ? MAX_HITS : 10 * MAX_HITS),
  );
  const found = Map.groupBy(rows, ({ tenantId }) => tenantId);
  return tenants
    .flatMap((tenant) => {
      const own = found.get(tenant.tenant.id) ?? [];
      return (address === null ? own : mostSpecific(own, address)).map((row) => ({ ...describe(row, text), tenant }));
    })
    .slice(0, MAX_HITS);
}
