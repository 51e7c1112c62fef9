import { read48 } from '../../../packets/bytes.js';
import { type Family, type Ip, readIp, writeIp } from '../../../packets/ip.js';
import type { Mac } from '../../../packets/mac.js';

// netlink(7) and rtnetlink(7). Every field has a fixed width, so the layout is the same on every architecture.

export const HEADER_BYTES = 16;
export const NLM_F = { request: 1, ack: 4, dumpInterrupted: 0x10, dump: 0x300, exclusive: 0x200, create: 0x400 };
export const ADDRESS_FAMILY = { 4: 2, 6: 10 } as const;

export const ATTRIBUTE_HEADER_BYTES = 4;
const ATTRIBUTE_TYPE_MASK = 0x3fff;

export const align = (length: number): number => (length + 3) & ~3;

export interface Request {
  type: number;
  flags?: number;
  /** The fixed structure that follows the netlink header, as 32-bit little-endian words. */
  words: readonly number[];
  attributes?: readonly (readonly [type: number, value: Uint8Array])[];
}

export function ipValue(ip: Ip): Uint8Array {
  const bytes = Buffer.allocUnsafe(typeof ip === 'number' ? 4 : 16);
  writeIp(bytes, 0, ip);
  return bytes;
}

export function uint32Value(value: number): Uint8Array {
  const bytes = Buffer.allocUnsafe(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

/** Returns the length written. */
export function writeRequest(buffer: Buffer, request: Request, seq: number): number {
  let at = HEADER_BYTES;
  for (const word of request.words) at = buffer.writeInt32LE(word | 0, at);
  for (const [type, value] of request.attributes ?? []) {
    at = buffer.writeUInt32LE((type << 16) | (ATTRIBUTE_HEADER_BYTES + value.length), at);
    buffer.set(value, at);
    at += align(value.length);
  }
  buffer.writeUInt32LE(at, 0);
  buffer.writeUInt16LE(request.type, 4);
  buffer.writeUInt16LE(NLM_F.request | (request.flags ?? 0), 6);
  buffer.writeUInt32LE(seq, 8);
  return at;
}

/** A message's payload, read in place: a fixed structure and then attributes. Valid until the next request. */
export class Message {
  readonly buffer: Buffer;
  readonly start: number;
  readonly end: number;

  constructor(buffer: Buffer, start: number, end: number) {
    this.buffer = buffer;
    this.start = start;
    this.end = end;
  }

  get length(): number {
    return this.end - this.start;
  }

  uint8(at: number): number {
    return this.buffer[this.start + at] ?? 0;
  }

  uint16(at: number): number {
    return this.uint8(at) | (this.uint8(at + 1) << 8);
  }

  uint32(at = 0): number {
    return this.buffer.readUInt32LE(this.start + at);
  }

  /** The address family in the first byte of most fixed structures. */
  family(): Family | null {
    return this.uint8(0) === ADDRESS_FAMILY[4] ? 4 : this.uint8(0) === ADDRESS_FAMILY[6] ? 6 : null;
  }

  /** The value of an attribute, which follow a fixed structure of `fixedBytes`. */
  attribute(fixedBytes: number, type: number): Message | null {
    for (let at = fixedBytes; at + ATTRIBUTE_HEADER_BYTES <= this.length; ) {
      const length = this.uint16(at);
      if (length < ATTRIBUTE_HEADER_BYTES || at + length > this.length) break;
      if ((this.uint16(at + 2) & ATTRIBUTE_TYPE_MASK) === type)
        return this.slice(at + ATTRIBUTE_HEADER_BYTES, at + length);
      at += align(length);
    }
    return null;
  }

  /** The entries of a list, such as nested attributes. Each starts with its length, in a header of `headerBytes`. */
  entries(headerBytes: number): Message[] {
    const entries: Message[] = [];
    for (let at = 0; at + headerBytes <= this.length && this.uint16(at) >= headerBytes; at += align(this.uint16(at))) {
      entries.push(this.slice(at, at + this.uint16(at)));
    }
    return entries;
  }

  slice(start: number, end = this.length): Message {
    return new Message(this.buffer, this.start + start, this.start + end);
  }

  ip(): Ip | null {
    return this.length === 4 || this.length === 16 ? readIp(this.buffer, this.start, this.length === 4 ? 4 : 6) : null;
  }

  /** Null for the link addresses of tunnels and InfiniBand, which have other lengths. */
  mac(): Mac | null {
    return this.length === 6 ? read48(this.buffer, this.start) : null;
  }

  /** A NUL-terminated string. */
  text(): string {
    return this.buffer.toString('utf8', this.start, this.end - 1);
  }
}
