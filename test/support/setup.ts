import { inject } from 'vitest';
import { poolKeys } from './key-pool';

poolKeys(inject('scratch'));
if (process.env.TEST_LAG) await import('./lag.mjs');
