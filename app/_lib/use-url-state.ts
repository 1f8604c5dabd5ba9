import { useSearchParams } from 'next/navigation';

type Changes = Record<string, string | null>;

function update(changes: Changes): void {
  const params = new URLSearchParams(location.search);
  for (const [name, value] of Object.entries(changes)) {
    if (value) params.set(name, value);
    else params.delete(name);
  }
  history.replaceState(null, '', params.size > 0 ? `?${params}` : location.pathname);
}

/** State that is kept in the address, so that a view can be reloaded and linked to. */
export function useUrlState(): [URLSearchParams, (changes: Changes) => void] {
  return [useSearchParams(), update];
}
