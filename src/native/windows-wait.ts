import type { Cancel } from '../support/clock.js';
import { once } from '../support/once.js';
import { bind, koffi } from './koffi.js';
import { pointer } from './struct.js';
import { getLastError, kernel32, windowsCallFailed } from './windows.js';

const INFINITE = 0xffff_ffff;
const WT_EXECUTEONLYONCE = 8;

const registerWait = bind<[Buffer, bigint, bigint, number, number, number]>(
  kernel32,
  'int __stdcall RegisterWaitForSingleObject(void *, void *, void *, uintptr_t, uint, uint)',
);
const unregisterWait = bind<[bigint]>(kernel32, 'int __stdcall UnregisterWait(void *)');

const waits = new Map<number, { handle: bigint; callback(timedOut: boolean): void }>();
let lastId = 0;

function cancel(id: number): void {
  const wait = waits.get(id);
  waits.delete(id);
  if (wait) unregisterWait()(wait.handle);
}

/** One callback for every wait, never unregistered: Windows may still call it for a wait that was cancelled. */
const dispatcher = once((): bigint => {
  // A worker's callback does not outlive it.
  process.once('exit', () => [...waits.keys()].forEach(cancel));
  const { pointer: pointerTo, proto, register } = koffi();
  const type = pointerTo(proto('__stdcall', null, 'void', ['uintptr_t', 'uint8_t']));
  // koffi holds Windows' thread until this returns, and calls it outside Node's callback scope.
  return register((id: number, timedOut: number) => {
    setImmediate(() => {
      const wait = waits.get(id);
      cancel(id);
      wait?.callback(timedOut !== 0);
    });
  }, type);
});

/** koffi crashes when more callbacks are due at once than it has room for. Most of the room is left to others. */
const maxWaits = once(() => (koffi().config().max_async_calls ?? 0) / 4);

export const hasRoomToWait = (): boolean => waits.size < maxWaits();

/**
 * Calls back once, when an event is signalled or the time is up. Windows' own threads do the waiting, so
 * this takes none of Node's, and does not keep the process alive.
 */
export function waitForEvent(event: bigint, callback: (timedOut: boolean) => void, timeoutMs = INFINITE): Cancel {
  const lastError = getLastError();
  const handle = Buffer.alloc(pointer.size);
  lastId = (lastId % INFINITE) + 1;
  const id = lastId;
  if (!registerWait()(handle, event, dispatcher(), id, timeoutMs, WT_EXECUTEONLYONCE)) {
    throw windowsCallFailed('RegisterWaitForSingleObject', lastError());
  }
  waits.set(id, { handle: pointer.read(handle), callback });
  return () => cancel(id);
}
