import { bind } from '../../../native/koffi.js';
import { alignUp, type CType, copyMemory, pointer, readAt, u32 } from '../../../native/struct.js';
import { checkCall, ERROR, windowsCallFailed } from '../../../native/windows.js';
import { hasCode } from '../../../support/errors.js';
import { iphlpapi } from './library.js';

/** The size that Microsoft advises for a first try. */
const FIRST_BYTES = 15 * 1024;
const MAX_TRIES = 8;

const freeMibTable = bind<[bigint], void>(iphlpapi, 'void __stdcall FreeMibTable(void *)');

/** Buffers that are being read. Their contents point into themselves, which the collector cannot see. */
const held = new Set<Buffer>();

/** Runs a call that fills the caller's buffer or names the size it needs. Null when it has no data. */
export function fill<T>(
  name: string,
  call: (memory: Buffer, size: Buffer) => number,
  read: (memory: Buffer) => T,
): T | null {
  const size = Buffer.alloc(u32.size);
  let memory = Buffer.alloc(FIRST_BYTES);
  for (let tries = 1; ; tries++) {
    size.writeUInt32LE(memory.length);
    const code = call(memory, size);
    if (code === 0) break;
    if (code === ERROR.noData) return null;
    const tooSmall = code === ERROR.bufferOverflow || code === ERROR.insufficientBuffer;
    if (!tooSmall || tries === MAX_TRIES) throw windowsCallFailed(name, code);
    // With room to spare, because the table can grow before the next call.
    memory = Buffer.alloc(Math.ceil(1.25 * Math.max(memory.length, u32.read(size))));
  }
  held.add(memory);
  try {
    return read(memory);
  } finally {
    held.delete(memory);
  }
}

/** Every table is a 32-bit count and then its rows. */
export const firstRowAt = (row: CType<unknown>): number => alignUp(u32.size, row.align);

const rowsOf = <T>(row: CType<T>, memory: Buffer): T[] =>
  Array.from({ length: u32.read(memory) }, (_, index) => row.read(memory, firstRowAt(row) + index * row.size));

/** The rows of a table that the caller allocates. */
export const filledTable = <T>(name: string, row: CType<T>, call: (memory: Buffer, size: Buffer) => number): T[] =>
  fill(name, call, (memory) => rowsOf(row, memory)) ?? [];

/** The rows of a table that Windows allocates. */
export function allocatedTable<T>(name: string, row: CType<T>, call: (address: Buffer) => number): T[] {
  const result = Buffer.alloc(pointer.size);
  const code = call(result);
  if (code === ERROR.notFound) return [];
  checkCall(name, code);
  const address = pointer.read(result);
  try {
    return rowsOf(row, copyMemory(address, firstRowAt(row) + readAt(u32, address) * row.size));
  } finally {
    freeMibTable()(address);
  }
}

/** Undefined when a call is missing, unsupported or fails, so that an older one can be tried. */
export function ifAvailable<T>(call: () => T): T | undefined {
  try {
    return call();
  } catch (error) {
    if (hasCode(error, 'UNAVAILABLE', 'UNSUPPORTED', 'SYSTEM_ERROR')) return undefined;
    throw error;
  }
}
