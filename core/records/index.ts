import { z } from 'zod';
import { ACCOUNT_STATUS } from '@/core/accounts/status';
import { trustedCa } from '@/core/entities/certificates';
import { protocolSettings } from '@/core/entities/protocol-settings';
import { syslogTarget } from '@/core/entities/syslog-target';
import { valuesOf } from '@/core/fields';
import { ATTRIBUTE_TYPE } from '@/core/fields/attributes';
import { isTimeZone } from '@/core/time';
import { parseAddressRange } from '@/core/values/ip';
import { POLICY_RECORDS } from './policy';
import { recordOf } from './record-of';

const id = z.string().min(1);
const limit = z.int().nullable();

/** One of the two. */
const storedPassword = z.union([z.object({ clear: z.string().min(1) }), z.object({ hash: z.string().min(1) })]);

export type StoredPassword = z.output<typeof storedPassword>;

const account = {
  id,
  status: z.enum(valuesOf(ACCOUNT_STATUS)),
  groupId: id,
  hierarchyIds: z.array(id).optional(),
  attributes: z.record(z.string(), z.string()).optional(),
};

const attribute = z.object({
  id,
  name: z.string(),
  type: z.enum(valuesOf(ATTRIBUTE_TYPE)),
  values: z.array(z.string()),
  defaultValue: z.string().nullable(),
});

/** What an agent holds of each kind of entity. Secrets are in clear here, so records travel and rest only encrypted. */
export const RECORD_SCHEMAS = {
  ...POLICY_RECORDS,
  protocolSettings: recordOf(protocolSettings),
  syslogTarget: recordOf(syslogTarget),
  trustedCa: recordOf(trustedCa, 'status', 'expiresAt', 'subject', 'fingerprint', 'crlStaleAt'),
  serverCertificate: z.object({ id, certificate: z.string(), privateKey: z.string() }),
  clientCertificate: z.object({
    id,
    serial: z.string(),
    purpose: z.enum(['CLIENT', 'DEVICE']),
    revoked: z.boolean(),
    /** The internal user whom it stands for, whatever their name is now. */
    userId: id.optional(),
    /** `revoked` is set only for agents that ignore `userId`: the user no longer has the name in the certificate. */
    onlyRenamed: z.boolean().optional(),
  }),
  /** With the public key that other agents seal to, while it is enrolled. */
  agent: z.object({ id, name: z.string(), exchangeKey: z.string().optional() }),
  device: z.object({
    id,
    name: z.string(),
    addresses: z.array(z.string().refine((text) => typeof parseAddressRange(text) !== 'string')),
    radiusSecret: z.string().min(1).optional(),
    tacacsSecret: z.string().min(1).optional(),
    radiusSecondSecret: z.string().min(1).optional(),
    certificateName: z.string().optional(),
    requireMessageAuthenticator: z.boolean(),
    /** Not an enumeration, so that no agent refuses a sync over a vendor that it does not know. */
    vendor: z.string().optional(),
    coaPort: z.int(),
    singleConnect: z.boolean(),
    groupIds: z.array(id),
  }),
  identityGroup: z.object({
    id,
    path: z.string(),
    parentId: id.nullable(),
    maxFailedAttempts: limit,
    maxSessions: limit,
    maxSessionsPerUser: limit,
  }),
  user: z.object({
    ...account,
    name: z.string(),
    furtherGroupIds: z.array(id).optional(),
    password: storedPassword,
    /** The external store that checks the password, in place of the one above. */
    passwordStoreId: id.optional(),
    /** Changes with the password, so that a change at a device can say which one it replaces. */
    passwordId: id,
    passwordChangedAt: z.int(),
    enablePassword: storedPassword.optional(),
    /** They let nobody in, and do not count towards a lock. */
    formerPasswords: z.array(storedPassword).optional(),
    formerEnablePasswords: z.array(storedPassword).optional(),
    mustChangePassword: z.boolean().optional(),
    passwordNeverExpires: z.boolean().optional(),
    expiresOn: z.string().optional(),
    maxFailedAttempts: z.int().optional(),
    maxSessions: z.int().optional(),
    /** A technician's account. It serves only devices of its hierarchy, if it has one, and its password is never chosen. */
    technician: z.boolean().optional(),
    accessUntil: z.int().optional(),
    totpSecret: z.string().optional(),
    totpStep: z.int().optional(),
    enabledAt: z.int(),
    disabledAt: z.int().optional(),
    /** Rises with each unlock. Failures count only in the epoch that they happened in. */
    epoch: z.int().optional(),
    /** Failures up to this time no longer count. */
    failuresClearedAt: z.int().optional(),
  }),
  host: z.object({ ...account, mac: z.string(), wifiKey: z.string().optional() }),
  userAttribute: attribute,
  hostAttribute: attribute,
  accountPolicy: z.object({
    id,
    timeZone: z.string().refine(isTimeZone),
    suspended: z.boolean().optional(),
    /** The public key that new passwords are sealed to. */
    inboxKey: z.string(),
    /** The secret that Chargeable-User-Identity is made with. */
    pseudonymKey: z.string().optional(),
    /** Added to each user's own. */
    epoch: z.int(),
    minLength: z.int(),
    forbiddenWords: z.array(z.string()),
    forbidName: z.boolean(),
    forbidRepeats: z.boolean(),
    requireLowercase: z.boolean(),
    requireUppercase: z.boolean(),
    requireDigit: z.boolean(),
    requireSymbol: z.boolean(),
    passwordFailureMessage: z.string().nullable(),
    passwordExpiryDays: limit,
    passwordDisableDays: limit,
    passwordReminderDays: limit,
    maxFailedAttempts: limit,
    autoUnlockMinutes: limit,
    maxEnabledDays: limit,
    expiresOn: z.string().nullable(),
  }),
};

export type RecordKind = keyof typeof RECORD_SCHEMAS;
export type SyncRecord<Kind extends RecordKind = RecordKind> = z.output<(typeof RECORD_SCHEMAS)[Kind]>;
export type StoreRecord = SyncRecord<'identityStore'>;

/** Records of one kind to add or replace, and the ids of those to remove. A removal is always named. */
export type Chunk = { [Kind in RecordKind]: { kind: Kind; put: SyncRecord<Kind>[]; remove: string[] } }[RecordKind];

/** Small enough that an agent reads one without delaying a login. */
export const CHUNK_RECORDS = 200;

const envelope = z.object({
  kind: z.enum(Object.keys(RECORD_SCHEMAS) as RecordKind[]),
  put: z.array(z.unknown()),
  remove: z.array(id),
});

export function parseChunk(data: unknown): Chunk {
  const chunk = envelope.safeParse(data);
  if (!chunk.success) throw new Error('The configuration holds something that this agent does not understand.');
  const { kind, put, remove } = chunk.data;
  const records = put.map((record) => {
    const result = RECORD_SCHEMAS[kind].safeParse(record);
    if (!result.success) throw new Error(`A ${kind} record has an invalid ${result.error.issues[0]?.path.join('.')}.`);
    return result.data;
  });
  return { kind, put: records, remove } as Chunk;
}
