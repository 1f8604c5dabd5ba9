import { Button, Kbd, VisuallyHidden } from '@mantine/core';
import { useDebouncedValue } from '@mantine/hooks';
import { Spotlight, type SpotlightActionData, spotlight } from '@mantine/spotlight';
import { IconSearch } from '@tabler/icons-react';
import { useQuery } from '@tanstack/react-query';
import type { ResultOf } from 'gql.tada';
import { useRouter } from 'next/navigation';
import { type KeyboardEvent, type ReactNode, useEffect, useState } from 'react';
import { useSavedViews } from '@/app/_components/list/view-menu';
import { graphql, request } from '@/app/_lib/api';
import { useViewer } from '@/app/_lib/session';
import { ENTITIES } from '@/core/entities';
import { isCollection } from '@/core/entities/definition';
import { valuesOf } from '@/core/fields';
import { REPORT } from '@/core/monitoring/reports';
import { GUIDE } from '@/core/policy/guides';
import { capitalize, foldName } from '@/core/values/text';
import { organizationEntries, TENANT_SECTIONS } from './navigation';
import { relatedPages } from './related-pages';

const SEARCH = graphql(`
  query Palette($text: String!) {
    tenants(search: $text, first: 5) { nodes { slug name } }
    search(text: $text) { kind name detail detailPage tenant { slug name } }
  }
`);

type Hit = ResultOf<typeof SEARCH>['search'][number];
type Place = [label: string, description: string, href: string];

const SHOWN = 8;

function placesOf(slug: string): Place[] {
  const pages = Object.values(TENANT_SECTIONS)
    .flat()
    .flatMap(([label, path]): Place[] => [
      [label, '', path],
      ...relatedPages(path.slice(1))
        .slice(1)
        .map(([tab, page]): Place => [tab, label, `/${page}`]),
    ]);
  const creations = ENTITIES.filter(
    (each) => isCollection(each) && !each.issued && !each.orderedBy && each.kind !== 'identityStore',
  );
  return [
    ...pages,
    ...valuesOf(GUIDE).map((kind): Place => [GUIDE.values[kind], 'Set up', `/setup/${kind.toLowerCase()}`]),
    ['Connect a directory', 'Set up', '/directory'] satisfies Place,
    ...Object.entries(REPORT.values).map(([kind, label]): Place => [label, 'Report', `/reports?kind=${kind}`]),
    ...creations.map(({ label, slug: page }): Place => [`New ${label}`, '', `/${page}?open=new`]),
  ].map(([label, description, path]) => [label, description, `/t/${slug}${path}`]);
}

/** Goes to any page or tenant, and finds a user, a MAC or an address in all of them. */
export function Palette({ tenant }: { tenant: string | undefined }): ReactNode {
  const router = useRouter();
  const [query, setQuery] = useState('');
  const [text] = useDebouncedValue(query.trim().slice(0, 256), 250);
  const { data, isFetching } = useQuery({
    queryKey: ['palette', text],
    queryFn: () => request(SEARCH, { text }),
    enabled: text.length > 1,
  });
  const views = useSavedViews(tenant).data ?? [];
  const pages: Place[] = [
    ...views.map(({ name, page }): Place => [name, 'Saved view', `/t/${tenant}/${page}`]),
    ...(tenant ? placesOf(tenant) : []),
    ...organizationEntries(useViewer()).map(([label, path]): Place => [label, 'Organization', path]),
  ];
  const parts = query.toLowerCase().split(/\s+/);
  const rank = ({ kind, name, tenant: at }: Hit): number =>
    4 * Number(at.slug !== tenant) +
    2 * Number(kind === 'session' || kind === 'login') +
    Number(foldName(name) !== foldName(text));
  const hits = data?.search.toSorted((a, b) => rank(a) - rank(b)) ?? [];
  const groups: Record<string, Place[]> = {
    Pages: pages
      .filter(([label, description]) => parts.every((part) => `${label} ${description}`.toLowerCase().includes(part)))
      .slice(0, SHOWN),
    Tenants: data?.tenants.nodes.map(({ slug, name }) => [name, slug, `/t/${slug}`]) ?? [],
    'In every tenant': hits.map(({ kind, name, detail, detailPage: page, tenant: at }) => [
      name,
      `${capitalize(kind)} of ${at.name}. ${detail}`,
      `/t/${at.slug}/${page}`,
    ]),
  };
  const first = Object.values(groups).flat()[0]?.[2];
  const searching = text !== query.trim().slice(0, 256) || isFetching;
  const [entered, setEntered] = useState(false);
  // Enter may come before the results do.
  useEffect(() => {
    if (!entered || searching) return;
    setEntered(false);
    if (!first) return;
    spotlight.close();
    router.push(first);
  }, [entered, searching, first, router]);
  function onKeyDown(event: KeyboardEvent): void {
    const chosen = document.querySelector('.mantine-Spotlight-action[data-selected]');
    setEntered(event.key === 'Enter' && !event.nativeEvent.isComposing && !chosen);
  }
  const action = ([label, description, href]: Place, index: number): SpotlightActionData => ({
    id: `${href} ${index}`,
    label,
    description,
    onClick: () => router.push(href),
  });
  return (
    <>
      <Button
        variant="default"
        fw={400}
        px="sm"
        aria-keyshortcuts="Control+K"
        leftSection={<IconSearch size={16} />}
        onClick={spotlight.open}
        styles={{ section: { margin: 0 } }}
      >
        <VisuallyHidden>Search everything</VisuallyHidden>
        <Kbd size="xs" visibleFrom="sm" ml="sm" aria-hidden>
          Ctrl K
        </Kbd>
      </Button>
      <Spotlight
        query={query}
        onQueryChange={setQuery}
        actions={Object.entries(groups).flatMap(([group, places]) =>
          places.length > 0 ? { group, actions: places.map(action) } : [],
        )}
        filter={(_query, actions) => actions}
        tagsToIgnore={[]}
        scrollable
        maxHeight={440}
        nothingFound={searching ? 'Searching…' : 'Nothing was found.'}
        searchProps={{
          'aria-label': 'Search everything',
          onKeyDownCapture: onKeyDown,
          placeholder: 'A page, a tenant, a user, a MAC or an address',
          leftSection: <IconSearch size={18} />,
        }}
      />
    </>
  );
}
