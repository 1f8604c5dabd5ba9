import { launch } from './product';
import { scratchFolder, sparePort } from './scratch';
import { findProgram } from './tools';

/** `stopAll` ends it. */
export async function startRedis() {
  const port = await sparePort();
  const args = ['--port', `${port}`, '--bind', '127.0.0.1', '--save', '', '--dir', scratchFolder()];
  await launch(args, {}, { command: findProgram('redis-server') }).waitFor(/Ready to accept connections/);
  return `redis://127.0.0.1:${port}`;
}
