import { once } from '../support/once.js';
import { koffi } from './koffi.js';
import { libc } from './libc.js';
import { RUNTIME } from './runtime.js';
import { ints } from './socket.js';
import { inWorker } from './worker.js';

export interface Polling {
  close(): void;
}

const POLLIN = 1;
const MAX_CHECK_GAP_MS = 8;

/**
 * koffi closes a handle that is garbage collected, so they are held here. They must be closed before
 * Node tears down: a frame that arrives during that makes koffi call into a dead isolate, and abort.
 */
const handles = once(() => {
  const open = new Set<{ close(): void }>();
  process.once('exit', () => {
    for (const handle of open) handle.close();
  });
  return open;
});

/** The one use of koffi's poll API, which is marked as liable to change. */
function watchOnLoop(fd: number, keepAlive: boolean, onReadable: () => void): Polling {
  const callback = (status: unknown): void => {
    // libuv stops polling after an error, and a pending socket error is not always fatal.
    if (status !== 0) handle.start({ readable: true }, callback);
    try {
      onReadable();
      // koffi calls back outside Node's callback scope, so promises would not run until the next event.
      setImmediate(() => {});
    } catch (error) {
      setImmediate(() => {
        throw error;
      });
    }
  };
  const handle = koffi().node.poll(fd, { readable: true }, callback);
  if (!keepAlive) handle.unref();
  handles().add(handle);
  return {
    close() {
      if (handles().delete(handle)) handle.close();
    },
  };
}

/**
 * For where a poll handle will not do. It crashes the whole process when its worker is terminated, Bun aborts
 * on making one, and Deno's fires only once.
 */
function watchByTimer(fd: number, keepAlive: boolean, onReadable: () => void): Polling {
  const pollfd = ints(fd, POLLIN);
  let timer: NodeJS.Timeout;
  const checkAfter = (gapMs: number): void => {
    timer = setTimeout(() => {
      const ready = libc.poll()(pollfd, 1, 0) > 0;
      checkAfter(ready ? 1 : Math.min(gapMs + 1, MAX_CHECK_GAP_MS));
      if (ready) onReadable();
    }, gapMs);
    if (!keepAlive) timer.unref();
  };
  checkAfter(1);
  return { close: () => clearTimeout(timer) };
}

/** Calls back whenever a descriptor is readable or has an error. */
export const watchReadable = (fd: number, keepAlive: boolean, onReadable: () => void): Polling =>
  (inWorker() || RUNTIME !== 'Node' ? watchByTimer : watchOnLoop)(fd, keepAlive, onReadable);
