import { sessionTokenOf } from '@/app/api/auth/session';
import { type ApiHandler, createApi } from '@/graphql/server';
import { webRuntime } from '@/services/runtime';

let api: Promise<ApiHandler> | undefined;

async function handle(request: Request): Promise<Response> {
  const runtime = await webRuntime();
  api ??= createApi(runtime);
  return (await api)(request, () => sessionTokenOf(runtime, request));
}

export { handle as GET, handle as POST };
