import type { NextRequest } from 'next/server';
import { handlers } from '@/app/api/auth/session';

const MAX_BODY_BYTES = 8192;

export const GET = handlers.GET;

export async function POST(request: NextRequest): Promise<Response> {
  // next-auth reads whatever it is sent.
  const length = Number(request.headers.get('content-length') ?? Number.NaN);
  if (length <= MAX_BODY_BYTES) return handlers.POST(request);
  return new Response(`Send at most ${MAX_BODY_BYTES} bytes, with a Content-Length.`, { status: 413 });
}
