'use client';

import { Alert, Center, Loader } from '@mantine/core';
import { useSessionStorage } from '@mantine/hooks';
import { ModalsProvider } from '@mantine/modals';
import { useParams } from 'next/navigation';
import { type ReactNode, useEffect } from 'react';
import { Card } from '@/app/_components/shell/card';
import { Shell } from '@/app/_components/shell/shell';
import { TenantNotices } from '@/app/_components/shell/tenant-notices';
import { changed } from '@/app/_lib/feedback';
import { TenantContext, useTenantQuery, useViewerQuery, ViewerContext } from '@/app/_lib/session';
import { plainSlug } from '@/core/policy/draft';
import { ExpiredPassword } from './account/own-password';
import { TotpSetup } from './account/own-totp';

function Waiting({ error }: { error: Error | null }): ReactNode {
  return (
    <Center h="60vh">
      <title>Postern</title>
      {error ? <Alert color="red">{error.message}</Alert> : <Loader aria-label="Loading" />}
    </Center>
  );
}

export default function ConsoleLayout({ children }: { children: ReactNode }): ReactNode {
  const { tenant: slug } = useParams<{ tenant?: string }>();
  // The organization's pages keep the last tenant in the menu, so that the way back is one click.
  const [lastSlug, setLastSlug] = useSessionStorage<string | null>({ key: 'postern-tenant', defaultValue: null });
  useEffect(() => {
    if (slug) setLastSlug(plainSlug(slug));
  }, [slug, setLastSlug]);
  const viewer = useViewerQuery();
  const tenant = useTenantQuery(slug ?? lastSlug);
  if (!viewer.data) return <Waiting error={viewer.error} />;

  if (viewer.data.passwordExpired) return <ExpiredPassword />;
  if (viewer.data.totpNeeded)
    return (
      <Card title="Set up a one-time code" text="Your organization requires one at every sign-in.">
        <TotpSetup onDone={() => changed()} />
      </Card>
    );

  const missing = tenant.data === null ? new Error(`You have no tenant called "${slug}".`) : null;
  return (
    <ViewerContext value={viewer.data}>
      <TenantContext value={tenant.data ?? null}>
        <ModalsProvider>
          <Shell
            tenant={
              tenant.data === null || tenant.error ? undefined : (slug ?? (tenant.data && plainSlug(tenant.data.slug)))
            }
          >
            {slug && !tenant.data ? (
              <Waiting error={tenant.error ?? missing} />
            ) : slug ? (
              <TenantNotices key={tenant.data?.slug}>{children}</TenantNotices>
            ) : (
              children
            )}
          </Shell>
        </ModalsProvider>
      </TenantContext>
    </ViewerContext>
  );
}
