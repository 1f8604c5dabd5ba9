import { Alert, Button, Group } from '@mantine/core';
import Link from 'next/link';
import { usePathname, useRouter } from 'next/navigation';
import { type ReactNode, useEffect } from 'react';
import { useTenant } from '@/app/_lib/session';
import { entityOfKind } from '@/core/entities';
import { isDraftSlug, plainSlug, VERSIONED_KINDS } from '@/core/policy/draft';

const IN_DRAFT = ['policy', 'simulator', 'draft', ...VERSIONED_KINDS.map((kind) => entityOfKind(kind).slug)];

/** Says when the tenant is suspended, or its draft is on show. Pages that have no draft are left for the real ones. */
export function TenantNotices({ children }: { children: ReactNode }): ReactNode {
  const { slug, suspendedAt } = useTenant();
  const router = useRouter();
  const page = usePathname().split('/')[3] ?? '';
  const real = `/t/${plainSlug(slug)}`;
  const astray = isDraftSlug(slug) && !IN_DRAFT.includes(page);
  useEffect(() => {
    if (astray) router.replace(`${real}/${page}${location.search}`);
  }, [astray, router, real, page]);
  if (astray) return null;
  return (
    <>
      {suspendedAt && (
        <Alert color="red" mb="md" py="xs">
          This tenant is suspended. Its agents refuse every login.
        </Alert>
      )}
      {isDraftSlug(slug) && (
        <Alert color="violet" mb="md" py={6}>
          <Group justify="space-between" gap="xs">
            <span>
              <b>Draft.</b> Agents keep the published policy until you publish this.
            </span>
            <Group gap="xs">
              <Button size="xs" variant="default" component={Link} href={`${real}/policy`}>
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
