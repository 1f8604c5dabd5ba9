import { documentSchema } from '@/core/document-schema';

export const dynamic = 'force-static';

export function GET(): Response {
  return Response.json(documentSchema());
}
