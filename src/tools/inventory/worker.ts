// The entry of the thread that thread.ts starts.
import { parentPort } from 'node:worker_threads';
import { ErsatzError, hintOf, messageOf } from '../../support/errors.js';
import { Follower, type SyncReply, type SyncRequest } from './follower.js';

/** `link` numbers the followers that share the thread. */
export type Request = { link: number } & (
  | { open: ConstructorParameters<typeof Follower> }
  | { sync: SyncRequest }
  | { close: true }
);

/** An error loses its own fields between threads, so they travel plain. */
export interface Response {
  reply?: SyncReply;
  fault?: Pick<ErsatzError, 'code' | 'message' | 'hint'>;
}

const followers = new Map<number, Follower>();

function answer(request: Request): Response {
  try {
    if ('sync' in request) return { reply: followers.get(request.link)?.sync(request.sync) };
    if ('open' in request) followers.set(request.link, new Follower(...request.open));
    else followers.get(request.link)?.close();
    return {};
  } catch (error) {
    const code = error instanceof ErsatzError ? error.code : 'SYSTEM_ERROR';
    return { fault: { code, message: messageOf(error), hint: hintOf(error) } };
  }
}

parentPort?.on('message', (request: Request) => parentPort?.postMessage(answer(request)));
