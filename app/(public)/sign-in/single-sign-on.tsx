import { Button, Divider } from '@mantine/core';
import { useLocalStorage } from '@mantine/hooks';
import { getCsrfToken } from 'next-auth/react';
import { type ReactNode, useEffect, useState } from 'react';
import { destination } from '@/app/(public)/enter';
import { isUuid } from '@/core/values/text';

/** Offered once the organization's link has been opened in this browser. No lookup by address tells a stranger who works where. */
export function SingleSignOn({ given }: { given: string | null }): ReactNode {
  const [remembered, remember] = useLocalStorage<string | null>({ key: 'postern-sso', defaultValue: null });
  const [busy, setBusy] = useState(false);
  useEffect(() => {
    if (given && isUuid(given)) remember(given);
  }, [given, remember]);
  const organization = given ?? remembered;
  if (!organization || !isUuid(organization)) return null;

  // next-auth's own signIn knows only providers that are the same for everyone.
  async function start(): Promise<void> {
    setBusy(true);
    const body = new URLSearchParams({ csrfToken: await getCsrfToken(), callbackUrl: destination() });
    const reply = await fetch(`/api/auth/signin/sso-${organization}`, {
      method: 'POST',
      headers: { 'x-auth-return-redirect': '1' },
      body,
    }).catch(() => null);
    const { url } = ((await reply?.json().catch(() => null)) ?? {}) as { url?: string };
    location.assign(url && /^https?:/.test(url) ? url : '/sign-in?error=Configuration');
  }

  return (
    <>
      <Button variant="default" loading={busy} onClick={start}>
        Sign in with single sign-on
      </Button>
      <Divider label="or" />
    </>
  );
}
