import { hostname } from 'node:os';
import type { Logger } from 'pino';
import { digestOf, randomToken } from '@/core/crypto/keys';
import { describeError } from '@/core/errors';
import { CAPABILITY, type SyncRequest } from '@/core/sync/messages';
import { CLOCK_STEP, describeSkew, TOLERATED_SKEW } from '@/core/sync/skew';
import { MINUTE } from '@/core/time';
import { VERSION } from '@/core/version';
import type { AaaServer } from '@/edge-agent/login/aaa-server';
import type { Era } from '@/edge-agent/state/clock-history';
import type { DataFolder, Identity } from '@/edge-agent/state/data-folder';
import type { Spool } from '@/edge-agent/state/spool';
import type { ConfigurationCache } from './cache';
import { receiveUpdate, type Update } from './receive';
import { repeat } from './retry';
import type { TaskRunner } from './tasks';
import { linesOf, postSigned } from './transport';

export interface FollowerParts {
  identity: Identity;
  folder: DataFolder;
  aaa: AaaServer;
  cache: ConfigurationCache;
  spool: Spool;
  tasks: TaskRunner;
  log: Logger;
  listening(): SyncRequest['listening'];
  /** Called as soon as a change is in force. */
  onChange(): void;
  /** Called after each answer of the control plane, once its change is saved. */
  onAnswer(type: Update['header']['type']): void;
}

/** Keeps the server's configuration up to date. Whatever goes wrong, the last good one stays in force. */
export class Follower {
  /** Why the last request failed, or null if it did not. */
  failure: string | null = 'It has not answered yet.';
  /** Of the clock, as the control plane last measured it. */
  skew: number | null = null;
  /** What this agent and the control plane both understand. After an upgrade of either, the cache may hold less. */
  #capability: number | undefined;
  #snapshotAskedAt = Number.NEGATIVE_INFINITY;

  constructor(private readonly parts: FollowerParts) {}

  run(stop: AbortSignal): Promise<void> {
    return repeat(
      stop,
      () => this.#exchange(stop),
      (error) => {
        const cause = describeError(error);
        if (cause !== this.failure) this.parts.log.warn({ cause }, 'Cannot sync with the control plane');
        this.failure = cause;
      },
    );
  }

  #request(): SyncRequest {
    const { aaa, cache, spool } = this.parts;
    const revision = aaa.configuration?.revision ?? null;
    // Not at once again, or a full disk would have the agent fetch snapshots without a pause.
    const wantSnapshot =
      revision !== null &&
      !cache.isGoodFor(revision, this.#capability) &&
      performance.now() - this.#snapshotAskedAt > 5 * MINUTE;
    if (wantSnapshot) this.#snapshotAskedAt = performance.now();
    return {
      capability: CAPABILITY,
      nonce: randomToken(16),
      revision,
      pinnedKey: digestOf(this.parts.identity.controlPlaneKey),
      wantSnapshot,
      hold: this.failure === null,
      release: VERSION,
      hostname: hostname(),
      listening: this.parts.listening(),
      spooledEvents: spool.count,
      shedEvents: spool.shed,
      spoolPercent: spool.percent,
      backlog: spool.backlog(),
      clock: spool.clocks.clock(),
      knownTasks: this.parts.tasks.known,
    };
  }

  async #exchange(stop: AbortSignal): Promise<void> {
    const { identity, aaa, log, onChange, onAnswer } = this.parts;
    const { era, steadyClock } = this.parts.spool.clocks;
    const sentAt = steadyClock();
    const request = this.#request();
    const response = await postSigned(identity, 'sync', Buffer.from(JSON.stringify(request)), stop);
    const waited = steadyClock() - sentAt;
    const update = await receiveUpdate(linesOf(response), identity, request.nonce, aaa.configuration);
    const { type, revision, skew } = update.header;
    this.#capability = update.header.capability;
    if (skew !== undefined) this.#noteSkew(era, skew, waited);
    const changed = type === 'snapshot' || type === 'delta';
    if (changed) {
      aaa.enforce(update.apply());
      onChange();
    }
    this.parts.tasks.accept(update.header.tasks ?? []);
    if (changed) await this.#keep(update);
    if (update.header.nextKey && type !== 'revoked') this.#trust(update.header.nextKey);
    if (this.failure !== null && type !== 'revoked') log.info({ revision }, 'In step with the control plane');
    this.failure = null;
    onAnswer(type);
  }

  #noteSkew(era: Era, skew: number, waited: number): void {
    // A request that is read late looks like a clock that is behind.
    if (skew < -TOLERATED_SKEW && skew + waited > -CLOCK_STEP) return;
    const isWrong = (by: number | null): boolean => Math.abs(by ?? 0) > TOLERATED_SKEW;
    if (isWrong(skew) && !isWrong(this.skew))
      this.parts.log.warn({ clock: describeSkew(skew) }, "This machine's clock is wrong");
    era.skew = skew;
    this.skew = skew;
  }

  /** Saved first: the control plane may retire the old key as soon as it hears that this one is trusted. */
  #trust(controlPlaneKey: string): void {
    const { folder, identity, log } = this.parts;
    folder.saveIdentity({ ...identity, controlPlaneKey });
    identity.controlPlaneKey = controlPlaneKey;
    log.info({ fingerprint: digestOf(controlPlaneKey) }, 'The control plane has a new signing key');
  }

  /** A change is enforced even if it cannot be saved. */
  async #keep({ header, packed }: Update): Promise<void> {
    try {
      await this.parts.cache.store(header.base, header.revision, packed, header.capability);
    } catch (error) {
      this.parts.log.error({ cause: describeError(error) }, 'The configuration is in force, but could not be saved');
    }
  }
}
