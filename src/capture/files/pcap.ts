// The pcap format: draft-ietf-opsawg-pcap, "File Header" and "Packet Record".
import { allocate, NO_BYTES } from '../../packets/bytes.js';
import { checkLength, Damage, type Encoder, MAX_FRAME_BYTES, type Parser, recordOf, viewOf } from './format.js';
import { isSupported, LinkType } from './link-types.js';
import { unsupportedLinkType } from './refusals.js';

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

/** Checks the file's header, and returns the link type of all its frames. */
function readHeader(view: DataView, little: boolean, name: string): number {
  const major = view.getUint16(FILE_AT.major, little);
  if (major !== 2) throw new Damage(`it is of pcap version ${major}, and only 2 is defined`);
  const field = view.getUint32(FILE_AT.linkType, little);
  if (field & RESERVED_LINK_BITS) throw new Damage('reserved bits are set beside its link type');
  // The top bits give the length of a frame check sequence. ARP and IP know where they end without it.
  const linkType = field & 0xffff;
  if (!isSupported(linkType)) throw unsupportedLinkType(name, linkType);
  return linkType;
}

/** Null unless the first four bytes are one of pcap's magic numbers, in either byte order. */
export function pcapParser(start: DataView, name: string): Parser | null {
  const little = VARIANTS.some(({ magic }) => magic === start.getUint32(0, true));
  const variant = VARIANTS.find(({ magic }) => magic === start.getUint32(0, little));
  if (!variant) return null;
  const { unitNs, headerBytes } = variant;
  let linkType: number | null = null;
  return (bytes, visit) => {
    const view = viewOf(bytes);
    let at = linkType === null ? FILE_HEADER_BYTES : 0;
    if (at > bytes.length) return 0;
    linkType ??= readHeader(view, little, name);
    const record = recordOf(bytes, linkType);
    while (at + headerBytes <= bytes.length) {
      const captured = view.getUint32(at + AT.captured, little);
      checkLength('frame', captured, MAX_FRAME_BYTES);
      record.at = at + headerBytes;
      record.end = record.at + captured;
      if (record.end > bytes.length) break;
      record.length = view.getUint32(at + AT.length, little);
      record.seconds = view.getUint32(at + AT.seconds, little);
      record.nanoseconds = view.getUint32(at + AT.fraction, little) * unitNs;
      visit(record);
      at = record.end;
    }
    return at;
  };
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
  frame(bytes, microseconds) {
    const record = allocate(RECORD_HEADER_BYTES + bytes.length);
    const view = viewOf(record);
    view.setUint32(AT.seconds, Math.floor(microseconds / 1e6), true);
    view.setUint32(AT.fraction, microseconds % 1e6, true);
    view.setUint32(AT.captured, bytes.length, true);
    view.setUint32(AT.length, bytes.length, true);
    record.set(bytes, RECORD_HEADER_BYTES);
    return record;
  },
};
