import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { codeOf, describeError } from '@/core/errors';
import type { Send } from '@/graphql/client/calls';

const DEFAULT_URL = 'http://127.0.0.1:3000';

/** For the commands that are clients of the API. */
export function apiFromEnvironment(): Send {
  const { POSTERN_URL, POSTERN_TOKEN } = process.env;
  const url = URL.parse(`${(POSTERN_URL || DEFAULT_URL).replace(/(\/api\/graphql)?\/*$/, '')}/api/graphql`);
  if (!url || url.username || !/^https?:$/.test(url.protocol))
    throw new Error('POSTERN_URL must be an address such as https://postern.example.');
  if (!POSTERN_TOKEN || !/^[\w-]+$/.test(POSTERN_TOKEN.trim())) throw new Error('Set POSTERN_TOKEN to an API token.');
  const headers = { 'content-type': 'application/json', authorization: `Bearer ${POSTERN_TOKEN.trim()}` };

  return async <Data>(query: string, variables: object): Promise<Data> => {
    const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify({ query, variables }) }).catch(
      (error: unknown) => {
        throw new Error(`Cannot reach ${url.origin}: ${describeError(error)}. Check POSTERN_URL.`);
      },
    );
    const reply = (await response.json().catch(() => null)) as { data?: Data; errors?: { message: string }[] } | null;
    if (reply?.data && !reply.errors) return reply.data;
    throw new Error(
      reply?.errors?.[0]?.message ??
        `${url.origin} answered with HTTP status ${response.status}, and not as Postern does.`,
    );
  };
}

/** A FILE argument, where `-` is standard input. */
export function readInput(file: string): Promise<Buffer> {
  if (file === '-') return buffer(process.stdin);
  return readFile(file).catch((error: unknown) => {
    throw new Error(
      `Cannot read ${file}: ${codeOf(error) === 'ENOENT' ? 'there is no such file' : describeError(error)}.`,
    );
  });
}
