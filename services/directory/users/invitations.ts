import { ACCOUNT_STATUS, clockStatus } from '@/core/accounts/status';
import { randomToken } from '@/core/crypto/keys';
import { user } from '@/core/entities/user';
import { InputError } from '@/core/errors';
import { DAY } from '@/core/time';
import type { User } from '@/prisma/generated/client';
import { demandReach } from '@/services/directory/groups/helpdesk-reach';
import { chosenAccounts } from '@/services/directory/status/bulk';
import { clockFacts, loadRules, type Rules } from '@/services/directory/status/filters';
import { saveEdits } from '@/services/entities/commit';
import { type EntityView, presentEntity } from '@/services/entities/read';
import { loadEntity } from '@/services/entities/write';
import { demand } from '@/services/platform/caller';
import { queueMail } from '@/services/platform/mail/outbox';
import { startDelivery } from '@/services/platform/mail/start-delivery';
import { ownerOf } from '@/services/platform/owner';
import type { Runtime } from '@/services/platform/runtime';
import { type ChangeScope, changeTenant, type TenantAccess } from '@/services/platform/tenant-scope';
import { userHandler } from './handler';
import { PasswordIntent } from './passwords';
import { newLink } from './self-service';

const LIFETIME_DAYS = 7;

function invitationText({ name, fullName }: User, tenant: string, link: string): string {
  return `Hello ${fullName ?? name},

You have an account on the ${tenant} network. Your login name is ${name}.

Choose your password here, within ${LIFETIME_DAYS} days:

${link}

The link works once. Do not pass it on.`;
}

/** Why a link would be of no use to a user. */
function obstacleTo(row: User, rules: Rules, now: Date): string | null {
  const status = row.status === 'ACTIVE' ? clockStatus(rules, clockFacts(row), now.getTime()) : row.status;
  if (row.technicianId) return `${row.name} is a technician, whose password the organization sets.`;
  if (row.passwordStoreId) return `An external store checks the password of ${row.name}.`;
  if (!row.email) return `${row.name} has no email address.`;
  return status ? `${row.name} cannot log in: the status is "${ACCOUNT_STATUS.values[status]}".` : null;
}

async function invite(runtime: Runtime, scope: ChangeScope, rows: User[], encrypt: boolean): Promise<void> {
  const { tx, tenant, now } = scope;
  const rules = await loadRules(scope);
  if (!rules.selfService)
    throw InputError.of(null, 'The password page is turned off. Turn on self-service in the account policy first.');
  const obstacles = rows.flatMap((row) => obstacleTo(row, rules, now) ?? []);
  if (obstacles.length > 0)
    throw new InputError(obstacles.map((message) => ({ code: 'INVALID', field: null, message })));

  const links = rows.map((row) => ({ row, ...newLink(runtime, tenant, row.id, LIFETIME_DAYS * DAY) }));
  const edits = links.map(({ row, columns }) => ({
    previous: row,
    input: {},
    intent: 'invite',
    columns: {
      ...columns,
      invitedAt: now,
      ...(encrypt && row.passwordStorage === 'HASHED' && { encryptNextPassword: true }),
    },
  }));
  await saveEdits(scope, userHandler, edits);
  const mails = links.map(({ row, link }) => ({
    key: `welcome ${randomToken()}`,
    recipient: row.email ?? '',
    subject: `Choose your password for the ${tenant.name} network`,
    body: invitationText(row, tenant.name, link),
  }));
  // All is rolled back, so the links that were mailed before still work.
  if ((await queueMail(tx, runtime, ownerOf(tenant), mails)) < mails.length) {
    const stopped = await tx.mail.findFirstOrThrow({
      where: { key: { in: mails.map(({ key }) => key) }, status: 'FAILED' },
    });
    throw InputError.of(null, `Nobody was invited. The mail to ${stopped.recipient}: ${stopped.error}`);
  }
}

/** Returns whether the mail stays in the outbox, for want of a mail server. */
function send({ runtime, tenant }: TenantAccess): boolean {
  startDelivery(runtime, ownerOf(tenant));
  return !runtime.config.smtp;
}

export async function inviteUsers(
  access: TenantAccess,
  ids: string[],
  encrypt: boolean,
): Promise<{ invited: number; mailKept: boolean }> {
  demand(access.role, encrypt ? 'CONFIGURE' : 'SUPPORT');
  const invited = await changeTenant(access, async (scope) => {
    const rows = await chosenAccounts<User>(scope.tx, user, ids);
    for (const { id } of rows) await demandReach(scope.tx, access.role, id);
    await invite(access.runtime, scope, rows, encrypt);
    return rows.length;
  });
  return { invited, mailKept: send(access) };
}

export async function createInvitedUser(
  access: TenantAccess,
  input: Record<string, unknown>,
): Promise<{ item: EntityView; mailKept: boolean }> {
  demand(access.role, 'CONFIGURE');
  if (input.password) throw InputError.of('password', 'An invited user chooses their own password. Leave it out.');
  if (input.passwordStoreId) throw InputError.of('passwordStoreId', 'An external store has its own passwords.');
  if (!input.email) throw InputError.of('email', 'Give the address that the invitation goes to.');
  const item = await changeTenant(access, async (scope) => {
    const edit = { input: { ...input, password: randomToken() }, intent: PasswordIntent.Unknown };
    const id = (await saveEdits(scope, userHandler, [edit]))[0]?.id ?? '';
    await invite(access.runtime, scope, [await loadEntity<User>(scope.tx, user, id)], false);
    return presentEntity(access, user, await loadEntity(scope.tx, user, id));
  });
  return { item, mailKept: send(access) };
}
