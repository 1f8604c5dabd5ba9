import type { Logger } from 'pino';
import { unsealWith } from '@/core/crypto/keys';
import { domainTask } from '@/core/stores/domain';
import type { DomainStatus } from '@/core/sync/domain-events';
import type { TaskOutcome } from '@/core/sync/events';
import type { Task } from '@/core/sync/messages';
import { storeTask } from '@/core/sync/store-tasks';
import type { Clock } from '@/core/time';
import { VERSION } from '@/core/version';
import { reachableAt } from '@/edge-agent/protocols/radius/server';
import { SavedTokenLogins } from '@/edge-agent/state/token-logins';
import { RevocationLists } from './certificates/revocation-lists';
import { Code } from './codecs/radius/packet';
import { serveControl } from './control';
import { AaaServer } from './login/aaa-server';
import type { RequestLog } from './login/request-log';
import { runTrial } from './login/trial';
import { Conversations } from './protocols/eap/conversations';
import { Challenges } from './protocols/radius/challenges';
import { changeSession } from './protocols/radius/dynamic-authorization';
import { serveRadSec } from './protocols/radius/radsec';
import { serveRadius } from './protocols/radius/server';
import { serveTacacs, serveTacacsOverTls } from './protocols/tacacs/server';
import { TlsListener, type TlsService } from './protocols/tls-listener';
import { AccountStates } from './state/account-states';
import type { DataFolder } from './state/data-folder';
import { SessionTable } from './state/session-table';
import { ShellLogins } from './state/shell-logins';
import { Spool } from './state/spool';
import { Connector } from './stores/active-directory/domain/connector';
import { domainTasks } from './stores/active-directory/domain/tasks';
import { MachineCache } from './stores/active-directory/machines/machine-cache';
import { Machines } from './stores/active-directory/machines/machines';
import { PasswordChanger } from './stores/internal/password-changer';
import { runStoreTask } from './stores/tasks';
import { ConfigurationCache } from './sync/cache';
import { Follower } from './sync/follower';
import { reportPasswordChange } from './sync/password-change';
import { TaskRunner } from './sync/tasks';
import { uploadEvents } from './sync/uploader';
import { SyslogForwarder } from './syslog/forwarder';

export interface AgentOptions {
  folder: DataFolder;
  /** Empty for all of the machine's. */
  addresses: string[];
  radiusPort: number;
  tacacsPort: number;
  radSecPort: number;
  tacacsTlsPort: number;
  spoolBytes: number;
  log: Logger;
  clock: Clock;
  /** Time as it passes, however `clock` is set. By default the time since the process started. */
  steadyClock?: Clock;
}

export interface AgentStatus {
  agent: string;
  tenant: string;
  release: string;
  controlPlane: string;
  /** Why the control plane cannot be reached, or null when it can. */
  syncFailure: string | null;
  /** How far the clock is ahead of the control plane's, in milliseconds. */
  clockSkew: number | null;
  revision: number | null;
  users: number;
  hosts: number;
  devices: number;
  /** 802.1X logins that are under way. */
  conversations: number;
  /** How it stands to Active Directory. */
  domain: Pick<DomainStatus, 'state' | 'domain' | 'message'>;
  requests: RequestLog['totals'];
  spooledEvents: number;
  shedEvents: number;
  /** The age in milliseconds of the oldest event that is not uploaded, or 0 when all are. */
  backlog: number;
  radiusPort: number;
  tacacsPort: number;
}

export interface RunningAgent {
  /** Settles once it has a configuration to answer from. */
  ready: Promise<void>;
  /** Settles once it has learnt of its revocation, stopped and wiped its folder. */
  revoked: Promise<void>;
  status(): AgentStatus;
  stop(): Promise<void>;
}

async function assemble(options: AgentOptions, parts: AsyncDisposableStack): Promise<RunningAgent> {
  const { folder, addresses, radiusPort, tacacsPort, log, clock } = options;
  const close = <Part extends { close(): void }>(part: Part): Part => parts.adopt(part, () => part.close());
  const identity = folder.identity();
  parts.defer(folder.claim());
  const spool = close(new Spool(folder.file('spool.db'), options.spoolBytes, log, clock, options.steadyClock));
  const key = Buffer.from(identity.cacheKey, 'base64url');
  const cache = close(new ConfigurationCache(folder.file('cache.db'), key, log));
  const states = close(new AccountStates(folder.file('accounts.db'), key, log));
  const syslog = close(new SyslogForwarder(spool, log));
  const common = { agentId: identity.agentId, events: syslog, log, clock };
  const connector: Connector = new Connector({
    ...common,
    folder: folder.file('samba'),
    configuration: () => aaa.configuration,
  });
  parts.defer(() => connector.close());
  const machineCache = close(new MachineCache(folder.file('machines.db'), log));
  const aaa = new AaaServer({
    ...common,
    connector,
    machines: close(
      new Machines({ identity, addresses, cache: machineCache, operations: connector.operations, clock }),
    ),
    states,
    changer: new PasswordChanger((change) => reportPasswordChange(identity, change), states, spool, clock),
    sessions: close(new SessionTable(folder.file('sessions.db'), log)),
    shells: close(new ShellLogins(folder.file('shells.db'), key, log, clock)),
    tokenLogins: close(new SavedTokenLogins(folder.file('tokens.db'), key, log, clock)),
    lists: close(new RevocationLists(folder.file('revocations.db'), log, clock)),
  });
  close(aaa.stores);
  close(aaa.forwarder.partners);
  connector.start();
  aaa.enforce(cache.load());
  const radius = { aaa, challenges: new Challenges(), conversations: close(new Conversations(aaa)) };
  const overTls = [
    {
      protocol: 'RADIUS',
      port: options.radSecPort,
      setting: 'POSTERN_RADSEC_PORT',
      serve: (socket, begin) => serveRadSec(radius, socket, begin),
    },
    {
      protocol: 'TACACS',
      port: options.tacacsTlsPort,
      setting: 'POSTERN_TACACS_TLS_PORT',
      serve: (socket, begin) => serveTacacsOverTls(aaa, socket, begin),
    },
  ] satisfies TlsService[];
  const listeners = overTls.map((service) => close(new TlsListener(aaa, addresses, service)));

  function follow(): void {
    for (const listener of listeners) listener.follow();
    if (aaa.configuration) syslog.follow(aaa.configuration, identity.agentId);
  }

  const [ready, revoked] = [Promise.withResolvers<void>(), Promise.withResolvers<void>()];
  const stopping = new AbortController();
  const runDomainTask = domainTasks(connector, stopping.signal);
  async function perform(task: Task): Promise<TaskOutcome> {
    if (task.type === 'session') return changeSession(aaa, task, addresses, stopping.signal);
    const sealed: unknown = JSON.parse(unsealWith(identity.exchangeKey, task.sealed, task.id));
    return task.type === 'domain'
      ? runDomainTask(domainTask.parse(sealed))
      : runStoreTask(aaa.stores, connector, storeTask.parse(sealed));
  }
  const follower = new Follower({
    identity,
    folder,
    aaa,
    cache,
    spool,
    tasks: new TaskRunner(perform, spool, clock, stopping.signal),
    log,
    listening: () => ({ addresses: reachableAt(addresses), radiusPort, tacacsPort }),
    onChange: follow,
    onAnswer(type) {
      if (type === 'snapshot' || type === 'delta') states.prune((id) => aaa.current.users.get(id)?.passwordId);
      if (type !== 'revoked') return ready.resolve();
      stopping.abort();
      revoked.resolve(parts.disposeAsync().finally(() => folder.wipe()));
    },
  });
  const status = (): AgentStatus => ({
    agent: identity.agentName,
    tenant: identity.tenantName,
    release: VERSION,
    controlPlane: identity.url,
    syncFailure: follower.failure,
    clockSkew: follower.skew,
    revision: aaa.configuration?.revision ?? null,
    users: aaa.configuration?.users.size ?? 0,
    hosts: aaa.configuration?.hosts.size ?? 0,
    devices: aaa.configuration?.devices.size ?? 0,
    conversations: radius.conversations.size,
    domain: connector.status,
    requests: aaa.requestLog.totals,
    spooledEvents: spool.count,
    shedEvents: spool.shed,
    backlog: spool.backlog(),
    radiusPort,
    tacacsPort,
  });

  close(await serveRadius(radius, radiusPort, Code.AccessRequest, addresses));
  close(await serveRadius(radius, radiusPort + 1, Code.AccountingRequest, addresses));
  close(await serveTacacs(aaa, tacacsPort, addresses));
  close(await serveControl(folder, { status, test: (input) => runTrial(aaa, input) }));
  follow();
  if (aaa.configuration) ready.resolve();
  const loops = Promise.all([follower.run(stopping.signal), uploadEvents(identity, spool, log, stopping.signal)]);
  parts.defer(async () => {
    stopping.abort();
    await loops;
  });
  return { ready: ready.promise, revoked: revoked.promise, status, stop: () => parts.disposeAsync() };
}

/** Starts from the cache, if there is one, and needs no control plane for that. */
export async function startAgent(options: AgentOptions): Promise<RunningAgent> {
  const parts = new AsyncDisposableStack();
  return assemble(options, parts).catch(async (error: unknown) => {
    await parts.disposeAsync();
    throw error;
  });
}
