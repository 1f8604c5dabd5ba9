'use client';

import type { ReactNode } from 'react';
import { AUDIT_PAGE, AuditLog } from '@/app/_components/audit-log';
import { Page } from '@/app/_components/display';
import { RelatedPages } from '@/app/_components/shell/related-pages';
import { graphql, request } from '@/app/_lib/api';
import { useTenant } from '@/app/_lib/session';
import { ENTITIES } from '@/core/entities';
import { capitalize } from '@/core/values/text';

const LIST = graphql(
  `
    query TenantAudit($slug: String!, $first: Int, $after: String, $search: String, $filter: AuditRecordFilter) {
      tenant(slug: $slug) { auditRecords(first: $first, after: $after, search: $search, filter: $filter) { ...AuditPage } }
    }
  `,
  [AUDIT_PAGE],
);

const KINDS = Object.fromEntries(ENTITIES.map(({ kind, pluralLabel }) => [kind, capitalize(pluralLabel)]));

export default function TenantAuditPage(): ReactNode {
  const { slug } = useTenant();
  return (
    <Page title="Audit log" description="Who changed what in this tenant, with the values before and after.">
      <RelatedPages slug="audit" />
      <AuditLog
        queryKey={[slug, 'audit']}
        load={async (variables) => (await request(LIST, { slug, ...variables })).tenant?.auditRecords}
        filters={[{ name: 'subjectKind', label: 'Kind', values: KINDS }]}
      />
    </Page>
  );
}
