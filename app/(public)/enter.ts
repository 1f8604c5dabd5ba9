import { signIn } from 'next-auth/react';
import type { Outcome } from '@/app/_lib/api';

/** Only a page of this console, so that a link cannot send someone elsewhere after they sign in. */
export function destination(): string {
  const next = URL.parse(new URLSearchParams(location.search).get('next') ?? '/tenants', location.origin);
  return next?.origin === location.origin ? next.href : '/tenants';
}

/** Signs in and leaves for the console, or returns why not. */
export async function enter(email: string, password: string, code = ''): Promise<string | null> {
  const result = await signIn('credentials', { email, password, code, redirect: false, redirectTo: '/tenants' }).catch(
    () => null,
  );
  if (!result || result.error) return result?.code ?? 'Signing in failed. Try again in a moment.';
  location.assign(destination());
  return null;
}

/** Runs a mutation that creates an account with the token in the link, then signs in to that account. */
export async function joinByLink(
  create: (token: string) => Promise<Outcome & { email: string | null }>,
  password: unknown,
): Promise<Outcome> {
  const payload = await create(location.hash.slice(1));
  if (payload.email && (await enter(payload.email, String(password))) !== null) location.assign('/sign-in');
  return payload;
}
