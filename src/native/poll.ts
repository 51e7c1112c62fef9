import { koffi } from './koffi.js';

export interface Watch {
  close(): void;
}

/** koffi closes a handle that is garbage collected. */
const handles = new Set<unknown>();

/**
 * Calls back whenever a descriptor is readable or has an error. The one use of koffi's poll API, which
 * is marked as liable to change.
 */
export function watchReadable(fd: number, keepAlive: boolean, onReadable: () => void): Watch {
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
  handles.add(handle);
  return {
    close() {
      if (handles.delete(handle)) handle.close();
    },
  };
}
