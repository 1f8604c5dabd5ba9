import type { Logger } from 'pino';
import { describeError } from '@/core/errors';
import type { Failure } from '@/core/policy/store-answer';
import type { StoreRecord } from '@/core/records';
import { EXTERNAL_TYPES } from '@/core/stores/kinds';
import type { ServerHealth, TaskOutcome } from '@/core/sync/events';
import { type Clock, MINUTE } from '@/core/time';
import type { AccountStates } from '@/edge-agent/state/account-states';
import type { Configuration } from '@/edge-agent/state/configuration/configuration';
import type { EventSink } from '@/edge-agent/state/spool';
import { TokenLogins } from '@/edge-agent/state/token-logins';
import type { Connector } from '@/edge-agent/stores/active-directory/domain/connector';
import { DomainStore } from '@/edge-agent/stores/active-directory/domain-store';
import type { ExternalStore, StoreContext } from '@/edge-agent/stores/common/server-group';
import type { IdentityStore } from '@/edge-agent/stores/common/store';
import { InternalHosts } from '@/edge-agent/stores/internal/hosts';
import type { PasswordChanger } from '@/edge-agent/stores/internal/password-changer';
import { InternalUsers } from '@/edge-agent/stores/internal/users';
import { type LdapServer, serversOf } from '@/edge-agent/stores/ldap/servers';
import { LdapStore } from './ldap/ldap-store';
import { describeCertificate } from './ldap/server-certificate';
import { RadiusServers } from './tokens/radius-servers';
import { RsaServers } from './tokens/rsa-servers';
import { type TokenCaches, TokenStore } from './tokens/token-store';

const DELETED: Failure = { status: 'processFailed', result: 'STORE_UNREACHABLE', detail: 'It was deleted' };
const GONE: IdentityStore = { findUser: () => DELETED, findHost: () => DELETED };

export interface StoreParts {
  agentId: string;
  configuration(): Configuration;
  connector: Connector;
  events: EventSink;
  log: Logger;
  states: AccountStates;
  tokenLogins: TokenLogins;
  changer: Pick<PasswordChanger, 'change'>;
  clock: Clock;
}

/** The running stores. Each external one has its own connections and queues, so a slow one holds up no other. */
export class Stores {
  readonly users: InternalUsers;
  readonly #hosts: IdentityStore;
  readonly #external = new Map<string, { settings: string; store: ExternalStore }>();
  readonly #caches: TokenCaches;
  readonly #timer = setInterval(() => this.#watch(), MINUTE);

  constructor(private readonly parts: StoreParts) {
    this.users = new InternalUsers({ ...parts, external: (id) => this.running(id) ?? GONE });
    this.#hosts = new InternalHosts(parts.configuration);
    this.#caches = { identities: parts.tokenLogins, passcodes: new TokenLogins(parts.clock) };
  }

  of({ id, type }: StoreRecord): IdentityStore {
    return type === 'INTERNAL_USERS'
      ? this.users
      : type === 'INTERNAL_HOSTS'
        ? this.#hosts
        : (this.running(id) ?? GONE);
  }

  running(id: string): ExternalStore | undefined {
    return this.#external.get(id)?.store;
  }

  /** A store that has not changed keeps its connections. */
  follow(): void {
    const records = this.parts.configuration().source.identityStore;
    for (const id of this.#external.keys()) {
      if (records.has(id)) continue;
      this.#stop(id);
      for (const cache of Object.values(this.#caches)) cache.forget(id);
    }
    for (const record of records.values()) {
      if (!EXTERNAL_TYPES.includes(record.type)) continue;
      const { agentName, ca } = this.#context(() => {});
      const settings = JSON.stringify([
        record,
        agentName,
        [record.caId, record.secondaryCaId].map((id) => id && ca(id)),
      ]);
      if (this.#external.get(record.id)?.settings === settings) continue;
      this.#stop(record.id);
      const store = this.open(record, (servers) => this.#report(record, settings, servers));
      this.#external.set(record.id, { settings, store });
      if (store instanceof TokenStore) store.pruneCaches();
      if (store.watched) void store.test();
    }
  }

  /** Also for a store that is only being tried out. */
  open(record: StoreRecord, report: StoreContext['report'] = () => {}): ExternalStore {
    const context = this.#context(report);
    if (record.type === 'LDAP') return new LdapStore(record, context);
    if (record.type === 'ACTIVE_DIRECTORY') {
      const { connector, events, clock } = this.parts;
      return new DomainStore(record, context, connector, (name, sid) =>
        events.add({ type: 'groupFound', at: clock(), storeId: record.id, name, sid }),
      );
    }
    const dictionary = (): Configuration['policy']['catalog']['dictionary'] =>
      this.parts.configuration().policy.catalog.dictionary;
    const servers =
      record.type === 'RSA_SECURID' ? new RsaServers(record, context) : new RadiusServers(record, context, dictionary);
    return new TokenStore(record, servers, this.#caches, context.clock);
  }

  /** Of a directory's primary server, as this agent reaches it. */
  async certificateOf(record: StoreRecord): Promise<TaskOutcome> {
    const { endpoint } = (
      serversOf(
        record,
        this.#context(() => {}),
      )[0] as LdapServer
    ).searches;
    const { authorities } = this.parts.configuration();
    return describeCertificate(endpoint, authorities, record.caId, this.parts.clock()).catch((error: unknown) => ({
      succeeded: false,
      message: `${endpoint.label}: ${describeError(error)}`,
    }));
  }

  close(): void {
    clearInterval(this.#timer);
    for (const id of this.#external.keys()) this.#stop(id);
  }

  #context(report: StoreContext['report']): StoreContext {
    const { agentId, clock } = this.parts;
    const { agents, authorities } = this.parts.configuration();
    return {
      agentName: agents.get(agentId)?.name ?? '',
      clock,
      report,
      ca: (id) => authorities.anchors((authority) => authority?.record.id === id),
    };
  }

  #report({ id, name }: StoreRecord, settings: string, servers: ServerHealth[]): void {
    const { events, log, clock } = this.parts;
    // One that was replaced or stopped may still be finishing its last requests.
    if (servers.some(({ up }) => up !== null) && this.#external.get(id)?.settings !== settings) return;
    for (const { server, up, message } of servers)
      if (up === false) log.warn({ store: name, server, cause: message }, 'A server is down');
    events.add({ type: 'storeHealth', at: clock(), storeId: id, servers });
  }

  #watch(): void {
    for (const { store } of this.#external.values()) if (store.watched) void store.test();
  }

  #stop(id: string): void {
    const store = this.running(id);
    this.#external.delete(id);
    store?.close();
  }
}
