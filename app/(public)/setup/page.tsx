'use client';

import type { ReactNode } from 'react';
import { FieldsForm } from '@/app/_components/form/fields-form';
import { Card } from '@/app/_components/shell/card';
import { ERRORS, graphql, mutate } from '@/app/_lib/api';
import { joinByLink } from '@/app/(public)/enter';
import { setupFields } from '@/core/organization/inputs';

const SET_UP = graphql(
  'mutation SetUp($token: String!, $input: InstallationSetUpInput!) { installationSetUp(token: $token, input: $input) { email errors { ...Errors } } }',
  [ERRORS],
);

export default function SetupPage(): ReactNode {
  return (
    <Card title="Set up Postern" text="Create your organization and its first owner.">
      <FieldsForm
        fields={setupFields}
        submitLabel="Set up"
        submit={(input) => joinByLink((token) => mutate(SET_UP, { token, input }), input.password)}
      />
    </Card>
  );
}
