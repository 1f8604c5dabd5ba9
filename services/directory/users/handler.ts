import { type AccountStatus, clockStatus } from '@/core/accounts/status';
import { user } from '@/core/entities/user';
import type { StoredPassword, SyncRecord } from '@/core/records';
import { EXTERNAL_TYPES } from '@/core/stores/kinds';
import type { User } from '@/prisma/generated/client';
import { followUsers } from '@/services/directory/certificates/holders';
import { defaultToRootGroup } from '@/services/directory/groups/identity-groups';
import { applyEnabled, setStatus } from '@/services/directory/status/enabling';
import { clockFacts, loadRules, type Rules } from '@/services/directory/status/filters';
import { type LimitOf, liftedLock, loadLimits, NO_FAILURES } from '@/services/directory/status/locks';
import { syncedAttributes } from '@/services/entities/attribute-values';
import type { Draft, EntityHandler } from '@/services/entities/handler';
import { inTurns } from '@/services/platform/long-lists';
import { formerOf } from './former-passwords';
import { prepareGroups } from './groups';
import { preparePasswords } from './passwords';
import { guardTechnician } from './technician-guard';

export const UNLOCK = 'unlock';

/** Statuses that follow from the clock alone. */
const BY_CLOCK = new Set<AccountStatus>(['ACTIVE', 'EXPIRED', 'TIME_LIMIT', 'PASSWORD_TOO_OLD']);

function prepareStatus(draft: Draft<User>, rules: Rules, limitOf: LimitOf, now: Date): void {
  const { row, intent } = draft;
  const revived = applyEnabled(draft, now);
  if (revived || intent === UNLOCK) Object.assign(row, NO_FAILURES, { epoch: row.epoch + 1 });
  if (intent === UNLOCK && row.status === 'LOCKED') setStatus(row, 'ACTIVE', now);
  Object.assign(row, liftedLock(rules, limitOf, row, now));
  if (!BY_CLOCK.has(row.status)) return;
  const status = clockStatus(rules, clockFacts(row), now.getTime());
  if (revived && status === 'EXPIRED')
    draft.refuse('expiresOn', "The user's last day has passed. Give a later one to enable them.");
  if (revived && status === 'PASSWORD_TOO_OLD')
    draft.refuse('password', 'The password is too old. Give a new one to enable the user.');
  setStatus(row, status ?? 'ACTIVE', now);
}

function asStored(secret: string, hashed: boolean): StoredPassword {
  return hashed ? { hash: secret } : { clear: secret };
}

export const userHandler: EntityHandler<User> = {
  definition: user,

  async prepare(drafts, scope) {
    const rules = await loadRules(scope);
    const limitOf = await loadLimits(scope.tx, rules);
    const internal = await scope.tx.identityStore.findMany({
      where: { type: { notIn: EXTERNAL_TYPES } },
      select: { id: true },
    });
    await defaultToRootGroup(drafts, scope);
    await prepareGroups(drafts, scope);
    await inTurns(drafts, async (draft) => {
      const { row, previous } = draft;
      if (!previous)
        Object.assign(row, NO_FAILURES, { epoch: 0, enablePasswordHashed: false, encryptNextPassword: false });
      // A link must not outlive the address that it went to.
      else if (row.email !== previous.email) Object.assign(row, { resetHash: null, resetExpiresAt: null });
      if (internal.some(({ id }) => id === row.passwordStoreId))
        draft.refuse('passwordStoreId', 'Choose a directory or a token server, or none.');
      guardTechnician(draft);
      await preparePasswords(draft, rules, scope);
      if (draft.valid) prepareStatus(draft, rules, limitOf, scope.now);
    });
    return undefined;
  },

  async afterSave(drafts, scope) {
    if (drafts.some(({ row, previous }) => row.name !== previous?.name)) followUsers(scope);
  },

  async afterRemove(rows, scope) {
    const { tx } = scope;
    if (rows.length > 0) followUsers(scope);
    const technicians = rows.flatMap(({ technicianId }) => technicianId ?? []);
    if (technicians.length > 0) await tx.technicianGrant.deleteMany({ where: { technicianId: { in: technicians } } });
  },

  // Whatever is usual is left out, since an agent holds every user in memory.
  toRecord: (row, { vault }): SyncRecord<'user'> => ({
    id: row.id,
    name: row.name,
    status: row.status,
    groupId: row.identityGroupId,
    furtherGroupIds: row.furtherGroupIds.length > 0 ? row.furtherGroupIds : undefined,
    hierarchyIds: row.hierarchyIds.length > 0 ? row.hierarchyIds : undefined,
    maxSessions: row.maxSessions ?? undefined,
    attributes: syncedAttributes(row.attributes),
    password: asStored(vault.open(row.password, row.id, 'password'), row.passwordStorage === 'HASHED'),
    passwordStoreId: row.passwordStoreId ?? undefined,
    passwordId: row.passwordId,
    passwordChangedAt: row.passwordChangedAt.getTime(),
    enablePassword: row.enablePassword
      ? asStored(vault.open(row.enablePassword, row.id, 'enablePassword'), row.enablePasswordHashed)
      : undefined,
    formerPasswords: formerOf(vault, row, 'formerPasswords'),
    formerEnablePasswords: formerOf(vault, row, 'formerEnablePasswords'),
    mustChangePassword: row.mustChangePassword || undefined,
    passwordNeverExpires: row.passwordNeverExpires || undefined,
    expiresOn: row.expiresOn ?? undefined,
    maxFailedAttempts: row.maxFailedAttempts ?? undefined,
    enabledAt: row.enabledAt.getTime(),
    disabledAt: row.disabledAt?.getTime(),
    technician: row.technicianId !== null || undefined,
    accessUntil: row.accessUntil?.getTime(),
    totpSecret: row.totpSecret ? vault.open(row.totpSecret, row.id, 'totpSecret') : undefined,
    totpStep: row.totpStep ?? undefined,
    epoch: row.epoch || undefined,
    failuresClearedAt: row.failuresClearedAt?.getTime(),
  }),
};
