import { once } from '../support/once.js';

export const inWorker = once(() => !process.getBuiltinModule('node:worker_threads').isMainThread);
