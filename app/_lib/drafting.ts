import { useSyncExternalStore } from 'react';
import { entityOfKind } from '@/core/entities';
import { VERSIONED_KINDS } from '@/core/policy/draft';

// Whether this browser has a tenant's draft on. It outlasts a reload, and holds in every tab.

const PAGES = ['policy', 'simulator', 'draft', ...VERSIONED_KINDS.map((kind) => entityOfKind(kind).slug)];

const keyOf = (tenantId: string): string => `postern-draft:${tenantId}`;

function subscribe(notify: () => void): () => void {
  addEventListener('storage', notify);
  return () => removeEventListener('storage', notify);
}

export function useDrafting(tenantId: string | undefined): boolean {
  return useSyncExternalStore(
    subscribe,
    () => tenantId !== undefined && localStorage.getItem(keyOf(tenantId)) !== null,
    () => false,
  );
}

export function setDrafting(tenantId: string, on: boolean): void {
  if (on) localStorage.setItem(keyOf(tenantId), 'on');
  else localStorage.removeItem(keyOf(tenantId));
  // The browser tells only the other tabs.
  dispatchEvent(new Event('storage'));
}

/** Whether all that the page reads and saves is the draft's, while that is on. */
export function isPolicyPage(pathname: string): boolean {
  return PAGES.includes(pathname.split('/')[3] ?? '');
}

/** Whether another tab has left, published or discarded the draft. */
export function isLeftElsewhere({ key, newValue }: StorageEvent, tenantId: string): boolean {
  return key === keyOf(tenantId) && newValue === null;
}

export function withSlug(pathname: string, slug: string): string {
  return pathname.replace(/^\/t\/[^/]+/, `/t/${slug}`);
}
