import { Alert, Button, Group } from '@mantine/core';
import { useWindowEvent } from '@mantine/hooks';
import { useQuery } from '@tanstack/react-query';
import Link from 'next/link';
import { usePathname, useRouter } from 'next/navigation';
import type { ReactNode } from 'react';
import { graphql, request } from '@/app/_lib/api';
import { isLeftElsewhere, isPolicyPage, setDrafting, withSlug } from '@/app/_lib/drafting';
import { useTenant } from '@/app/_lib/session';
import { plainSlug } from '@/core/policy/draft';
import { countOf } from '@/core/values/text';

const WAITING = graphql(
  'query DraftWaiting($slug: String!) { tenant(slug: $slug) { policyDraft { updatedBy changes { action } } } }',
);

/** These write rules by `policySlug`, and groups or stores besides. */
const PARTLY_DRAFTED = ['setup', 'directory'];

function Bar({ color, text, children }: { color: string; text: ReactNode; children: ReactNode }): ReactNode {
  return (
    <Alert color={color} mb="md" py={6} role="region" aria-label="Draft">
      <Group justify="space-between" gap="xs">
        <span style={{ flex: '1 1 16rem' }}>{text}</span>
        <Group gap="xs">{children}</Group>
      </Group>
    </Alert>
  );
}

/** On every page of a tenant: whether the draft is on, what it holds, and whether this page goes into it. */
export function DraftBar(): ReactNode {
  const { id, slug: given, drafting, may } = useTenant();
  const slug = plainSlug(given);
  const [router, pathname] = [useRouter(), usePathname()];
  const { data } = useQuery({ queryKey: [slug, 'draft waiting'], queryFn: () => request(WAITING, { slug }) });
  const draft = data?.tenant?.policyDraft;
  const count = countOf(draft?.changes.length ?? 0, 'unpublished change');
  const page = pathname.split('/')[3];
  const leaveAddress = (): void => router.replace(withSlug(pathname, slug) + location.search);
  useWindowEvent('storage', (event) => isLeftElsewhere(event, id) && leaveAddress());

  const review = page !== 'draft' && (
    <Button size="xs" variant={drafting ? 'filled' : 'default'} component={Link} href={`/t/${slug}/draft`}>
      Review and replay
    </Button>
  );
  if (!drafting)
    return (
      draft && (
        <Bar
          color="gray"
          text={`A draft with ${count} waits, last edited by ${draft.updatedBy}.${
            may('CONFIGURE') && page !== 'draft' ? ' You are not in it: what you change takes effect at once.' : ''
          }`}
        >
          {may('CONFIGURE') && (
            <Button size="xs" variant="default" onClick={() => setDrafting(id, true)}>
              Continue the draft
            </Button>
          )}
          {review}
        </Bar>
      )
    );

  const elsewhere = PARTLY_DRAFTED.includes(page ?? '')
    ? 'The rules that you make here go into it. All else takes effect at once.'
    : 'It holds only rules and their elements. What you change on this page takes effect at once.';
  return (
    <Bar
      color="violet"
      text={
        <>
          <b>Draft{data && `, ${draft ? count : 'no changes yet'}`}.</b>{' '}
          {isPolicyPage(pathname) ? 'Agents keep the published policy until you publish this.' : elsewhere}
        </>
      }
    >
      <Button
        size="xs"
        variant="default"
        onClick={() => {
          setDrafting(id, false);
          leaveAddress();
        }}
      >
        Leave the draft
      </Button>
      {review || (
        <Button size="xs" component={Link} href={`/t/${slug}/policy`}>
          Edit the draft
        </Button>
      )}
    </Bar>
  );
}
