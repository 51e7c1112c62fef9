import { formatCount } from '../../support/checks.js';
import {
  Damage,
  type FrameRecord,
  MAX_FRAME_BYTES,
  type Parser,
  recordOf,
  tooLong,
  type Visitor,
  viewOf,
} from './format.js';
import {
  BLOCK,
  BLOCK_AT,
  BYTE_ORDER_MAGIC,
  INTERFACE_AT,
  OPTION,
  OPTION_HEADER_BYTES,
  PACKET_AT,
  padded,
  SECTION_AT,
  SIMPLE_AT,
  TRAILER_BYTES,
} from './pcapng-layout.js';

const MIN_BLOCK_BYTES = BLOCK_AT.body + TRAILER_BYTES;
/** libpcap's limit too. */
const MAX_BLOCK_BYTES = 16 * 1024 * 1024;
const MAX_INTERFACES = 65_536;

interface Interface {
  linkType: number;
  snapLength: number;
  ticksPerSecond: number;
  offsetSeconds: number;
}

/** Long division by 16-bit digits, since a count of nanoseconds does not fit a double and BigInt is slow. */
function setTime(record: FrameRecord, high: number, low: number, { ticksPerSecond, offsetSeconds }: Interface): void {
  const upperTicks = high * 0x10000 + (low >>> 16);
  const upper = Math.floor(upperTicks / ticksPerSecond);
  const lowerTicks = (upperTicks - upper * ticksPerSecond) * 0x10000 + (low & 0xffff);
  const lower = Math.floor(lowerTicks / ticksPerSecond);
  record.seconds = upper * 0x10000 + lower + offsetSeconds;
  record.nanoseconds = Math.floor((lowerTicks - lower * ticksPerSecond) * (1e9 / ticksPerSecond));
}

function expectFields(fieldsEnd: number, bodyEnd: number): void {
  if (fieldsEnd > bodyEnd) throw new Damage('a block is too short for what it holds');
}

class PcapngParser implements Parser {
  readonly linkType = null;
  #little = true;
  #interfaces: Interface[] = [];

  parse(bytes: Uint8Array, visit: Visitor): number {
    const view = viewOf(bytes);
    const record = recordOf(bytes, 0);
    let at = 0;
    while (at + MIN_BLOCK_BYTES <= bytes.length) {
      // A section's type reads the same in both byte orders; its length does not.
      const type = view.getUint32(at, this.#little);
      if (type === BLOCK.section) this.#readByteOrder(view, at);
      const length = view.getUint32(at + BLOCK_AT.length, this.#little);
      if (length > MAX_BLOCK_BYTES) throw tooLong('block', length, MAX_BLOCK_BYTES);
      if (length < MIN_BLOCK_BYTES || length % 4 !== 0) throw new Damage(`a block has the impossible length ${length}`);
      if (at + length > bytes.length) break;
      const end = at + length - TRAILER_BYTES;
      if (view.getUint32(end, this.#little) !== length) throw new Damage("a block's two length fields differ");

      if (type === BLOCK.enhancedPacket || type === BLOCK.obsoletePacket)
        visit(this.#readPacket(view, at, end, type, record));
      else if (type === BLOCK.simplePacket) visit(this.#readSimplePacket(view, at, end, record));
      else if (type === BLOCK.interface) this.#readInterface(view, at, end);
      else if (type === BLOCK.section) this.#readSection(view, at, end);
      at += length;
    }
    return at;
  }

  #readByteOrder(view: DataView, at: number): void {
    this.#little = view.getUint32(at + SECTION_AT.magic, true) === BYTE_ORDER_MAGIC;
    if (view.getUint32(at + SECTION_AT.magic, this.#little) !== BYTE_ORDER_MAGIC) {
      throw new Damage('a section has no byte-order mark, as happens when a file is copied as text');
    }
  }

  #readSection(view: DataView, at: number, end: number): void {
    expectFields(at + SECTION_AT.options, end);
    const major = view.getUint16(at + SECTION_AT.major, this.#little);
    if (major !== 1) throw new Damage(`a section is of pcapng version ${major}, and only 1 is defined`);
    this.#interfaces = [];
  }

  #readInterface(view: DataView, start: number, end: number): void {
    const little = this.#little;
    expectFields(start + INTERFACE_AT.options, end);
    const iface = {
      linkType: view.getUint16(start + INTERFACE_AT.linkType, little),
      snapLength: view.getUint32(start + INTERFACE_AT.snapLength, little) || Infinity,
      ticksPerSecond: 1e6,
      offsetSeconds: 0,
    };
    for (let at = start + INTERFACE_AT.options; at < end && view.getUint16(at, little) !== OPTION.end; ) {
      const code = view.getUint16(at, little);
      const length = view.getUint16(at + 2, little);
      const valueAt = at + OPTION_HEADER_BYTES;
      at = valueAt + padded(length);
      expectFields(at, end);
      if (code === OPTION.timeOffset && length === 8) iface.offsetSeconds = Number(view.getBigInt64(valueAt, little));
      if (code === OPTION.timeResolution && length === 1) {
        const resolution = view.getUint8(valueAt);
        iface.ticksPerSecond = (resolution & 0x80 ? 2 : 10) ** (resolution & 0x7f);
      }
    }
    if (this.#interfaces.push(iface) > MAX_INTERFACES) {
      throw new Damage(`a section has more interfaces than the limit of ${formatCount(MAX_INTERFACES)}`);
    }
  }

  #interface(id: number): Interface {
    const iface = this.#interfaces[id];
    if (iface === undefined) throw new Damage(`a frame is from interface ${id}, which no block describes`);
    return iface;
  }

  #readPacket(view: DataView, at: number, end: number, type: number, record: FrameRecord): FrameRecord {
    const little = this.#little;
    expectFields(at + PACKET_AT.data, end);
    const idAt = at + PACKET_AT.interface;
    const iface = this.#interface(
      type === BLOCK.obsoletePacket ? view.getUint16(idAt, little) : view.getUint32(idAt, little),
    );
    record.length = view.getUint32(at + PACKET_AT.length, little);
    setTime(
      record,
      view.getUint32(at + PACKET_AT.timeHigh, little),
      view.getUint32(at + PACKET_AT.timeLow, little),
      iface,
    );
    return place(record, iface, at + PACKET_AT.data, view.getUint32(at + PACKET_AT.captured, little), end);
  }

  #readSimplePacket(view: DataView, at: number, end: number, record: FrameRecord): FrameRecord {
    expectFields(at + SIMPLE_AT.data, end);
    const iface = this.#interface(0);
    record.length = view.getUint32(at + SIMPLE_AT.length, this.#little);
    record.seconds = Number.NaN;
    return place(record, iface, at + SIMPLE_AT.data, Math.min(record.length, iface.snapLength), end);
  }
}

function place(record: FrameRecord, iface: Interface, at: number, captured: number, bodyEnd: number): FrameRecord {
  if (captured > MAX_FRAME_BYTES) throw tooLong('frame', captured, MAX_FRAME_BYTES);
  expectFields(at + captured, bodyEnd);
  record.linkType = iface.linkType;
  record.at = at;
  record.end = at + captured;
  return record;
}

/** Null unless the first four bytes start a section. */
export const pcapngParser = (start: DataView): Parser | null =>
  start.getUint32(0) === BLOCK.section ? new PcapngParser() : null;
