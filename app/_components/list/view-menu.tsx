import { ActionIcon, Menu } from '@mantine/core';
import { IconBookmark, IconLink, IconPlus, IconTrash } from '@tabler/icons-react';
import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import { usePathname } from 'next/navigation';
import { type ReactNode, use } from 'react';
import { openForm } from '@/app/_components/form/open-form';
import { ERRORS, graphql, mutate, request } from '@/app/_lib/api';
import { copyLink, perform } from '@/app/_lib/feedback';
import { TenantContext } from '@/app/_lib/session';
import { savedViewFields } from '@/core/monitoring/reports';
import { plainSlug } from '@/core/policy/draft';

const VIEWS = graphql('query Views($slug: String!) { tenant(slug: $slug) { savedViews { id name page } } }');
const SAVE = graphql(
  'mutation SaveView($tenant: String!, $input: SavedViewInput!) { savedViewSave(tenant: $tenant, input: $input) { errors { ...Errors } } }',
  [ERRORS],
);
const DELETE = graphql(
  'mutation DeleteView($tenant: String!, $ids: [ID!]!) { savedViewDelete(tenant: $tenant, ids: $ids) { errors { ...Errors } } }',
  [ERRORS],
);

export function useSavedViews(slug: string | undefined): UseQueryResult<{ id: string; name: string; page: string }[]> {
  return useQuery({
    queryKey: [slug, 'views'],
    queryFn: async () => (slug && (await request(VIEWS, { slug })).tenant?.savedViews) || [],
    staleTime: 60_000,
  });
}

/** A list's filters are in its address, so a view is just a link. */
export function ViewMenu(): ReactNode {
  const context = use(TenantContext);
  const [, own] = /^\/t\/[^/]+\/([^/]+)/.exec(usePathname()) ?? [];
  const tenant = own && context ? plainSlug(context.slug) : undefined;
  const views = useSavedViews(tenant).data?.filter(({ page }) => page.split('?')[0] === own) ?? [];
  const maySave = tenant && context?.permissions.includes('SUPPORT');
  const here = (): string => `${own}${location.search}`;
  const current = views.find(({ page }) => page === here());
  const save = (): void =>
    openForm({
      title: 'Save this view',
      fields: { name: savedViewFields.name },
      submitLabel: 'Save view',
      success: 'Saved the view, for all who work in this tenant.',
      submit: ({ name }) => mutate(SAVE, { tenant: tenant ?? '', input: { name, page: here() } }),
    });
  return (
    <Menu position="bottom-end" shadow="md">
      <Menu.Target>
        <ActionIcon variant="default" size="input-sm" aria-label="Views and link">
          <IconBookmark size={17} />
        </ActionIcon>
      </Menu.Target>
      <Menu.Dropdown>
        {views.map(({ id, name, page }) => (
          <Menu.Item key={id} component="a" href={`/t/${tenant}/${page}`}>
            {name}
          </Menu.Item>
        ))}
        {views.length > 0 && <Menu.Divider />}
        <Menu.Item leftSection={<IconLink size={15} />} onClick={() => copyLink(location.href)}>
          Copy a link to this view
        </Menu.Item>
        {maySave && (
          <Menu.Item leftSection={<IconPlus size={15} />} onClick={save}>
            Save this view
          </Menu.Item>
        )}
        {maySave && current && (
          <Menu.Item
            leftSection={<IconTrash size={15} />}
            onClick={() => perform(mutate(DELETE, { tenant, ids: [current.id] }), `Deleted ${current.name}.`)}
          >
            Delete "{current.name}"
          </Menu.Item>
        )}
      </Menu.Dropdown>
    </Menu>
  );
}
