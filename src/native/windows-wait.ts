import { type Cancel, systemClock } from '../support/clock.js';
import { once } from '../support/once.js';
import { bind, koffi } from './koffi.js';
import { pointer } from './struct.js';
import { getLastError, kernel32, windowsCallFailed } from './windows.js';
import { inWorker } from './worker.js';

const INFINITE = 0xffff_ffff;
const WT_EXECUTEONLYONCE = 8;
const WAIT_OBJECT_0 = 0;
const CHECK_MS = 1;

const registerWait = bind<[Buffer, bigint, bigint, number, number, number]>(
  kernel32,
  'int __stdcall RegisterWaitForSingleObject(void *, void *, void *, uintptr_t, uint, uint)',
);
const unregisterWait = bind<[bigint]>(kernel32, 'int __stdcall UnregisterWait(void *)');
const waitForObject = bind<[bigint, number]>(kernel32, 'uint __stdcall WaitForSingleObject(void *, uint)');

type OnEvent = (timedOut: boolean) => void;

const waits = new Map<number, { handle: bigint; callback: OnEvent }>();
let lastId = 0;

function cancel(id: number): void {
  const wait = waits.get(id);
  waits.delete(id);
  if (wait) unregisterWait()(wait.handle);
}

/** One callback for every wait, never unregistered: Windows may still call it for a wait that was cancelled. */
const dispatcher = once((): bigint => {
  // koffi crashes if it is called back while Node tears down.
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

/** Windows' own threads do the waiting, so this takes none of Node's. */
function waitInWindows(event: bigint, callback: OnEvent, timeoutMs: number): Cancel {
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

/** A worker can be terminated without notice, and a callback into it then crashes the whole process. */
function waitByTimer(event: bigint, callback: OnEvent, timeoutMs: number): Cancel {
  const endMs = timeoutMs === INFINITE ? Infinity : systemClock.now() + timeoutMs;
  const timer = setInterval(() => {
    const signalled = waitForObject()(event, 0) === WAIT_OBJECT_0;
    if (!signalled && systemClock.now() < endMs) return;
    clearInterval(timer);
    callback(!signalled);
  }, CHECK_MS).unref();
  return () => clearInterval(timer);
}

/** Calls back once, when an event is signalled or the time is up. It does not keep the process alive. */
export const waitForEvent = (event: bigint, callback: OnEvent, timeoutMs = INFINITE): Cancel =>
  (inWorker() ? waitByTimer : waitInWindows)(event, callback, timeoutMs);
