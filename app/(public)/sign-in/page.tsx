'use client';

import { Alert, Button, PasswordInput, Stack, TextInput } from '@mantine/core';
import { useSearchParams } from 'next/navigation';
import { type FormEvent, type ReactNode, useState } from 'react';
import { Card } from '@/app/_components/shell/card';
import { enter } from '@/app/(public)/enter';
import { CODE_NEEDED } from '@/core/organization/shared';
import { SingleSignOn } from './single-sign-on';

const NO_ACCOUNT = 'Your provider knows you, but no administrator here has that account.';
const SSO_FAILED = 'Single sign-on failed. The log of the server says why.';

export default function SignInPage(): ReactNode {
  const params = useSearchParams();
  const [failure, setFailure] = useState<string | null>(
    params.has('error') ? (params.get('error') === 'AccessDenied' ? NO_ACCOUNT : SSO_FAILED) : null,
  );
  const [needsCode, setNeedsCode] = useState(false);
  const [busy, setBusy] = useState(false);

  async function submit(event: FormEvent<HTMLFormElement>): Promise<void> {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    setBusy(true);
    const refusal = await enter(
      String(form.get('email')),
      String(form.get('password')),
      String(form.get('code') ?? ''),
    );
    if (refusal === CODE_NEEDED) setNeedsCode(true);
    setFailure(refusal === CODE_NEEDED ? null : refusal);
    setBusy(refusal === null);
  }

  return (
    <Card title="Sign in">
      <form onSubmit={submit}>
        <Stack>
          {failure && <Alert color="red">{failure}</Alert>}
          <SingleSignOn given={params.get('sso')} />
          <TextInput
            name="email"
            type="email"
            label="Email"
            autoComplete="username"
            required
            withAsterisk={false}
            autoFocus
          />
          <PasswordInput
            name="password"
            label="Password"
            autoComplete="current-password"
            required
            withAsterisk={false}
          />
          {needsCode && (
            <TextInput
              name="code"
              label="Code"
              description={CODE_NEEDED}
              autoComplete="one-time-code"
              required
              withAsterisk={false}
              autoFocus
            />
          )}
          <Button type="submit" loading={busy}>
            Sign in
          </Button>
        </Stack>
      </form>
    </Card>
  );
}
