import { formatCount } from '../../support/checks.js';

/** One frame, in place in the reader's buffer. The reader reuses the object, so keep nothing of it. */
export interface FrameRecord {
  bytes: Uint8Array;
  at: number;
  end: number;
  /** The length on the wire. Less was captured if the snapshot length cut the frame. */
  length: number;
  linkType: number;
  /** Since 1970. NaN when the file gives no time. */
  seconds: number;
  nanoseconds: number;
}

export type Visitor = (record: FrameRecord) => void;

export const recordOf = (bytes: Uint8Array, linkType: number): FrameRecord => ({
  bytes,
  at: 0,
  end: bytes.length,
  length: bytes.length,
  linkType,
  seconds: Number.NaN,
  nanoseconds: 0,
});

export const timeMsOf = (record: FrameRecord): number => record.seconds * 1e3 + record.nanoseconds / 1e6;

/** Visits each whole frame in `bytes`, and returns how many bytes it is done with. Throws `Damage`. */
export type Parser = (bytes: Uint8Array, visit: Visitor) => number;

/** What a file is written with. Only Ethernet is ever recorded. */
export interface Encoder {
  header(): Uint8Array;
  /** Comes before the first frame of an interface. They are numbered from 0, in this order. */
  interface(name: string): Uint8Array;
  frame(bytes: Uint8Array, microseconds: number, interfaceId: number, outbound: boolean): Uint8Array;
}

/** A fault in a file's structure, past which nothing can be read. The reader adds the file's name. */
export class Damage extends Error {}

/** libpcap and Wireshark have the same limit. */
export const MAX_FRAME_BYTES = 262_144;

export function checkLength(what: string, bytes: number, limit: number): void {
  if (bytes > limit)
    throw new Damage(`a ${what} claims ${formatCount(bytes)} bytes, and the limit is ${formatCount(limit)}`);
}

export const viewOf = (bytes: Uint8Array): DataView => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
