import { initGraphQLTada, type TadaDocumentNode } from 'gql.tada';
import { print } from 'graphql';
import type { Problem } from '@/core/errors';
import type { introspection } from './graphql-env';

export const API_PATH = '/api/graphql';

export const graphql = initGraphQLTada<{
  introspection: introspection;
  disableMasking: true;
  scalars: { DateTime: string; Date: string; ID: string };
}>();

interface Reply<Data> {
  data?: Data;
  errors?: { message: string; extensions?: { code?: string } }[];
}

/** What every mutation returns. */
export interface Outcome {
  errors: Problem[];
}

/** For documents that are put together from an entity's definition. Others go through `request`, which is typed. */
export async function send<Data>(query: string, variables: unknown): Promise<Data> {
  let reply: Reply<Data>;
  try {
    const headers = { 'content-type': 'application/json' };
    reply = await (
      await fetch(API_PATH, { method: 'POST', headers, body: JSON.stringify({ query, variables }) })
    ).json();
  } catch {
    throw new Error('Postern cannot be reached. Check your connection, and try again.');
  }
  const [error] = reply.errors ?? [];
  if (error?.extensions?.code === 'UNAUTHENTICATED') {
    location.assign(`/sign-in?next=${encodeURIComponent(location.pathname + location.search)}`);
    // The page is on its way out, and has nothing to show meanwhile.
    return new Promise(() => {});
  }
  if (error || !reply.data) throw new Error(error?.message ?? 'The reply was empty.');
  return reply.data;
}

export function request<Data, Variables>(
  document: TadaDocumentNode<Data, Variables>,
  variables?: NoInfer<Variables>,
): Promise<Data> {
  return send(print(document), variables);
}

/** Runs a mutation and returns its payload. Form values are checked by the server, so they need no static type. */
export async function mutate<Data, Variables>(
  document: TadaDocumentNode<Data, Variables>,
  variables: NoInfer<{ [Name in keyof Variables]: Name extends 'input' ? object : Variables[Name] }>,
): Promise<Data[keyof Data]> {
  return Object.values(await send<object>(print(document), variables))[0];
}

export const ERRORS = graphql('fragment Errors on UserError { code field message }');
export const PAGE = graphql('fragment Page on PageInfo { hasNextPage endCursor }');
