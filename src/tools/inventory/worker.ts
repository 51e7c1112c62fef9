// The entry of the thread that thread.ts starts.
import { parentPort } from 'node:worker_threads';
import { type SyncRequest, sync } from './follower.js';

parentPort?.on('message', (request: SyncRequest) => parentPort?.postMessage(sync(request)));
