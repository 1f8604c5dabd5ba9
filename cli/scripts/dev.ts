// The demo with reloading: Next.js reloads pages itself, and any other change starts everything again.
import { bundleAgent, generateClient, runTool } from './steps';

const WATCHED = ['edge-agent', 'graphql', 'prisma/migrations'];

if (process.argv[2] === 'serve') {
  await bundleAgent();
  const { start } = await import('@/cli/commands/serve');
  await start({ demo: true, dev: true });
  process.exit();
} else {
  generateClient();
  runTool(
    'tsx',
    'watch',
    '--clear-screen=false',
    ...WATCHED.flatMap((folder) => ['--include', `${folder}/**/*`]),
    import.meta.filename,
    'serve',
  );
}
