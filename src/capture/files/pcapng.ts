// The pcapng format: draft-ietf-opsawg-pcapng. Offsets count from the start of a block.
import { NO_BYTES } from '../../packets/bytes.js';
import { formatCount } from '../../support/checks.js';
import type { FrameRecord } from './format.js';
import { checkLength, Damage, type Encoder, MAX_FRAME_BYTES, type Parser, recordOf, viewOf } from './format.js';
import { LinkType } from './link-types.js';

const BLOCK = { section: 0x0a0d_0d0a, interface: 1, obsoletePacket: 2, simplePacket: 3, enhancedPacket: 6 };
const BYTE_ORDER_MAGIC = 0x1a2b_3c4d;

/** Every block starts with its type and length, and ends with its length again. */
const BLOCK_AT = { length: 4, body: 8 };
const TRAILER_BYTES = 4;
const SECTION_AT = { magic: 8, major: 12, sectionLength: 16, options: 24 };
const INTERFACE_AT = { linkType: 8, snapLength: 12, options: 16 };
/** Of enhanced and obsolete packet blocks alike. The latter's interface is 16 bits wide. */
const PACKET_AT = { interface: 8, timeHigh: 12, timeLow: 16, captured: 20, length: 24, data: 28 };
const SIMPLE_AT = { length: 8, data: 12 };

const OPTION = { end: 0, interfaceName: 2, packetFlags: 2, application: 4, timeResolution: 9, timeOffset: 14 };
const OPTION_HEADER_BYTES = 4;
const MIN_BLOCK_BYTES = BLOCK_AT.body + TRAILER_BYTES;
/** libpcap has the same limit. */
const MAX_BLOCK_BYTES = 16 * 1024 * 1024;
const MAX_INTERFACES = 65_536;

const padded = (bytes: number): number => (bytes + 3) & ~3;

interface Interface {
  linkType: number;
  snapLength: number;
  ticksPerSecond: number;
  offsetSeconds: number;
}

function expectFields(fieldsEnd: number, bodyEnd: number): void {
  if (fieldsEnd > bodyEnd) throw new Damage('a block is too short for what it holds');
}

/** Null unless the first four bytes start a section. */
export function pcapngParser(start: DataView): Parser | null {
  if (start.getUint32(0) !== BLOCK.section) return null;
  const record = recordOf(NO_BYTES, 0);
  let view = start;
  // Each section has its own byte order and interfaces.
  let little = true;
  let interfaces: Interface[] = [];
  const u16 = (at: number): number => view.getUint16(at, little);
  const u32 = (at: number): number => view.getUint32(at, little);

  function readByteOrder(at: number): void {
    little = view.getUint32(at + SECTION_AT.magic, true) === BYTE_ORDER_MAGIC;
    if (u32(at + SECTION_AT.magic) !== BYTE_ORDER_MAGIC) {
      throw new Damage('a section has no byte-order mark, as happens when a file is copied as text');
    }
  }

  function readSection(at: number, end: number): void {
    expectFields(at + SECTION_AT.options, end);
    const major = u16(at + SECTION_AT.major);
    if (major !== 1) throw new Damage(`a section is of pcapng version ${major}, and only 1 is defined`);
    interfaces = [];
  }

  function readInterface(blockAt: number, end: number): void {
    expectFields(blockAt + INTERFACE_AT.options, end);
    const snapLength = u32(blockAt + INTERFACE_AT.snapLength) || Infinity;
    const iface = { linkType: u16(blockAt + INTERFACE_AT.linkType), snapLength, ticksPerSecond: 1e6, offsetSeconds: 0 };
    for (let at = blockAt + INTERFACE_AT.options; at < end && u16(at) !== OPTION.end; ) {
      const code = u16(at);
      const length = u16(at + 2);
      const valueAt = at + OPTION_HEADER_BYTES;
      at = valueAt + padded(length);
      expectFields(at, end);
      if (code === OPTION.timeOffset && length === 8) iface.offsetSeconds = Number(view.getBigInt64(valueAt, little));
      if (code === OPTION.timeResolution && length === 1) {
        const resolution = view.getUint8(valueAt);
        iface.ticksPerSecond = (resolution & 0x80 ? 2 : 10) ** (resolution & 0x7f);
      }
    }
    if (interfaces.push(iface) > MAX_INTERFACES) {
      throw new Damage(`a section has more interfaces than the limit of ${formatCount(MAX_INTERFACES)}`);
    }
  }

  function interfaceOf(id: number): Interface {
    const iface = interfaces[id];
    if (iface === undefined) throw new Damage(`a frame is from interface ${id}, which no block describes`);
    return iface;
  }

  /** Long division by 16-bit digits, since a count of nanoseconds does not fit a double and BigInt is slow. */
  function setTime(high: number, low: number, { ticksPerSecond, offsetSeconds }: Interface): void {
    const upperTicks = high * 0x10000 + (low >>> 16);
    const upper = Math.floor(upperTicks / ticksPerSecond);
    const lowerTicks = (upperTicks - upper * ticksPerSecond) * 0x10000 + (low & 0xffff);
    const lower = Math.floor(lowerTicks / ticksPerSecond);
    record.seconds = upper * 0x10000 + lower + offsetSeconds;
    record.nanoseconds = Math.floor((lowerTicks - lower * ticksPerSecond) * (1e9 / ticksPerSecond));
  }

  function setFrame(iface: Interface, at: number, captured: number, bodyEnd: number): FrameRecord {
    checkLength('frame', captured, MAX_FRAME_BYTES);
    expectFields(at + captured, bodyEnd);
    record.linkType = iface.linkType;
    record.at = at;
    record.end = at + captured;
    return record;
  }

  function readPacket(at: number, end: number, readId: typeof u32): FrameRecord {
    expectFields(at + PACKET_AT.data, end);
    const iface = interfaceOf(readId(at + PACKET_AT.interface));
    record.length = u32(at + PACKET_AT.length);
    setTime(u32(at + PACKET_AT.timeHigh), u32(at + PACKET_AT.timeLow), iface);
    return setFrame(iface, at + PACKET_AT.data, u32(at + PACKET_AT.captured), end);
  }

  function readSimplePacket(at: number, end: number): FrameRecord {
    expectFields(at + SIMPLE_AT.data, end);
    const iface = interfaceOf(0);
    record.length = u32(at + SIMPLE_AT.length);
    record.seconds = Number.NaN;
    return setFrame(iface, at + SIMPLE_AT.data, Math.min(record.length, iface.snapLength), end);
  }

  return (bytes, visit) => {
    view = viewOf(bytes);
    record.bytes = bytes;
    let at = 0;
    while (at + MIN_BLOCK_BYTES <= bytes.length) {
      // A section's type reads the same in both byte orders; its length does not.
      const type = u32(at);
      if (type === BLOCK.section) readByteOrder(at);
      const length = u32(at + BLOCK_AT.length);
      checkLength('block', length, MAX_BLOCK_BYTES);
      if (length < MIN_BLOCK_BYTES || length % 4 !== 0) throw new Damage(`a block has the impossible length ${length}`);
      if (at + length > bytes.length) break;
      const end = at + length - TRAILER_BYTES;
      if (u32(end) !== length) throw new Damage("a block's two length fields differ");

      if (type === BLOCK.enhancedPacket) visit(readPacket(at, end, u32));
      else if (type === BLOCK.obsoletePacket) visit(readPacket(at, end, u16));
      else if (type === BLOCK.simplePacket) visit(readSimplePacket(at, end));
      else if (type === BLOCK.interface) readInterface(at, end);
      else if (type === BLOCK.section) readSection(at, end);
      at += length;
    }
    return at;
  };
}

const OUTBOUND_FLAGS = Uint8Array.of(2, 0, 0, 0);
/** What arrives may have been sent by another program on this machine, so its direction is not known. */
const NO_FLAGS = new Uint8Array(4);
const UNKNOWN_LENGTH = -1n;

/** A little-endian block with one option. The caller fills in the fields that come before `optionAt`. */
function block(type: number, optionAt: number, code: number, value: Uint8Array): Buffer {
  // The second option header stays zero, which ends the list.
  const length = optionAt + 2 * OPTION_HEADER_BYTES + padded(value.length) + TRAILER_BYTES;
  const bytes = Buffer.allocUnsafe(length).fill(0);
  bytes.writeUInt32LE(type, 0);
  bytes.writeUInt32LE(length, BLOCK_AT.length);
  bytes.writeUInt16LE(code, optionAt);
  bytes.writeUInt16LE(value.length, optionAt + 2);
  bytes.set(value, optionAt + OPTION_HEADER_BYTES);
  bytes.writeUInt32LE(length, length - TRAILER_BYTES);
  return bytes;
}

export const pcapngEncoder: Encoder = {
  header() {
    const section = block(BLOCK.section, SECTION_AT.options, OPTION.application, Buffer.from('ersatz'));
    section.writeUInt32LE(BYTE_ORDER_MAGIC, SECTION_AT.magic);
    section.writeUInt16LE(1, SECTION_AT.major);
    section.writeBigInt64LE(UNKNOWN_LENGTH, SECTION_AT.sectionLength);
    return section;
  },
  interface(name) {
    const iface = block(BLOCK.interface, INTERFACE_AT.options, OPTION.interfaceName, Buffer.from(name.slice(0, 256)));
    iface.writeUInt16LE(LinkType.ethernet, INTERFACE_AT.linkType);
    iface.writeUInt32LE(MAX_FRAME_BYTES, INTERFACE_AT.snapLength);
    return iface;
  },
  frame(bytes, microseconds, interfaceId, outbound) {
    const flags = outbound ? OUTBOUND_FLAGS : NO_FLAGS;
    const packet = block(BLOCK.enhancedPacket, PACKET_AT.data + padded(bytes.length), OPTION.packetFlags, flags);
    packet.writeUInt32LE(interfaceId, PACKET_AT.interface);
    packet.writeUInt32LE((microseconds / 2 ** 32) >>> 0, PACKET_AT.timeHigh);
    packet.writeUInt32LE(microseconds >>> 0, PACKET_AT.timeLow);
    packet.writeUInt32LE(bytes.length, PACKET_AT.captured);
    packet.writeUInt32LE(bytes.length, PACKET_AT.length);
    packet.set(bytes, PACKET_AT.data);
    return packet;
  },
};
