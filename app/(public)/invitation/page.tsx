'use client';

import type { ReactNode } from 'react';
import { FieldsForm } from '@/app/_components/form/fields-form';
import { Card } from '@/app/_components/shell/card';
import { ERRORS, graphql, mutate } from '@/app/_lib/api';
import { joinByLink } from '@/app/(public)/enter';
import { newAdministratorFields } from '@/core/organization/inputs';

const ACCEPT = graphql(
  'mutation Accept($token: String!, $input: InvitationAcceptInput!) { invitationAccept(token: $token, input: $input) { email errors { ...Errors } } }',
  [ERRORS],
);

export default function InvitationPage(): ReactNode {
  return (
    <Card title="Join Postern" text="You will sign in with the email address that was invited.">
      <FieldsForm
        fields={newAdministratorFields}
        submitLabel="Create account"
        submit={(input) => joinByLink((token) => mutate(ACCEPT, { token, input }), input.password)}
      />
    </Card>
  );
}
