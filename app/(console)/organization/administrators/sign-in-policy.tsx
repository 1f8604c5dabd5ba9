import { Alert, Box } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { Facts } from '@/app/_components/display';
import { FieldsForm } from '@/app/_components/form/fields-form';
import { ERRORS, graphql, mutate, request } from '@/app/_lib/api';
import { changed } from '@/app/_lib/feedback';
import { signInPolicyFields } from '@/core/organization/shared';

const POLICY = graphql(`
  query SignInPolicy {
    viewer { organization { version signInPolicy { requireTotp ssoIssuer ssoClientId hasSsoClientSecret ssoOnly ssoRedirectUri ssoLink } } }
  }
`);
const UPDATE = graphql(
  'mutation SignInPolicyUpdate($version: Int!, $input: SignInPolicyInput!) { signInPolicyUpdate(version: $version, input: $input) { errors { ...Errors } } }',
  [ERRORS],
);

export function SignInPolicy(): ReactNode {
  const { data, error } = useQuery({
    queryKey: ['sign-in policy'],
    queryFn: () => request(POLICY),
    refetchOnWindowFocus: false,
  });
  const { version = 0, signInPolicy } = data?.viewer.organization ?? {};
  if (!signInPolicy) return error && <Alert color="red">{error.message}</Alert>;
  return (
    <Box maw={720}>
      <FieldsForm
        key={version}
        fields={signInPolicyFields}
        mode="update"
        initial={{ ...signInPolicy }}
        submitLabel="Save"
        submit={(input) => mutate(UPDATE, { version, input })}
        onDone={() => changed('Saved how administrators sign in.')}
      >
        <Facts
          facts={[
            ['Redirect URI', signInPolicy.ssoRedirectUri],
            ['Link to sign in by', signInPolicy.ssoIssuer && signInPolicy.ssoLink],
          ]}
        />
      </FieldsForm>
    </Box>
  );
}
