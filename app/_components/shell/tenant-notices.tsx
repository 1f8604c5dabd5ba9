import { Alert } from '@mantine/core';
import { useParams, usePathname, useRouter } from 'next/navigation';
import { type ReactNode, useEffect } from 'react';
import { isPolicyPage, withSlug } from '@/app/_lib/drafting';
import { useTenant } from '@/app/_lib/session';
import { isDraftSlug } from '@/core/policy/draft';
import { DraftBar } from './draft-bar';

/** Says when the tenant is suspended, or has a draft. A page that is no part of a draft gets its plain address. */
export function TenantNotices({ children }: { children: ReactNode }): ReactNode {
  const { slug, suspendedAt } = useTenant();
  const [router, pathname] = [useRouter(), usePathname()];
  const astray = isDraftSlug(useParams<{ tenant: string }>().tenant) && !isPolicyPage(pathname);
  useEffect(() => {
    if (astray) router.replace(withSlug(pathname, slug) + location.search);
  }, [astray, router, slug, pathname]);
  if (astray) return null;
  return (
    <>
      {suspendedAt && (
        <Alert color="red" mb="md" py="xs">
          This tenant is suspended. Its agents refuse every login.
        </Alert>
      )}
      <DraftBar />
      {children}
    </>
  );
}
