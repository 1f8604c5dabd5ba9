import { randomUUID } from 'node:crypto';
import { checkComplexity, reuseMessage } from '@/core/accounts/complexity';
import { randomToken } from '@/core/crypto/keys';
import { hashPassword, newHashSettings, sameText, USER_ITERATIONS } from '@/core/crypto/password-hash';
import { hashedOnes } from '@/core/records/former-passwords';
import type { User } from '@/prisma/generated/client';
import type { Rules } from '@/services/directory/status/filters';
import type { Draft } from '@/services/entities/handler';
import type { TenantScope } from '@/services/platform/tenant-scope';
import { keepFormer, openFormer } from './former-passwords';

/** The intents with which a password is set, besides an ordinary edit. */
export const PasswordIntent = {
  Reset: 'resetPassword',
  Change: 'changePassword',
  ChangedOffline: 'changePasswordOffline',
  /** A new user's random password, which nobody is told and no rule judges. */
  Unknown: 'create',
} as const;

/** Hashes for one user. All share the salt of the first, so a check against the whole history is one derivation. */
class Hasher {
  readonly #done = new Map<string, string>();

  constructor(
    private readonly scope: TenantScope,
    private readonly owner: string,
    private settings: string | null,
  ) {}

  async of(password: string): Promise<string> {
    const { scope, settings } = this;
    const hash =
      this.#done.get(password) ??
      (await (scope.hash?.(password, settings, this.owner) ??
        hashPassword(password, settings ?? newHashSettings(USER_ITERATIONS))));
    this.#done.set(password, hash);
    this.settings ??= hash;
    return hash;
  }
}

/** A user's stored secrets, opened. */
interface Stored {
  clear?: string;
  hash?: string;
  history: string[];
}

function openStored({ vault }: TenantScope, previous: User | null): Stored {
  if (!previous) return { history: [] };
  const { id, password, passwordHistory, passwordStorage } = previous;
  const history = passwordHistory ? (JSON.parse(vault.open(passwordHistory, id, 'passwordHistory')) as string[]) : [];
  return { [passwordStorage === 'HASHED' ? 'hash' : 'clear']: vault.open(password, id, 'password'), history };
}

/** Checks a new password against the rules, and moves the old one into the history. */
async function replacePassword(
  draft: Draft<User>,
  rules: Rules,
  stored: Stored,
  hasher: Hasher,
  password: string,
  now: Date,
): Promise<void> {
  const { row, previous, intent } = draft;
  const isCurrent = stored.hash
    ? (await hasher.of(password)) === stored.hash
    : sameText(password, stored.clear ?? '\0');
  // A file or a script that states the password again is no attempt to reuse it.
  if (isCurrent && !intent) return;
  const earlier = stored.history.slice(0, rules.passwordHistory - 1);
  const reused = isCurrent || (earlier.length > 0 && earlier.includes(await hasher.of(password)));
  const refusal = checkComplexity(rules, row.name, password) ?? (reused ? reuseMessage(rules.passwordHistory) : null);
  // The user has been logging in with it, so it is too late to refuse.
  if (refusal && intent === PasswordIntent.ChangedOffline) row.mustChangePassword = true;
  else if (refusal && intent !== PasswordIntent.Unknown) return draft.refuse('password', refusal);

  if (!previous || row.passwordId === previous.passwordId)
    Object.assign(row, { passwordId: randomUUID(), passwordChangedAt: now });
  if (!previous) return;
  Object.assign(row, { resetHash: null, resetExpiresAt: null, invitedAt: null });
  const outgoing = rules.passwordHistory > 1 ? [stored.hash ?? (await hasher.of(stored.clear ?? ''))] : [];
  const history = [...outgoing, ...earlier].slice(0, rules.passwordHistory - 1);
  draft.secrets.passwordHistory = history.length > 0 ? JSON.stringify(history) : null;
}

async function prepareLogin(draft: Draft<User>, rules: Rules, scope: TenantScope): Promise<void> {
  const { row, previous, secrets } = draft;
  const given = secrets.password;
  if (!given && previous?.passwordStorage === row.passwordStorage) return;
  const stored = openStored(scope, previous);
  const former = openFormer(scope.vault, previous, 'formerPasswords');
  const hasher = new Hasher(scope, row.id, stored.hash ?? stored.history[0] ?? hashedOnes(former)[0] ?? null);
  const password = given ?? stored.clear;
  if (!password)
    return draft.refuse(
      'password',
      'A hashed password cannot be read back. Give a new password to store it encrypted.',
    );
  if (given) await replacePassword(draft, rules, stored, hasher, given, scope.now);
  if (!draft.valid) return;
  const hash = row.passwordStorage === 'HASHED' ? (text: string) => hasher.of(text) : undefined;
  if (hash) secrets.password = await hash(password);
  const replaced = previous && !previous.passwordStoreId && row.passwordId !== previous.passwordId;
  const outgoing = stored.hash ? { hash: stored.hash } : { clear: stored.clear ?? '' };
  await keepFormer(draft, 'formerPasswords', former, replaced ? outgoing : undefined, hash);
}

async function prepareEnable(draft: Draft<User>, rules: Rules, scope: TenantScope): Promise<void> {
  const { row, secrets } = draft;
  const given = secrets.enablePassword;
  const hashed = row.passwordStorage === 'HASHED';
  if (given === null) row.enablePasswordHashed = false;
  if (given === null && row.formerEnablePasswords) secrets.formerEnablePasswords = null;
  if (given === null || (!given && (!row.enablePassword || row.enablePasswordHashed || !hashed))) return;
  const refusal = given && checkComplexity(rules, row.name, given);
  if (refusal) return draft.refuse('enablePassword', refusal);
  const stored = row.enablePassword ? scope.vault.open(row.enablePassword, row.id, 'enablePassword') : null;
  const former = openFormer(scope.vault, row, 'formerEnablePasswords');
  const wasHashed = row.enablePasswordHashed;
  const hasher = new Hasher(scope, `${row.id} enable`, (wasHashed ? stored : hashedOnes(former)[0]) ?? null);
  const hash = hashed ? (text: string) => hasher.of(text) : undefined;
  if (hash) secrets.enablePassword = await hash(given ?? stored ?? '');
  const replaced = given && stored && !sameText(wasHashed ? await hasher.of(given) : given, stored);
  const outgoing = replaced ? (wasHashed ? { hash: stored } : { clear: stored }) : undefined;
  await keepFormer(draft, 'formerEnablePasswords', former, outgoing, hash);
  row.enablePasswordHashed = hashed;
}

/** While a store checks the password, the one here is random, known to nobody, and does not age. */
function prepareExternal(draft: Draft<User>, now: Date): void {
  const { row, previous, secrets } = draft;
  if (secrets.password) draft.refuse('password', "An external store checks this user's password. Change it there.");
  Object.assign(row, { mustChangePassword: false, passwordNeverExpires: true });
  if (previous?.passwordStoreId) {
    row.passwordStorage = previous.passwordStorage;
    return;
  }
  Object.assign(row, {
    passwordId: randomUUID(),
    passwordChangedAt: now,
    resetHash: null,
    resetExpiresAt: null,
    invitedAt: null,
  });
  if (row.formerPasswords) secrets.formerPasswords = null;
  const unknown = randomToken();
  secrets.password = row.passwordStorage === 'HASHED' ? `${newHashSettings(USER_ITERATIONS)}$${unknown}` : unknown;
}

/** Leaves in the draft's secrets what is to be stored: the passwords themselves, or their hashes. */
export async function preparePasswords(draft: Draft<User>, rules: Rules, scope: TenantScope): Promise<void> {
  const { row, previous, secrets, values } = draft;
  row.passwordStorage ??= scope.tenant.defaultPasswordStorage;
  if (row.encryptNextPassword && (values.passwordStorage || secrets.password || row.passwordStoreId)) {
    if (!values.passwordStorage && secrets.password) row.passwordStorage = 'ENCRYPTED';
    row.encryptNextPassword = false;
  }
  if (previous?.passwordStoreId && !row.passwordStoreId) {
    if (!secrets.password) return draft.refuse('password', 'Give the user a password to make it internal.');
    row.passwordNeverExpires = values.passwordNeverExpires === true;
  }
  if (row.passwordStoreId) prepareExternal(draft, scope.now);
  else await prepareLogin(draft, rules, scope);
  await prepareEnable(draft, rules, scope);
}
