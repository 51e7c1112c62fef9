import { bind, koffi, thisProcess, WORD_BYTES, writePointer } from './koffi.js';
import { ntdll } from './windows.js';

/** A C type: its place in memory, and how to read and write it. */
export interface CType<T> {
  size: number;
  align: number;
  read(memory: Buffer, at?: number): T;
  write?(memory: Buffer, at: number, value: T): void;
}

const integer = (size: number): CType<number> => ({
  size,
  align: size,
  read: (memory, at = 0) => memory.readUIntLE(at, size),
  write: (memory, at, value) => memory.writeUIntLE(value, at, size),
});

export const u8 = integer(1);
export const u16 = integer(2);
export const u32 = integer(4);

/** Windows aligns it to 8 bytes on 32-bit machines too. */
export const u64: CType<bigint> = { size: 8, align: 8, read: (memory, at = 0) => memory.readBigUInt64LE(at) };

/** Zero is NULL. */
export const pointer: CType<bigint> = {
  size: WORD_BYTES,
  align: WORD_BYTES,
  read: (memory, at = 0) => (WORD_BYTES === 8 ? memory.readBigUInt64LE(at) : BigInt(memory.readUInt32LE(at))),
  write: writePointer,
};

/** An array, or members that need no names. Reading gives a view. */
export const bytes = (size: number, align = 1): CType<Buffer> => ({
  size,
  align,
  read: (memory, at = 0) => memory.subarray(at, at + size),
});

const text = (length: number, unit: number, encoding: BufferEncoding): CType<string> => ({
  size: length * unit,
  align: unit,
  read: (memory, at = 0) => memory.toString(encoding, at, at + length * unit).split('\0', 1)[0] ?? '',
});

export const chars = (length: number): CType<string> => text(length, 1, 'latin1');
export const wideChars = (length: number): CType<string> => text(length, 2, 'utf16le');

export type ValueOf<T> = T extends CType<infer Value> ? Value : never;
type Members = Record<string, CType<unknown>>;
type Values<M extends Members> = { [Name in keyof M]: ValueOf<M[Name]> };

export interface Struct<M extends Members> extends CType<Values<M>> {
  /** As in the C headers, against which tests check the size and offsets. */
  name: string;
  members: M;
  offsets: Record<keyof M, number>;
  /** Sets the given members in `memory`, which by default is new and zeroed. */
  encode(values: Partial<Values<M>>, memory?: Buffer): Buffer;
}

export const alignUp = (offset: number, align: number): number => Math.ceil(offset / align) * align;

/** Lays members out as a C compiler does. A name that starts with `_` stands for members that are not used. */
export function struct<M extends Members>(name: string, members: M): Struct<M> {
  let end = 0;
  const placed = Object.entries(members).map(([key, type]) => {
    const offset = alignUp(end, type.align);
    end = offset + type.size;
    return { key, type, offset };
  });
  const used = placed.filter(({ key }) => !key.startsWith('_'));
  const align = Math.max(...placed.map(({ type }) => type.align));
  const size = alignUp(end, align);
  const write = (memory: Buffer, at: number, values: Partial<Values<M>>): void => {
    for (const { key, type, offset } of used) if (key in values) type.write?.(memory, at + offset, values[key]);
  };
  return {
    name,
    members,
    size,
    align,
    offsets: Object.fromEntries(used.map(({ key, offset }) => [key, offset])) as Record<keyof M, number>,
    read(memory, at = 0) {
      const values: Record<string, unknown> = {};
      for (const { key, type, offset } of used) values[key] = type.read(memory, at + offset);
      return values as Values<M>;
    },
    write,
    encode(values, memory = Buffer.alloc(size)) {
      write(memory, 0, values);
      return memory;
    },
  };
}

const memcpy = bind<[Buffer, bigint, number], void>(
  process.platform === 'win32' ? ntdll : thisProcess,
  'void memcpy(void *, void *, size_t)',
);

/** A copy of native memory. Electron forbids views, and `koffi.decode` leaks a type for each array. */
export function copyMemory(address: bigint, length: number): Buffer {
  const copy = Buffer.allocUnsafe(length);
  if (length > 0) memcpy()(copy, address, length);
  return copy;
}

export const readAt = <T>(type: CType<T>, address: bigint): T => type.read(copyMemory(address, type.size));

/** The nodes of a linked list. */
export function readList<T extends { Next: bigint }>(type: CType<T>, first: bigint): T[] {
  const nodes: T[] = [];
  for (let address = first; address !== 0n; address = nodes.at(-1)?.Next ?? 0n) nodes.push(readAt(type, address));
  return nodes;
}

export const stringAt = (address: bigint): string => (address === 0n ? '' : koffi().decode.string(address));
export const wideStringAt = (address: bigint): string => (address === 0n ? '' : koffi().decode.string16(address));
