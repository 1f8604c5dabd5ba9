import { host } from '@/core/entities/host';
import { user } from '@/core/entities/user';
import { type RefusalCode, refusalOf } from '@/core/log/results';
import type { Identity } from '@/core/policy/evaluation';
import { readEvidence } from '@/core/policy/evidence';
import type { StoreRecord } from '@/core/records';
import { bareNames, stripName } from '@/core/stores/names';
import { macIn } from '@/core/values/mac';
import { foldName, storableText } from '@/core/values/text';
import type { Tx } from '@/prisma/database';
import type { Host, User } from '@/prisma/generated/client';
import { findAmong } from '@/services/entities/table';
import { hostKeys, identityOf } from '@/services/policy/simulation/simulated-stores';
import type { Logged } from './requests';

/** An internal user or host, as of today. */
export interface Account {
  /** A host's is its address. */
  name: string;
  identity: Identity;
  refusal: RefusalCode | null;
  needsCode: boolean;
}

export interface Accounts {
  byId: Map<string, Account>;
  /** By the folded name or address. */
  users: Map<string, Account>;
  hosts: Map<string, Account>;
  /** Users with a password type, by their folded name without its domain or realm. */
  inRealms: Map<string, Account[]>;
}

/** Every spelling of the name that the log has. */
export function namesOf({ identity, evidence }: Logged): string[] {
  const { spelling, certificate } = readEvidence(evidence) ?? {};
  const spelled = spelling ? [spelling.typed, spelling.own, ...spelling.fullNames] : [];
  return [identity ?? [], spelled, Object.values(certificate ?? {}).flat()].flat();
}

function accountOf(row: User | Host): Account {
  const isHost = 'mac' in row;
  return {
    name: isHost ? row.mac : row.name,
    identity: identityOf(row),
    refusal: row.status === 'ACTIVE' ? null : refusalOf(isHost ? 'host' : 'user', row.status),
    needsCode: !isHost && row.totpSecret !== null,
  };
}

/** Those who made the requests, and those whom another store could find under their names. */
export async function loadAccounts(tx: Tx, logged: Logged[], stores: StoreRecord[]): Promise<Accounts> {
  const ids = logged.flatMap(({ identityId }) => identityId ?? []);
  const marks = stores.filter(({ type }) => type === 'INTERNAL_USERS');
  const names = [...new Set(logged.flatMap(namesOf))]
    .flatMap((name) => [name, ...bareNames(name), ...marks.map((store) => stripName(store, name))])
    .map((name) => storableText(foldName(name)));
  const macs = new Set(logged.flatMap(({ method, identity }) => (method === 'MAB' && macIn(identity ?? '')) || []));
  const inRealms = await tx.user.findMany({
    where: { passwordStoreId: { not: null }, OR: [{ key: { contains: '@' } }, { key: { contains: '\\\\' } }] },
  });
  const users = [...(await findAmong<User>(tx, user, 'id', ids)), ...(await findAmong<User>(tx, user, 'key', names))];
  const hosts = [
    ...(await findAmong<Host>(tx, host, 'id', ids)),
    ...(await findAmong<Host>(tx, host, 'key', [...macs].flatMap(hostKeys))),
  ];
  return {
    byId: new Map([...users, ...hosts].map((row) => [row.id, accountOf(row)])),
    users: new Map(users.map((row) => [row.key, accountOf(row)])),
    hosts: new Map(hosts.map((row) => [row.key, accountOf(row)])),
    inRealms: Map.groupBy(inRealms.map(accountOf), ({ name }) => foldName(bareNames(name)[0] ?? '')),
  };
}
