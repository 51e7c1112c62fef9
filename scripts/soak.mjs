// Usage: npm run soak -- [CALLS [SEED]]
import { runInLab } from './setup.mjs';

runInLab('test/soak/run.mjs', { nodeFlags: ['--expose-gc'] });
