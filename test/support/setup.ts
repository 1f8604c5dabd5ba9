import { inject } from 'vitest';
import { poolKeys } from './key-pool';

poolKeys(inject('scratch'));
