import { clockStatus } from '@/core/accounts/status';
import { fillIn } from '@/core/accounts/wording';
import { digestOf, randomToken } from '@/core/crypto/keys';
import { newHashSettings, USER_ITERATIONS, verifyPassword } from '@/core/crypto/password-hash';
import { InputError, renamingField } from '@/core/errors';
import { parseCreate } from '@/core/fields';
import { newPasswordFields, selfChangeFields, selfResetFields } from '@/core/organization/inputs';
import type { StoredPassword } from '@/core/records';
import { hashedOnes, indexOfPassword } from '@/core/records/former-passwords';
import { HOUR } from '@/core/time';
import { foldName, isUuid } from '@/core/values/text';
import type { Tenant, User } from '@/prisma/generated/client';
import { clockFacts, loadRules, type Rules } from '@/services/directory/status/filters';
import { saveEdits } from '@/services/entities/commit';
import type { Context } from '@/services/platform/caller';
import type { Where } from '@/services/platform/listing';
import { queueMail } from '@/services/platform/mail/outbox';
import { startDelivery } from '@/services/platform/mail/start-delivery';
import { ownerOf } from '@/services/platform/owner';
import { requestedMailRefusal } from '@/services/platform/quotas/mail';
import type { Runtime } from '@/services/platform/runtime';
import { changeTenant, systemAccess, vaultOf } from '@/services/platform/tenant-scope';
import { countAttempt, linkLimits, passwordLimits, throttled } from '@/services/platform/throttle';
import { openFormer } from './former-passwords';
import { userHandler } from './handler';
import { PasswordIntent } from './passwords';

// For internal users, who have no sign-in. Nothing here tells whether a name exists, and nothing here can lock a user.

const LINK_LIFETIME = HOUR;
/** Guesses here do not count towards a lock, so they get a tight limit of their own. */
const GUESSES_PER_ACCOUNT = 10;

interface Found {
  tenant: Tenant;
  rules: Rules;
  /** Null also when the user is disabled. */
  user: User | null;
}

export function selfServiceUrl({ config }: Runtime, tenant: Tenant): string {
  return `${config.publicUrl}/password/${tenant.id}`;
}

/** A link that sets a user's password once, and the columns that make it work in place of any earlier one. */
export function newLink(
  runtime: Runtime,
  tenant: Tenant,
  userId: string,
  lifetime: number,
): { link: string; columns: Pick<User, 'resetHash' | 'resetExpiresAt'> } {
  const secret = randomToken();
  return {
    link: `${selfServiceUrl(runtime, tenant)}#${userId}.${secret}`,
    columns: { resetHash: digestOf(secret), resetExpiresAt: new Date(runtime.clock() + lifetime) },
  };
}

async function findUser({ db, clock }: Runtime, tenantId: string, where: Where | null): Promise<Found> {
  const closed = InputError.of(null, 'Passwords cannot be changed at this address. Ask your helpdesk.', 'MISSING');
  if (!isUuid(tenantId)) throw closed;
  return db.withTenant(tenantId, async (tx) => {
    const tenant = await tx.tenant.findFirst();
    const rules = tenant && (await loadRules({ tx, tenant }));
    if (!tenant || !rules?.selfService || tenant.suspendedAt) throw closed;
    const user =
      where &&
      (await tx.user.findFirst({
        where: { ...where, status: 'ACTIVE', passwordStoreId: null, technicianId: null },
      }));
    return { tenant, rules, user: user && !clockStatus(rules, clockFacts(user), clock()) ? user : null };
  });
}

/** What the password page calls the tenant. Only misses are counted, so a whole office may open it at once. */
export function selfServiceName({ runtime, address }: Context, tenantId: string): Promise<string | null> {
  return throttled(runtime, { [`self-service pages from ${address}`]: 20 }, async () => {
    return (await findUser(runtime, tenantId, null)).tenant.name;
  }).catch((error) => {
    if (error instanceof InputError) return null;
    throw error;
  });
}

/** Takes as long for an unknown name and an encrypted password as for a hashed one. */
async function judgePassword(
  runtime: Runtime,
  { tenant, user }: Found,
  password: string,
): Promise<'current' | 'former' | 'wrong'> {
  const stored: StoredPassword[] = [];
  if (user) {
    const vault = vaultOf(runtime, tenant);
    const current = vault.open(user.password, user.id, 'password');
    stored.push(user.passwordStorage === 'HASHED' ? { hash: current } : { clear: current });
    stored.push(...openFormer(vault, user, 'formerPasswords'));
  }
  if (hashedOnes(stored).length === 0) await verifyPassword(password, newHashSettings(USER_ITERATIONS));
  const index = await indexOfPassword(password, stored);
  return index === 0 ? 'current' : index > 0 ? 'former' : 'wrong';
}

function setPassword(
  runtime: Runtime,
  tenant: Tenant,
  { id, name, passwordId }: User,
  password: string,
): Promise<unknown> {
  const change = changeTenant(systemAccess(runtime, tenant, { type: 'USER', id, name }), async (scope) => {
    const previous = await scope.tx.user.findFirst({ where: { id, passwordId } });
    if (!previous) throw InputError.of(null, 'Your password was changed meanwhile.', 'STALE');
    await saveEdits(scope, userHandler, [
      { previous, intent: PasswordIntent.Change, input: { password, mustChangePassword: false } },
    ]);
  });
  return renamingField(change, 'password', 'newPassword');
}

export async function changeOwnUserPassword(
  { runtime, address }: Context,
  tenantId: string,
  input: Record<string, unknown>,
): Promise<void> {
  const { name, currentPassword, newPassword } = parseCreate(selfChangeFields, input);
  const key = foldName(name);
  const wrong = InputError.of('currentPassword', 'The name or the password is wrong, or the account is disabled.');
  const { tenant, user } = await throttled(
    runtime,
    passwordLimits('self-service', `${tenantId} ${key}`, address, GUESSES_PER_ACCOUNT),
    async () => {
      const found = await findUser(runtime, tenantId, { key });
      const verdict = await judgePassword(runtime, found, currentPassword);
      if (verdict === 'wrong') throw wrong;
      return { tenant: found.tenant, user: verdict === 'current' ? found.user : null };
    },
  );
  // A former password is refused in the same words, after its attempt was given back.
  if (!user) throw wrong;
  await setPassword(runtime, tenant, user, newPassword);
}

/** Mails a link if the user exists and has an address. The reply is the same either way. */
export async function requestUserReset(
  { runtime, address }: Context,
  tenantId: string,
  input: Record<string, unknown>,
): Promise<void> {
  const key = foldName(parseCreate(selfResetFields, input).name);
  await countAttempt(runtime, { [`resets from ${address}`]: 20, [`resets of ${tenantId} ${key}`]: 3 });
  const { tenant, rules, user } = await findUser(runtime, tenantId, { key });
  // Before the link is replaced, so that the last one that was mailed still works.
  if (!user?.email || (await requestedMailRefusal(runtime, tenant.organizationId, tenant.id, user.email))) return;
  const words = { name: user.name, tenant: tenant.name };
  const { link, columns } = newLink(runtime, tenant, user.id, LINK_LIFETIME);
  const mail = {
    key: `reset ${randomToken()}`,
    recipient: user.email,
    subject: fillIn(rules.resetSubject, words),
    body: fillIn(rules.resetBody, { ...words, link }),
  };
  await runtime.db.withTenant(tenantId, async (tx) => {
    await tx.user.updateMany({ where: { id: user.id }, data: columns });
    await queueMail(tx, runtime, ownerOf(tenant), [mail]);
  });
  startDelivery(runtime, ownerOf(tenant));
}

export async function resetOwnUserPassword(
  { runtime, address }: Context,
  tenantId: string,
  token: string,
  input: Record<string, unknown>,
): Promise<void> {
  const { newPassword } = parseCreate(newPasswordFields, input);
  const [id = '', secret = ''] = token.split('.');
  const { tenant, user } = await throttled(runtime, linkLimits('self-service', address), async () => {
    const where = { id, resetHash: digestOf(secret), resetExpiresAt: { gt: new Date(runtime.clock()) } };
    const found = isUuid(id) ? await findUser(runtime, tenantId, where) : null;
    if (!found?.user)
      throw InputError.of(null, 'This link was used, replaced or has expired. Ask for a new one.', 'MISSING');
    return { tenant: found.tenant, user: found.user };
  });
  await setPassword(runtime, tenant, user, newPassword);
}
