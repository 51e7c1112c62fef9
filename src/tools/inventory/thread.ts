// SQLite's calls block, for seconds on a worn SD card. So a monitor's followers run in a thread of their own.
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { thisFile } from '../../native/koffi.js';
import { ErsatzError, messageOf } from '../../support/errors.js';
import { Follower, type SyncReply, type SyncRequest } from './follower.js';
import { checkPath } from './store.js';
import type { Request, Response } from './worker.js';

export interface AsyncFollower {
  /** It does not reject. */
  sync(request: SyncRequest): Promise<SyncReply>;
  close(): Promise<void>;
}

/** V8 collects garbage less often the larger its heap may grow, and by default that is gigabytes. */
const LIMITS = { maxYoungGenerationSizeMb: 2, maxOldGenerationSizeMb: 512 };

function startThread(file: string) {
  const worker = new Worker(file, { execArgv: [], resourceLimits: LIMITS });
  const waiting: ((response: Response) => void)[] = [];
  let failure: Response | undefined;
  worker.on('message', (response: Response) => waiting.shift()?.(response));
  worker.on('error', (error) => {
    failure = {
      fault: { code: 'SYSTEM_ERROR', message: `The inventory's thread failed: ${messageOf(error)}`, hint: null },
    };
    for (const resolve of waiting.splice(0)) resolve(failure);
  });
  const ask = (request: Request) =>
    new Promise<Response>((resolve) => {
      if (failure) return resolve(failure);
      waiting.push(resolve);
      worker.postMessage(request);
    });
  return { ask, stop: () => worker.terminate() };
}

async function inThread(file: string, count: number, path: string, keepDays?: number): Promise<AsyncFollower[]> {
  const { ask, stop } = startThread(file);
  const links = [...Array(count).keys()];
  const opened = await Promise.all(links.map((link) => ask({ link, open: [path, keepDays] })));
  const fault = opened.find((response) => response.fault)?.fault;
  if (fault) {
    await stop();
    throw new ErsatzError(fault.code, fault.message, { hint: fault.hint });
  }
  let open = count;
  return links.map((link) => ({
    async sync(sync) {
      const { reply, fault } = await ask({ link, sync });
      return reply ?? { newcomers: [], error: fault?.message };
    },
    async close() {
      await ask({ link, close: true });
      if (--open === 0) await stop();
    },
  }));
}

/**
 * Opens a follower for each of `count` links, and throws as `Store.open` does. A bundler leaves the thread's file behind,
 * and they then run in this thread.
 */
export async function followInventory(path: string, count: number, keepDays?: number): Promise<AsyncFollower[]> {
  const file = join(dirname(thisFile()), '../cjs/inventory-worker.cjs');
  if (existsSync(file)) return inThread(file, count, checkPath(path), keepDays);
  return Array.from({ length: count }, () => {
    const follower = new Follower(path, keepDays);
    return { sync: async (request) => follower.sync(request), close: async () => follower.close() };
  });
}
