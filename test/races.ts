// npm run races [-- FILTER]: the tests beside a busy core, and with the delays of support/lag.mjs.
import { Worker } from 'node:worker_threads';

new Worker('for (;;);', { eval: true, execArgv: [] });
process.env.TEST_LAG = 'true';
await import('./run');
