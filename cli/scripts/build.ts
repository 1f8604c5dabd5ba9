import { rmSync } from 'node:fs';
import { bundleAgent, bundleCommand, generateClient, runTool, unlinkExternals } from './steps';

rmSync('dist', { recursive: true, force: true });
generateClient();
await Promise.all([bundleAgent(), bundleCommand()]);
runTool('next', 'build');
unlinkExternals();
