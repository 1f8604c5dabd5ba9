import { Anchor } from '@mantine/core';
import Link from 'next/link';
import type { ReactNode } from 'react';
import { useTenant } from '@/app/_lib/session';
import { makerText } from '@/app/_lib/stations';
import { entityOfKind } from '@/core/entities';
import { hasPages, namedPage, type PagedList } from '@/core/entities/pages';
import { plainSlug } from '@/core/policy/draft';
import { parseMac } from '@/core/values/mac';
import { Blank } from './display';

/** To a page within the tenant. */
export function TenantLink({ page, children }: { page: string; children: ReactNode }): ReactNode {
  return (
    <Anchor
      component={Link}
      href={`/t/${plainSlug(useTenant().slug)}/${page}`}
      prefetch={false}
      inherit
      className="name-link"
    >
      {children}
    </Anchor>
  );
}

/** The page of an item if it has one, and otherwise its form. */
export function pageOf(kind: string, id: string): string {
  const { slug } = entityOfKind(kind);
  return hasPages(slug) ? `${slug}/${id}` : `${kind === 'rule' ? 'policy' : slug}?open=${id}`;
}

export function ItemLink({ kind, id, children }: { kind: string; id: string; children: ReactNode }): ReactNode {
  return <TenantLink page={pageOf(kind, id)}>{children}</TenantLink>;
}

export function NameLink({
  list,
  name,
  children,
}: {
  list: PagedList;
  name: string | null | undefined;
  children?: ReactNode;
}): ReactNode {
  return name ? <TenantLink page={namedPage(list, name)}>{children ?? name}</TenantLink> : <Blank />;
}

/** For a name as a device reports it, which may be a host's MAC address. */
export function IdentityLink({ name }: { name: string | null }): ReactNode {
  return <NameLink list={name && parseMac(name) ? 'hosts' : 'users'} name={name} />;
}

interface Client {
  mac: string | null;
  /** Shown where it is no MAC address. */
  station?: string | null;
  stationMaker?: string | null;
  stationIsPrivate?: boolean | null;
}

export function MacLink({ mac, station, ...client }: Client): ReactNode {
  if (!mac) return station ?? <Blank />;
  return (
    <span title={makerText(client) ?? undefined}>
      <NameLink list="hosts" name={mac} />
    </span>
  );
}
