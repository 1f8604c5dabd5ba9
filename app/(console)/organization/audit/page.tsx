'use client';

import type { ReactNode } from 'react';
import { AUDIT_PAGE, AuditLog } from '@/app/_components/audit-log';
import { Page } from '@/app/_components/display';
import { graphql, request } from '@/app/_lib/api';

const LIST = graphql(
  'query OrganizationAudit($first: Int, $after: String, $search: String) { auditRecords(first: $first, after: $after, search: $search) { ...AuditPage } }',
  [AUDIT_PAGE],
);

export default function OrganizationAuditPage(): ReactNode {
  return (
    <Page title="Organization audit" description="Sign-ins, and changes to administrators and API tokens.">
      <AuditLog queryKey={['audit']} load={async (variables) => (await request(LIST, variables)).auditRecords} />
    </Page>
  );
}
