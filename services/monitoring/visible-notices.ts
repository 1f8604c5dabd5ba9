import { isOrganizationRole } from '@/core/organization/roles';
import { reachesEveryone, usersBeyondHelpdesk } from '@/services/directory/groups/helpdesk-reach';
import { type DeliveryView, listDeliveries } from '@/services/monitoring/alarms/webhooks';
import type { ListArguments, Page } from '@/services/platform/listing';
import { listMail, type MailView } from '@/services/platform/mail/outbox';
import { type OwnerAccess, withOwner } from '@/services/platform/owner';

// News of a tenant is kept in the tenant, even when it goes to the organization. The tenant's own people see only theirs.

type Arguments = ListArguments & { filter?: object | null };

/** How the keys of mail to the tenant's users begin. */
const TO_USERS = ['reset ', 'reminder ', 'welcome '];

function narrowed(args: Arguments, ...alternatives: object[]): Arguments {
  return { ...args, filter: { ...args.filter, OR: alternatives } };
}

export async function visibleDeliveries(access: OwnerAccess, args: Arguments): Promise<Page<DeliveryView>> {
  const { runtime, owner, role } = access;
  if (isOrganizationRole(role)) return listDeliveries(access, args);
  const channels = await withOwner(runtime, owner, (tx) => tx.alarmChannel.findMany({ select: { id: true } }));
  return listDeliveries(access, narrowed(args, { channelId: { in: channels.map(({ id }) => id) } }));
}

async function ownMailboxes({ runtime, owner }: OwnerAccess): Promise<string[]> {
  const select = { email: true };
  const channels = await withOwner(runtime, owner, (tx) => tx.alarmChannel.findMany({ select }));
  const people = await runtime.db.withOrganization(owner.organizationId, (tx) =>
    tx.administrator.findMany({ select, where: { grants: { some: { tenantId: owner.tenantId ?? undefined } } } }),
  );
  return [...channels, ...people].flatMap(({ email }) => email ?? []);
}

/** A kept mail may hold a reset link, which is as good as the password. */
async function withinReach({ runtime, owner }: OwnerAccess, page: Page<MailView>): Promise<Page<MailView>> {
  const kept = page.edges.flatMap(({ node }) => (node.body ? node.recipient : []));
  if (kept.length === 0) return page;
  const beyond = await withOwner(runtime, owner, async (tx) =>
    tx.user.findMany({
      select: { email: true },
      where: { email: { in: kept }, ...(await usersBeyondHelpdesk(tx)) },
    }),
  );
  const shown = (mail: MailView): MailView =>
    beyond.some(({ email }) => email === mail.recipient) ? { ...mail, body: null } : mail;
  return { ...page, edges: page.edges.map(({ cursor, node }) => ({ cursor, node: shown(node) })) };
}

export async function visibleMail(access: OwnerAccess, args: Arguments): Promise<Page<MailView>> {
  if (isOrganizationRole(access.role)) return listMail(access, args);
  const toUsers = TO_USERS.map((start) => ({ key: { startsWith: start } }));
  const page = await listMail(access, narrowed(args, ...toUsers, { recipient: { in: await ownMailboxes(access) } }));
  return reachesEveryone(access.role) ? page : withinReach(access, page);
}
