import { sleep } from '../support/abort.js';
import { systemClock } from '../support/clock.js';
import { bind, koffi } from './koffi.js';
import { u32 } from './struct.js';
import { closeHandle, getLastError, kernel32, windowsCallFailed } from './windows.js';

const STILL_ACTIVE = 259;
const CHECK_MS = 5;

const createThread = bind<[null, number, bigint, bigint, number, null], bigint | null>(
  kernel32,
  'void * __stdcall CreateThread(void *, size_t, void *, void *, uint, void *)',
);
const getExitCode = bind<[bigint, Buffer]>(kernel32, 'int __stdcall GetExitCodeThread(void *, void *)');

/**
 * Calls a function that takes one pointer and returns an error code, which is the shape of a thread's own start.
 * Unlike a call on Node's thread pool, one that is given up does not keep the process from ending.
 */
export async function callOnThread(address: bigint, argument: Buffer, signal: AbortSignal): Promise<number> {
  const lastError = getLastError();
  // Not a Buffer, and not freed on an abort: the call may go on for longer than this thread's heap.
  const memory: bigint = koffi().alloc('uint8_t', argument.length);
  koffi().encode(memory, 'uint8_t', argument, argument.length);
  const thread = createThread()(null, 0, address, memory, 0, null);
  if (thread === null) throw windowsCallFailed('CreateThread', lastError());
  const code = Buffer.alloc(u32.size);
  try {
    do {
      await sleep(systemClock, CHECK_MS, signal);
      if (!getExitCode()(thread, code)) throw windowsCallFailed('GetExitCodeThread', lastError());
    } while (u32.read(code) === STILL_ACTIVE);
    koffi().free(memory);
    return u32.read(code);
  } finally {
    closeHandle()(thread);
  }
}
