// SQLite's calls block, for seconds on a worn SD card. So a monitor makes them in a thread of their own.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { thisFile } from '../../native/koffi.js';
import { ErsatzError, messageOf } from '../../support/errors.js';
import { type FileState, type SyncReply, type SyncRequest, sync } from './follower.js';
import { checkPath } from './open.js';

export interface Follower {
  /** The file as it was first opened. */
  first?: FileState;
  /** It does not reject. */
  sync(request: Omit<SyncRequest, 'path' | 'keepDays'>): Promise<SyncReply>;
  stop(): Promise<unknown>;
}

/** V8 collects garbage less often the larger its heap may grow, and by default that is gigabytes. */
const LIMITS = { maxYoungGenerationSizeMb: 2, maxOldGenerationSizeMb: 512 };

function startThread() {
  const file = join(dirname(thisFile()), '../cjs/inventory-worker.cjs');
  // A bundler leaves the thread's file behind, and the calls are then made in this thread.
  if (!existsSync(file)) return { sync: async (request: SyncRequest) => sync(request), stop: async () => {} };
  const worker = new Worker(file, { execArgv: [], resourceLimits: LIMITS });
  const waiting: ((reply: SyncReply) => void)[] = [];
  let failure: SyncReply | undefined;
  worker.on('message', (reply: SyncReply) => waiting.shift()?.(reply));
  worker.on('error', (error) => {
    const message = `The inventory's thread failed: ${messageOf(error)}`;
    failure = { fault: { code: 'SYSTEM_ERROR', message, hint: null } };
    for (const resolve of waiting.splice(0)) resolve(failure);
  });
  return {
    sync: (request: SyncRequest) =>
      new Promise<SyncReply>((resolve) => {
        if (failure) return resolve(failure);
        waiting.push(resolve);
        worker.postMessage(request);
      }),
    stop: () => worker.terminate(),
  };
}

/** Throws as `openToWrite` does. */
export async function followInventory(inventory: string, keepDays?: number): Promise<Follower> {
  const path = checkPath(inventory);
  const { sync, stop } = startThread();
  const { state, fault } = await sync({ path, writes: [], clockMs: Date.now() });
  if (!fault) return { first: state, sync: (request) => sync({ ...request, path, keepDays }), stop };
  await stop();
  throw new ErsatzError(fault.code, fault.message, { hint: fault.hint });
}
