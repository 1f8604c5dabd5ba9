import { Alert, Box } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { FieldsForm } from '@/app/_components/form/fields-form';
import { ERRORS, graphql, mutate, request } from '@/app/_lib/api';
import { changed } from '@/app/_lib/feedback';
import { administratorPolicyFields } from '@/core/organization/inputs';

const RULES = graphql(`
  query AdministratorRules {
    viewer {
      organization {
        version
        passwordRules {
          minLength forbiddenWords forbidName forbidRepeats requireLowercase requireUppercase requireDigit requireSymbol
          passwordHistory passwordExpiryDays passwordDisableDays expiryMailDays
        }
      }
    }
  }
`);

const UPDATE = graphql(
  `
    mutation AdministratorRulesUpdate($version: Int!, $input: AdministratorPasswordRulesInput!) {
      administratorPasswordRulesUpdate(version: $version, input: $input) { errors { ...Errors } }
    }
  `,
  [ERRORS],
);

export function PasswordRules(): ReactNode {
  const { data, error } = useQuery({
    queryKey: ['administrator rules'],
    queryFn: () => request(RULES),
    refetchOnWindowFocus: false,
  });
  if (!data) return error && <Alert color="red">{error.message}</Alert>;
  const { version, passwordRules } = data.viewer.organization;
  return (
    <Box maw={980}>
      <FieldsForm
        key={version}
        wide
        fields={administratorPolicyFields}
        mode="update"
        initial={{ ...passwordRules }}
        submitLabel="Save"
        submit={(input) => mutate(UPDATE, { version, input })}
        onDone={() => changed('Saved the password rules.')}
      />
    </Box>
  );
}
