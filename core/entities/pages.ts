/** The kinds of which each item has a page of its own, by their slugs. */
export const PAGED_LISTS = ['users', 'hosts', 'devices', 'agents', 'identity-groups', 'device-groups'] as const;

export type PagedList = (typeof PAGED_LISTS)[number];

/** Stands in place of an id. The name is in the query, where it may hold a slash or be two dots. */
export const BY_NAME = 'named';

/** Within a tenant. Logs know things by name, and a directory's user or an unknown MAC address has no id at all. */
export function namedPage(list: PagedList, name: string): string {
  return `${list}/${BY_NAME}?${new URLSearchParams({ name })}`;
}

export function hasPages(slug: string): slug is PagedList {
  return (PAGED_LISTS as readonly string[]).includes(slug);
}
