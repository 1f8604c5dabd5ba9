import { type ReactNode, useState } from 'react';
import { FieldsForm } from '@/app/_components/form/fields-form';
import { Card } from '@/app/_components/shell/card';
import { ERRORS, graphql, mutate } from '@/app/_lib/api';
import { changed } from '@/app/_lib/feedback';
import { passwordChangeFields } from '@/core/organization/inputs';

const CHANGE = graphql(
  'mutation OwnPassword($input: ViewerPasswordChangeInput!) { viewerPasswordChange(input: $input) { errors { ...Errors } } }',
  [ERRORS],
);

export function OwnPasswordForm(): ReactNode {
  const [round, setRound] = useState(0);
  return (
    <FieldsForm
      key={round}
      fields={passwordChangeFields}
      submitLabel="Change password"
      submit={(input) => mutate(CHANGE, { input })}
      onDone={() => {
        changed('Your password was changed.');
        setRound(round + 1);
      }}
    />
  );
}

export function ExpiredPassword(): ReactNode {
  return (
    <Card title="Your password has expired" text="Choose a new one to go on.">
      <OwnPasswordForm />
    </Card>
  );
}
