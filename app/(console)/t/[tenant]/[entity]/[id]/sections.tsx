import { Group } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { type ReactNode, useState } from 'react';
import { AUDIT_PAGE, AuditDrawer, type AuditRecord, auditColumns } from '@/app/_components/audit-log';
import { ItemLink } from '@/app/_components/links';
import { ListSection } from '@/app/_components/section';
import { graphql, request } from '@/app/_lib/api';
import { type Item, listItems } from '@/app/_lib/entity-api';
import type { ListVariables } from '@/app/_lib/list';
import { useTenant } from '@/app/_lib/session';
import { columnsOf } from '@/app/(console)/t/[tenant]/[entity]/cells';
import { EXTRAS } from '@/app/(console)/t/[tenant]/[entity]/extras';
import { itemActions } from '@/app/(console)/t/[tenant]/[entity]/item-actions';
import { sessionActions } from '@/app/(console)/t/[tenant]/sessions/session-actions';
import { SESSION_COLUMNS, SESSIONS } from '@/app/(console)/t/[tenant]/sessions/session-list';
import { entityOfKind } from '@/core/entities';
import { type Collection, nameOf } from '@/core/entities/definition';
import { capitalize } from '@/core/values/text';

// The parts that several of these pages have.

const CHANGES = graphql(
  'query ItemChanges($slug: String!, $id: ID!) { tenant(slug: $slug) { auditRecords(first: 10, filter: { subjectId: $id }) { ...AuditPage } } }',
  [AUDIT_PAGE],
);
const USES = graphql(
  'query UsedBy($slug: String!, $kind: String!, $id: ID!) { tenant(slug: $slug) { usedBy(kind: $kind, id: $id) { kind count items { id name } } } }',
);
const SHOWN = 10;

export function Sessions({ filter }: { filter: Record<string, string> }): ReactNode {
  const tenant = useTenant();
  const { slug } = tenant;
  const query = useQuery({
    queryKey: [slug, 'sessions', filter],
    refetchInterval: 3000,
    queryFn: async () => (await request(SESSIONS, { slug, first: SHOWN, filter })).tenant?.sessions.nodes ?? [],
  });
  return (
    <ListSection
      title="Connected now"
      more={['All sessions', `sessions?q=${encodeURIComponent(Object.values(filter)[0] ?? '')}`]}
      query={query}
      none="No device reports a session."
      nameOf={(session) => session.identity ?? session.device}
      actions={({ id, identity, device, actions }) => sessionActions(tenant, id, identity ?? device, actions)}
      columns={SESSION_COLUMNS.map(({ sort, ...column }) => column)}
    />
  );
}

export function ItemChanges({ item: { id } }: { item: Item }): ReactNode {
  const { slug } = useTenant();
  const [open, setOpen] = useState<AuditRecord | null>(null);
  const query = useQuery({
    queryKey: [slug, 'changes', id],
    queryFn: async () => (await request(CHANGES, { slug, id })).tenant?.auditRecords.nodes ?? [],
  });
  return (
    <>
      <ListSection title="Changes" query={query} columns={auditColumns(false)} onOpen={(row) => setOpen(row)} />
      <AuditDrawer record={open} onClose={() => setOpen(null)} />
    </>
  );
}

/** `shown` are the kinds that the page lists by themselves. */
export function UsedBy({ kind, item: { id }, shown }: { kind: string; item: Item; shown: string[] }): ReactNode {
  const { slug } = useTenant();
  const query = useQuery({
    queryKey: [slug, 'used by', id],
    queryFn: async () => (await request(USES, { slug, kind, id })).tenant?.usedBy ?? [],
    select: (uses) => uses.flatMap((use) => (shown.includes(use.kind) ? [] : { ...use, id: use.kind })),
  });
  return (
    <ListSection
      title="Used by"
      query={query}
      none="No rule names this group."
      columns={[
        {
          label: 'Kind',
          render: (use) => (use.kind === kind ? 'Groups within it' : capitalize(entityOfKind(use.kind).pluralLabel)),
        },
        {
          label: 'Names',
          wraps: true,
          render: (use) => (
            <Group gap="md" style={{ rowGap: 0 }}>
              {use.items.map((each) => (
                <ItemLink key={each.id} kind={use.kind} id={each.id}>
                  {each.name}
                </ItemLink>
              ))}
              {use.count > use.items.length && `and ${use.count - use.items.length} more`}
            </Group>
          ),
        },
      ]}
    />
  );
}

interface ItemsProps {
  title: string;
  definition: Collection;
  variables: { search?: string; filter?: Record<string, string> };
  keep?(item: Item): boolean;
  none?: string;
}

/** The first few of a list, with a link to the rest. */
export function Items({ title, definition, variables, keep = () => true, none }: ItemsProps): ReactNode {
  const tenant = useTenant();
  const { slug } = tenant;
  const { data, error } = useQuery({
    queryKey: [slug, definition.kind, variables],
    queryFn: () =>
      listItems(
        slug,
        definition,
        { first: variables.search ? 100 : SHOWN, ...variables } as ListVariables,
        EXTRAS[definition.kind]?.select,
      ),
  });
  const query = new URLSearchParams(variables.filter ?? { q: variables.search ?? '' });
  return (
    <ListSection
      title={title}
      more={[
        variables.filter ? `All ${data?.totalCount?.toLocaleString('en')}` : 'Open the list',
        `${definition.slug}?${query}`,
      ]}
      query={{ data: data?.nodes.filter(keep).slice(0, SHOWN), error }}
      none={none}
      nameOf={(item) => nameOf(definition, item)}
      actions={(item) => itemActions(tenant, definition, item)}
      columns={columnsOf(definition).map(({ sort, ...column }, index) =>
        index > 0
          ? column
          : {
              ...column,
              render: (item: Item) => (
                <ItemLink kind={definition.kind} id={item.id}>
                  {column.render(item)}
                </ItemLink>
              ),
            },
      )}
    />
  );
}
