'use client';

import { Box } from '@mantine/core';
import type { ReactNode } from 'react';
import { Page } from '@/app/_components/display';
import { FieldsForm } from '@/app/_components/form/fields-form';
import { TENANT_INPUTS } from '@/app/_components/form/tenant-inputs';
import { SaveAsTemplate } from '@/app/_components/save-as-template';
import { RelatedPages } from '@/app/_components/shell/related-pages';
import { ERRORS, graphql, mutate } from '@/app/_lib/api';
import { changed } from '@/app/_lib/feedback';
import { useTenant } from '@/app/_lib/session';
import { tenantFields } from '@/core/organization/inputs';
import { LifeCycle } from './life-cycle';

const UPDATE = graphql(
  `
    mutation TenantUpdate($tenant: String!, $version: Int!, $input: TenantUpdateInput!) {
      tenantUpdate(tenant: $tenant, version: $version, input: $input) { errors { ...Errors } }
    }
  `,
  [ERRORS],
);

export default function SettingsPage(): ReactNode {
  const tenant = useTenant();
  const { slug, version } = tenant;
  return (
    <Page title="Settings" description={`The short name of this tenant is ${slug}.`} actions={<SaveAsTemplate />}>
      <RelatedPages slug="settings" />
      <Box maw={520}>
        <FieldsForm
          key={version}
          fields={tenantFields}
          mode="update"
          initial={{ ...tenant }}
          inputs={TENANT_INPUTS}
          readOnly={!tenant.may('CONFIGURE')}
          submitLabel="Save"
          submit={(input) => mutate(UPDATE, { tenant: slug, version, input })}
          onDone={() => changed('Saved the settings.')}
        />
      </Box>
      <LifeCycle />
    </Page>
  );
}
