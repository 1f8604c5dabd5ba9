import { isPinned } from '@/core/entities/certificates';
import { WARNING_DAYS } from '@/core/pki/expiry';
import { DAY } from '@/core/time';
import { countOf } from '@/core/values/text';
import type { Tx } from '@/prisma/database';
import { saveEdits } from '@/services/entities/commit';
import { demand, SYSTEM } from '@/services/platform/caller';
import { queueMail } from '@/services/platform/mail/outbox';
import { startDelivery } from '@/services/platform/mail/start-delivery';
import { type Owner, withOwner } from '@/services/platform/owner';
import type { Runtime } from '@/services/platform/runtime';
import { applyChange, readTenant, type TenantAccess } from '@/services/platform/tenant-scope';
import { RENEW, serverCertificateHandler } from './servers';

export interface ExpiryWarning {
  kind: 'serverCertificate' | 'trustedCa' | 'clientCertificate';
  id: string;
  /** What runs out, in words. */
  subject: string;
  expiresAt: Date;
}

const MOST = 100;
const LAST_WEEK = 7 * DAY;
const CRL_WARNING = 2 * DAY;

/** What runs out soon, or has. A client certificate drops out once it has expired, and a short-lived CRL shows only late. */
export async function findWarnings(tx: Tx, now: number): Promise<ExpiryWarning[]> {
  const expiresAt = { lte: new Date(now + WARNING_DAYS * DAY) };
  const warn = (kind: ExpiryWarning['kind'], subject: string, row: { id: string; expiresAt: Date }): ExpiryWarning => ({
    kind,
    id: row.id,
    subject,
    expiresAt: row.expiresAt,
  });
  const clients = await tx.clientCertificate.findMany({
    where: { revokedAt: null, expiresAt: { ...expiresAt, gt: new Date(now) } },
    orderBy: { expiresAt: 'asc' },
    take: MOST,
  });
  const lists = await tx.trustedCa.findMany({
    where: { crlUrl: null, crlStaleAt: { lte: new Date(now + CRL_WARNING) } },
  });
  return [
    ...(await tx.serverCertificate.findMany({ where: { expiresAt } })).map((row) =>
      warn('serverCertificate', `The server certificate ${row.name}`, row),
    ),
    ...(await tx.trustedCa.findMany({ where: { expiresAt } })).map((row) =>
      warn('trustedCa', `The ${isPinned(row) ? 'certificate' : 'CA certificate'} "${row.name}"`, row),
    ),
    ...lists.map(({ id, name, crlStaleAt }) =>
      warn('trustedCa', `The uploaded CRL of ${name}`, { id, expiresAt: crlStaleAt as Date }),
    ),
    ...clients.map((row) => warn('clientCertificate', `The certificate of ${row.commonName}`, row)),
  ];
}

/** When time alone next changes the warnings. */
export async function nextWarningAt(tx: Tx, now: number): Promise<Date | null> {
  const [warning, crlWarning] = [WARNING_DAYS * DAY, CRL_WARNING].map((span) => `${span} milliseconds`);
  const [{ next }] = await tx.$queryRaw<[{ next: Date | null }]>`SELECT min(at) AS next FROM (
      SELECT "expiresAt" - ${warning}::interval FROM "ServerCertificate"
      UNION ALL SELECT unnest(ARRAY["expiresAt" - ${warning}::interval, "crlStaleAt" - ${crlWarning}::interval]) FROM "TrustedCa"
      UNION ALL SELECT unnest(ARRAY["expiresAt" - ${warning}::interval, "expiresAt"]) FROM "ClientCertificate" WHERE "revokedAt" IS NULL
    ) AS changes (at) WHERE at > ${new Date(now)}`;
  return next;
}

export async function listExpiryWarnings(access: TenantAccess): Promise<ExpiryWarning[]> {
  demand(access.role, 'READ');
  return readTenant(access, (tx) => findWarnings(tx, access.runtime.clock()));
}

/** Renews what the built-in CA issued to servers, and mails the tenant's admins about the rest: weekly, and daily near the end. */
export async function watchCertificates(runtime: Runtime, owner: Owner): Promise<string> {
  const { organizationId, tenantId } = owner;
  const admins = await runtime.db.withOrganization(organizationId, (tx) =>
    tx.administrator.findMany({
      where: {
        enabled: true,
        OR: [{ organizationRole: { not: null } }, { grants: { some: { tenantId: tenantId ?? '', role: 'ADMIN' } } }],
      },
    }),
  );
  const summary = await withOwner(runtime, owner, (tx) =>
    applyChange(tx, { runtime, actor: SYSTEM }, async (scope) => {
      const { tenant } = scope;
      const now = scope.now.getTime();
      const due = await tx.serverCertificate.findMany({
        where: { origin: 'BUILT_IN', expiresAt: { lte: new Date(now + (WARNING_DAYS + 1) * DAY) } },
      });
      await saveEdits(
        scope,
        serverCertificateHandler,
        due.map((previous) => ({ previous, input: {}, intent: RENEW })),
      );

      const warnings = await findWarnings(tx, now);
      const urgent = warnings.some(
        ({ kind, expiresAt }) => kind !== 'clientCertificate' && Math.abs(expiresAt.getTime() - now) < LAST_WEEK,
      );
      const lines = warnings.map(({ subject, expiresAt }) => `${subject}: ${expiresAt.toISOString().slice(0, 10)}`);
      const mails = (warnings.length > 0 ? admins : []).map(({ id, email }) => ({
        key: `certificates ${tenantId} ${id} ${Math.floor(now / (urgent ? DAY : LAST_WEEK))}`,
        recipient: email,
        subject: `Certificates of ${tenant.name} are running out`,
        body: `These run out on the days shown, and logins that need them then fail.\n\n${lines.join('\n')}\n\n${runtime.config.publicUrl}/t/${tenant.slug}`,
      }));
      await queueMail(tx, runtime, owner, mails);
      return `Renewed ${countOf(due.length, 'server certificate')}. Running out: ${warnings.length}.`;
    }),
  );
  startDelivery(runtime, owner);
  return summary;
}
