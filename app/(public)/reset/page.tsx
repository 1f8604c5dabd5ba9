'use client';

import type { ReactNode } from 'react';
import { FieldsForm } from '@/app/_components/form/fields-form';
import { Card } from '@/app/_components/shell/card';
import { ERRORS, graphql, mutate } from '@/app/_lib/api';
import { joinByLink } from '@/app/(public)/enter';
import { newPasswordFields } from '@/core/organization/inputs';

const RESET = graphql(
  'mutation AdministratorReset($token: String!, $input: NewPasswordInput!) { administratorPasswordReset(token: $token, input: $input) { email errors { ...Errors } } }',
  [ERRORS],
);

export default function ResetPage(): ReactNode {
  return (
    <Card title="Choose a new password" text="For the Postern console.">
      <FieldsForm
        fields={newPasswordFields}
        submitLabel="Set password"
        submit={(input) => joinByLink((token) => mutate(RESET, { token, input }), input.newPassword)}
      />
    </Card>
  );
}
