// The pcap format: draft-ietf-opsawg-pcap, "File Header" and "Packet Record".
import { allocate, NO_BYTES } from '../../packets/bytes.js';
import {
  Damage,
  type Encoder,
  MAX_FRAME_BYTES,
  type Parser,
  recordOf,
  tooLong,
  type Visitor,
  viewOf,
} from './format.js';
import { LinkType } from './link-types.js';

const FILE_AT = { major: 4, minor: 6, snapLength: 16, linkType: 20 };
const FILE_HEADER_BYTES = 24;
const AT = { seconds: 0, fraction: 4, captured: 8, length: 12 };
const RECORD_HEADER_BYTES = 16;
const RESERVED_LINK_BITS = 0x0bff_0000;
const MICROSECOND_MAGIC = 0xa1b2_c3d4;

const VARIANTS = [
  { magic: MICROSECOND_MAGIC, unitNs: 1000, headerBytes: RECORD_HEADER_BYTES },
  { magic: 0xa1b2_3c4d, unitNs: 1, headerBytes: RECORD_HEADER_BYTES },
  // "Modified" pcap, which some routers write, has eight more bytes before each frame.
  { magic: 0xa1b2_cd34, unitNs: 1000, headerBytes: RECORD_HEADER_BYTES + 8 },
];

class PcapParser implements Parser {
  linkType: number | null = null;
  readonly #variant: (typeof VARIANTS)[number];
  readonly #little: boolean;

  constructor(variant: (typeof VARIANTS)[number], little: boolean) {
    this.#variant = variant;
    this.#little = little;
  }

  parse(bytes: Uint8Array, visit: Visitor): number {
    const view = viewOf(bytes);
    if (this.linkType === null) return this.#readHeader(view);
    const little = this.#little;
    const { unitNs, headerBytes } = this.#variant;
    const record = recordOf(bytes, this.linkType);
    let at = 0;
    while (at + headerBytes <= bytes.length) {
      const captured = view.getUint32(at + AT.captured, little);
      if (captured > MAX_FRAME_BYTES) throw tooLong('frame', captured, MAX_FRAME_BYTES);
      const end = at + headerBytes + captured;
      if (end > bytes.length) break;
      record.at = at + headerBytes;
      record.end = end;
      record.length = view.getUint32(at + AT.length, little);
      record.seconds = view.getUint32(at + AT.seconds, little);
      record.nanoseconds = view.getUint32(at + AT.fraction, little) * unitNs;
      visit(record);
      at = end;
    }
    return at;
  }

  #readHeader(view: DataView): number {
    if (view.byteLength < FILE_HEADER_BYTES) return 0;
    const major = view.getUint16(FILE_AT.major, this.#little);
    if (major !== 2) throw new Damage(`it is of pcap version ${major}, and only 2 is defined`);
    const field = view.getUint32(FILE_AT.linkType, this.#little);
    if (field & RESERVED_LINK_BITS) throw new Damage('reserved bits are set beside its link type');
    // The top bits give the length of a frame check sequence. ARP and IP know where they end without it.
    this.linkType = field & 0xffff;
    return FILE_HEADER_BYTES;
  }
}

/** Null unless the first four bytes are one of pcap's magic numbers, in either byte order. */
export function pcapParser(start: DataView): Parser | null {
  for (const little of [true, false]) {
    const variant = VARIANTS.find(({ magic }) => magic === start.getUint32(0, little));
    if (variant) return new PcapParser(variant, little);
  }
  return null;
}

export const pcapEncoder: Encoder = {
  header() {
    const header = Buffer.alloc(FILE_HEADER_BYTES);
    header.writeUInt32LE(MICROSECOND_MAGIC, 0);
    header.writeUInt16LE(2, FILE_AT.major);
    header.writeUInt16LE(4, FILE_AT.minor);
    header.writeUInt32LE(MAX_FRAME_BYTES, FILE_AT.snapLength);
    header.writeUInt32LE(LinkType.ethernet, FILE_AT.linkType);
    return header;
  },
  interface: () => NO_BYTES,
  frame(bytes, timeMs) {
    const record = allocate(RECORD_HEADER_BYTES + bytes.length);
    const view = viewOf(record);
    const microseconds = Math.round(timeMs * 1000);
    view.setUint32(AT.seconds, Math.floor(microseconds / 1e6), true);
    view.setUint32(AT.fraction, microseconds % 1e6, true);
    view.setUint32(AT.captured, bytes.length, true);
    view.setUint32(AT.length, bytes.length, true);
    record.set(bytes, RECORD_HEADER_BYTES);
    return record;
  },
};
