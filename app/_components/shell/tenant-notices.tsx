import { Alert, Button, Group } from '@mantine/core';
import Link from 'next/link';
import { useParams, usePathname, useRouter } from 'next/navigation';
import { type ReactNode, useEffect } from 'react';
import { isPolicyPage, setDrafting } from '@/app/_lib/drafting';
import { useTenant } from '@/app/_lib/session';
import { isDraftSlug, plainSlug } from '@/core/policy/draft';

/** Says when the tenant is suspended, or its draft is on show. Pages that have no draft are left for the real ones. */
export function TenantNotices({ children }: { children: ReactNode }): ReactNode {
  const { id, slug, suspendedAt, drafting } = useTenant();
  const router = useRouter();
  const pathname = usePathname();
  const page = pathname.split('/')[3] ?? '';
  const real = `/t/${plainSlug(slug)}`;
  const astray = isDraftSlug(useParams<{ tenant: string }>().tenant) && !isPolicyPage(pathname);
  useEffect(() => {
    if (astray) router.replace(pathname.replace(/^\/t\/[^/]+/, real) + location.search);
  }, [astray, router, real, pathname]);
  if (astray) return null;
  return (
    <>
      {suspendedAt && (
        <Alert color="red" mb="md" py="xs">
          This tenant is suspended. Its agents refuse every login.
        </Alert>
      )}
      {drafting && (
        <Alert color="violet" mb="md" py={6}>
          <Group justify="space-between" gap="xs">
            <span>
              <b>Draft.</b> Agents keep the published policy until you publish this.
            </span>
            <Group gap="xs">
              <Button
                size="xs"
                variant="default"
                component={Link}
                href={`${real}/policy`}
                onClick={() => setDrafting(id, false)}
              >
                Leave the draft
              </Button>
              <Button size="xs" component={Link} href={page === 'draft' ? `/t/${slug}/policy` : `/t/${slug}/draft`}>
                {page === 'draft' ? 'Edit the draft' : 'Review and replay'}
              </Button>
            </Group>
          </Group>
        </Alert>
      )}
      {children}
    </>
  );
}
