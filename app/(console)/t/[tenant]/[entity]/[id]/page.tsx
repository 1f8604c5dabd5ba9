'use client';

import { Alert, Loader } from '@mantine/core';
import { useQuery } from '@tanstack/react-query';
import { notFound, useParams, useRouter } from 'next/navigation';
import type { ComponentType, ReactNode } from 'react';
import { useEffect } from 'react';
import { send } from '@/app/_lib/api';
import { getItem, type Item } from '@/app/_lib/entity-api';
import { useTenant } from '@/app/_lib/session';
import { useUrlState } from '@/app/_lib/use-url-state';
import { KindEditor } from '@/app/(console)/t/[tenant]/[entity]/entity-editor';
import { EXTRAS } from '@/app/(console)/t/[tenant]/[entity]/extras';
import { ENTITIES } from '@/core/entities';
import { type Collection, isCollection, nameOf } from '@/core/entities/definition';
import { BY_NAME, hasPages, type PagedList } from '@/core/entities/pages';
import { queryTenant } from '@/graphql/client/calls';
import { AgentPage } from './agent-page';
import { DevicePage } from './device-page';
import type { DetailProps } from './frame';
import { DeviceGroupPage, IdentityGroupPage } from './group-pages';
import { HostPage } from './host-page';
import { UserPage } from './user-page';

const PAGES: Record<PagedList, ComponentType<DetailProps>> = {
  users: UserPage,
  hosts: HostPage,
  devices: DevicePage,
  agents: AgentPage,
  'identity-groups': IdentityGroupPage,
  'device-groups': DeviceGroupPage,
};

async function findItem(slug: string, definition: Collection, id: string, name: string): Promise<Item | null> {
  const { kind, keyField } = definition;
  const named = (): Promise<{ id: string } | null> =>
    queryTenant(send, slug, '$name: String', `${kind}(${keyField}: $name) { id }`, { name });
  const found = id === BY_NAME ? (await named())?.id : id;
  return found ? getItem(slug, definition, found, EXTRAS[kind]?.select) : null;
}

function Detail({ definition, id }: { definition: Collection; id: string }): ReactNode {
  const { slug } = useTenant();
  const [params] = useUrlState();
  const name = params.get('name') ?? '';
  const { data: item, error } = useQuery({
    queryKey: [slug, definition.kind, 'page', id, name],
    queryFn: () => findItem(slug, definition, id, name),
    refetchInterval: 3000,
  });
  const router = useRouter();
  const named = id === BY_NAME ? item?.id : undefined;
  // So that the page outlasts a new name.
  useEffect(() => {
    if (named) router.replace(`/t/${slug}/${definition.slug}/${named}`);
  }, [named, slug, definition, router]);
  const Content = PAGES[definition.slug as PagedList];
  if (item === undefined || named)
    return error ? <Alert color="red">{error.message}</Alert> : <Loader size="sm" aria-label="Loading" />;
  return (
    <>
      <Content key={id + name} item={item} name={item ? nameOf(definition, item) : name} />
      <KindEditor usual={definition} />
    </>
  );
}

export default function DetailPage(): ReactNode {
  const { entity, id } = useParams<{ entity: string; id: string }>();
  const definition = ENTITIES.filter(isCollection).find(({ slug }) => slug === entity);
  return definition && hasPages(entity) ? <Detail definition={definition} id={id} /> : notFound();
}
