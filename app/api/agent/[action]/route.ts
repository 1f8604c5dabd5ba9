import { handleAgentRequest } from '@/app/api/agent/handler';
import { webRuntime } from '@/services/runtime';

async function handle(request: Request): Promise<Response> {
  return handleAgentRequest(await webRuntime(), request);
}

export { handle as GET, handle as POST };
