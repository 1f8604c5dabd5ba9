import { z } from 'zod';
import { digestOf, isPublicKey } from '@/core/crypto/keys';
import { valuesOf } from '@/core/fields';
import { SESSION_ACTION } from '@/core/log/sessions';
import { SECOND } from '@/core/time';
import { normalizeAddress } from '@/core/values/ip';
import { isUuid, storableText } from '@/core/values/text';

/**
 * What an agent understands. Raise it when the control plane starts to send something new.
 * core/sync/earlier-agents.ts says what an earlier one is sent in its place.
 * 1: the first release. 2: proxy servers, and services that forward.
 * 3: further groups, Request.Access and Request.SSID, and the tasks of the directory wizard.
 */
export const CAPABILITY = 3;
export const FORWARDING_CAPABILITY = 2;
export const GUIDES_CAPABILITY = 3;

/** The longest that the control plane holds a sync request that has nothing to tell. */
export const HOLD_MS = 25 * SECOND;
export const MAX_UPLOAD_BYTES = 4 * 1024 * 1024;

export type AgentAction = 'enroll' | 'sync' | 'events' | 'password';

export const AGENT_HEADER = 'postern-agent';
export const SIGNATURE_HEADER = 'postern-signature';

/** What an agent signs to prove that a request is its own. `agent` is `tenantId/agentId`. */
export function requestDigest(action: string, agent: string, body: Uint8Array): string {
  return `postern request\n${action}\n${agent}\n${digestOf(body)}`;
}

export const uuid = z.string().refine(isUuid);

/** Text from the wire, cut to size and made safe to store. */
export function reported(max: number): z.ZodType<string> {
  return z.string().transform((text) => storableText(text.slice(0, max)));
}

const count = z
  .int()
  .min(0)
  .transform((value) => Math.min(value, 2 ** 31 - 1));

export const enrollRequest = z.object({
  token: z.string().max(512),
  signingKey: z.string().refine((key) => isPublicKey(key, 'ed25519')),
  exchangeKey: z.string().refine((key) => isPublicKey(key, 'x25519')),
});

export const enrollReply = z.object({
  tenantId: uuid,
  agentId: uuid,
  tenantName: z.string(),
  agentName: z.string(),
  controlPlaneKey: z.string(),
});

/** A reading of an agent's clock, or its skew. However wild it is, it fails no request. The first release sends none. */
export const clockReading = z.int().optional().catch(undefined);

export const MAX_AGENT_ADDRESSES = 32;

const listening = z.object({
  addresses: z.array(z.string().refine((text) => normalizeAddress(text) !== null)).max(MAX_AGENT_ADDRESSES),
  radiusPort: z.int().min(1).max(65_535),
  tacacsPort: z.int().min(1).max(65_535),
});

/** Asks for news after `revision`, and is the heartbeat too. */
export const syncRequest = z.object({
  capability: z.int().min(1).max(1_000_000),
  nonce: z.string().min(16).max(64),
  revision: count.nullable(),
  /** The fingerprint of the signing key that it trusts. */
  pinnedKey: reported(64).optional(),
  wantSnapshot: z.boolean(),
  /** False asks for an answer at once, even when there is no news. */
  hold: z.boolean(),
  release: reported(64),
  hostname: reported(255),
  /** Where devices reach it. The first release does not say. */
  listening: listening.optional().catch(undefined),
  spooledEvents: count,
  shedEvents: count,
  spoolPercent: z.int().min(0).max(100).default(0),
  /** The age of the oldest event that is not uploaded yet, in milliseconds. */
  backlog: z.int().min(0),
  clock: clockReading,
  /** Tasks that it has lately been given, and needs not be given again. */
  knownTasks: z.array(uuid).max(200),
});

export const instant = z.int().min(0).max(Date.UTC(9999, 0));

/** A password that a user chose at a device, after giving the one with the id `replaces`. */
export const passwordChange = z.object({
  userId: uuid,
  replaces: uuid,
  passwordId: uuid,
  at: instant,
  /** To the tenant's inbox key, with the user's id as context. */
  sealed: z.string().max(1024),
});

/** `refusal` is in words for the user. */
export const passwordReply = z.object({ refusal: z.string().nullable() });

const sessionTask = z.object({
  id: uuid,
  type: z.literal('session'),
  action: z.enum(valuesOf(SESSION_ACTION)),
  sessionKey: z.string(),
  source: z.string(),
  identifiers: z.string(),
  profileId: uuid.nullable(),
  /** To forget it only if nothing was heard of it after that. */
  endedAt: z.number().optional(),
});

/** The order is sealed to the agent, with the task's id as context. */
const sealedTask = z.object({ id: uuid, type: z.enum(['store', 'domain']), sealed: z.string() });

/** Something that only an agent can do, since the control plane reaches no device and no directory. */
export const task = z.discriminatedUnion('type', [sessionTask, sealedTask]);

export type SessionTask = z.output<typeof sessionTask>;
export type Task = z.output<typeof task>;
export type PasswordChange = z.output<typeof passwordChange>;
export type EnrollRequest = z.output<typeof enrollRequest>;
export type EnrollReply = z.output<typeof enrollReply>;
export type SyncRequest = z.output<typeof syncRequest>;

/** The fingerprint lets the agent check the key that it is about to pin. */
export interface EnrollmentToken {
  tenantId: string;
  secret: string;
  keyFingerprint: string;
}

export function formatEnrollmentToken({ tenantId, secret, keyFingerprint }: EnrollmentToken): string {
  return ['pse', tenantId, secret, keyFingerprint].join('.');
}

export function parseEnrollmentToken(text: string): EnrollmentToken | null {
  const [, tenantId, secret, keyFingerprint] = /^pse\.([\w-]{36})\.([\w-]{43})\.([\w-]{43})$/.exec(text) ?? [];
  return tenantId && isUuid(tenantId) && secret && keyFingerprint ? { tenantId, secret, keyFingerprint } : null;
}
