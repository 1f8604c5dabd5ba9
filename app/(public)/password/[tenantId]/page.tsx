'use client';

import { Alert, Anchor } from '@mantine/core';
import { useHash } from '@mantine/hooks';
import { useQuery } from '@tanstack/react-query';
import { useParams } from 'next/navigation';
import { type ReactNode, useState } from 'react';
import { FieldsForm, type Values } from '@/app/_components/form/fields-form';
import { Card } from '@/app/_components/shell/card';
import { ERRORS, graphql, mutate, type Outcome, request } from '@/app/_lib/api';
import type { Fields } from '@/core/fields';
import { newPasswordFields, selfChangeFields, selfResetFields } from '@/core/organization/inputs';

const CHANGE = graphql(
  'mutation SelfChange($tenantId: ID!, $input: OwnPasswordChangeInput!) { ownPasswordChange(tenantId: $tenantId, input: $input) { errors { ...Errors } } }',
  [ERRORS],
);
const ASK = graphql(
  'mutation SelfAsk($tenantId: ID!, $input: OwnPasswordResetRequestInput!) { ownPasswordResetRequest(tenantId: $tenantId, input: $input) { errors { ...Errors } } }',
  [ERRORS],
);
const RESET = graphql(
  'mutation SelfReset($tenantId: ID!, $token: String!, $input: NewPasswordInput!) { ownPasswordReset(tenantId: $tenantId, token: $token, input: $input) { errors { ...Errors } } }',
  [ERRORS],
);

const NAME = graphql('query SelfName($tenantId: ID!) { selfServiceName(tenantId: $tenantId) }');

interface Step {
  title: string;
  fields: Fields;
  verb: string;
  submit(input: Values): Promise<Outcome>;
  success: string;
  other: [label: string, hash: string];
}

const CHANGED = 'Your password was changed. Enter the new one on each phone and laptop that has saved the old.';

/** The fragment of the address is empty, "forgot", or the token of a reset link. */
function stepFor(tenantId: string, token: string): Step {
  if (token === 'forgot') {
    return {
      title: 'Get a reset link',
      fields: selfResetFields,
      verb: 'Mail me a link',
      submit: (input) => mutate(ASK, { tenantId, input }),
      success: 'If that account has an email address, a link is on its way. It works for an hour.',
      other: ['I know my password', '#'],
    };
  }
  if (token)
    return {
      title: 'Choose your network password',
      verb: 'Set password',
      success: 'Your password is set. Enter it on each phone and laptop that asks, or that has saved an old one.',
      fields: newPasswordFields,
      submit: (input) => mutate(RESET, { tenantId, token, input }),
      other: ['Get a new link', '#forgot'],
    };
  return {
    title: 'Change your network password',
    verb: 'Change password',
    success: CHANGED,
    fields: selfChangeFields,
    submit: (input) => mutate(CHANGE, { tenantId, input }),
    other: ['I forgot my password', '#forgot'],
  };
}

export default function SelfServicePage(): ReactNode {
  const { tenantId } = useParams<{ tenantId: string }>();
  const token = useHash({ getInitialValueInEffect: false })[0].slice(1);
  const [done, setDone] = useState<string | null>(null);
  const { title, fields, verb, submit, success, other } = stepFor(tenantId, token);
  const { data } = useQuery({ queryKey: ['selfServiceName', tenantId], queryFn: () => request(NAME, { tenantId }) });
  return (
    <Card title={title} text={data?.selfServiceName ? `For the ${data.selfServiceName} network` : undefined}>
      {done === token ? (
        <Alert color="teal">{success}</Alert>
      ) : (
        <>
          <FieldsForm key={token} fields={fields} submitLabel={verb} submit={submit} onDone={() => setDone(token)} />
          <Anchor href={other[1]} size="sm">
            {other[0]}
          </Anchor>
        </>
      )}
    </Card>
  );
}
