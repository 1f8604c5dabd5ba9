import type { ReactNode } from 'react';
import { AddButton } from '@/app/_components/display';
import { confirm } from '@/app/_components/form/dialogs';
import { openForm } from '@/app/_components/form/open-form';
import type { RowAction } from '@/app/_components/list/list-table';
import { ERRORS, graphql, mutate } from '@/app/_lib/api';
import { download } from '@/app/_lib/download';
import type { Item } from '@/app/_lib/entity-api';
import { perform } from '@/app/_lib/feedback';
import type { CurrentTenant } from '@/app/_lib/session';
import { useTenant } from '@/app/_lib/session';
import { issueFields } from '@/core/entities/certificates';

const ISSUE = graphql(
  `mutation IssueCertificate($tenant: String!, $input: ClientCertificateIssueInput!) {
    clientCertificateIssue(tenant: $tenant, input: $input) { clientCertificate { commonName } certificate pkcs12 errors { ...Errors } }
  }`,
  [ERRORS],
);
const REVOKE = graphql(
  'mutation RevokeCertificate($tenant: String!, $id: ID!) { clientCertificateRevoke(tenant: $tenant, id: $id) { errors { ...Errors } } }',
  [ERRORS],
);
const RENEW = graphql(
  'mutation RenewCertificate($tenant: String!, $id: ID!) { serverCertificateRenew(tenant: $tenant, id: $id) { errors { ...Errors } } }',
  [ERRORS],
);

export function downloadPem(name: unknown, pem: unknown): void {
  download(`${name}.crt`, new Blob([`${pem}\n`], { type: 'application/x-pem-file' }));
}

export function IssueButton(): ReactNode {
  const { slug } = useTenant();
  const open = (): void =>
    openForm({
      title: 'Issue a certificate',
      fields: issueFields,
      submitLabel: 'Issue and download',
      success: 'The certificate is issued. Its file is given only this once.',
      submit: (input) => mutate(ISSUE, { tenant: slug, input }),
      onDone({ clientCertificate, certificate, pkcs12 }) {
        const name = clientCertificate?.commonName;
        if (!pkcs12) return downloadPem(name, certificate);
        download(
          `${name}.p12`,
          new Blob([Uint8Array.from(atob(pkcs12), (byte) => byte.charCodeAt(0))], { type: 'application/x-pkcs12' }),
        );
      },
    });
  return <AddButton label="Issue a certificate" onClick={open} />;
}

export function caActions(_tenant: CurrentTenant, { name, certificate }: Item): RowAction[] {
  return [{ label: 'Download certificate', run: () => downloadPem(name, certificate) }];
}

export function serverCertificateActions(tenant: CurrentTenant, item: Item): RowAction[] {
  const renew = (): unknown => perform(mutate(RENEW, { tenant: tenant.slug, id: item.id }), `Renewed ${item.name}.`);
  return [
    ...caActions(tenant, item),
    ...(item.origin === 'BUILT_IN' && tenant.may('CONFIGURE') ? [{ label: 'Renew', run: renew }] : []),
  ];
}

export function clientCertificateActions({ slug, may }: CurrentTenant, { id, commonName, status }: Item): RowAction[] {
  const revoke = (): unknown =>
    confirm({
      title: `Revoke this certificate of ${commonName}?`,
      text: 'Its next login is refused. This cannot be undone.',
      verb: 'Revoke',
      run: () => perform(mutate(REVOKE, { tenant: slug, id }), `Revoked the certificate of ${commonName}.`),
    });
  return may('SUPPORT') && status !== 'REVOKED' ? [{ label: 'Revoke', danger: true, run: revoke }] : [];
}
