import { allocate } from '../../packets/bytes.js';
import { type Encoder, MAX_FRAME_BYTES, viewOf } from './format.js';
import { LinkType } from './link-types.js';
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
  TRAILER_BYTES,
} from './pcapng-layout.js';

const OUTBOUND_FLAGS = Uint8Array.of(2, 0, 0, 0);
/** What arrives may have been sent by another program on this machine, so its direction is not known. */
const NO_FLAGS = new Uint8Array(4);
const UNKNOWN_LENGTH = -1n;

/** A little-endian block with one option. `fill` writes the fields that come before `optionAt`. */
function block(
  type: number,
  optionAt: number,
  code: number,
  value: Uint8Array,
  fill: (view: DataView) => void,
): Uint8Array {
  // The second option header stays zero, which ends the list.
  const bytes = allocate(optionAt + 2 * OPTION_HEADER_BYTES + padded(value.length) + TRAILER_BYTES);
  const view = viewOf(bytes);
  view.setUint32(0, type, true);
  view.setUint32(BLOCK_AT.length, bytes.length, true);
  fill(view);
  view.setUint16(optionAt, code, true);
  view.setUint16(optionAt + 2, value.length, true);
  bytes.set(value, optionAt + OPTION_HEADER_BYTES);
  view.setUint32(bytes.length - TRAILER_BYTES, bytes.length, true);
  return bytes;
}

export const pcapngEncoder: Encoder = {
  header: () =>
    block(BLOCK.section, SECTION_AT.options, OPTION.application, Buffer.from('ersatz'), (view) => {
      view.setUint32(SECTION_AT.magic, BYTE_ORDER_MAGIC, true);
      view.setUint16(SECTION_AT.major, 1, true);
      view.setBigInt64(SECTION_AT.sectionLength, UNKNOWN_LENGTH, true);
    }),
  interface: (name) =>
    block(BLOCK.interface, INTERFACE_AT.options, OPTION.interfaceName, Buffer.from(name.slice(0, 256)), (view) => {
      view.setUint16(INTERFACE_AT.linkType, LinkType.ethernet, true);
      view.setUint32(INTERFACE_AT.snapLength, MAX_FRAME_BYTES, true);
    }),
  frame(bytes, timeMs, interfaceId, outbound) {
    const optionAt = PACKET_AT.data + padded(bytes.length);
    const packet = block(
      BLOCK.enhancedPacket,
      optionAt,
      OPTION.packetFlags,
      outbound ? OUTBOUND_FLAGS : NO_FLAGS,
      (view) => {
        const microseconds = Math.round(timeMs * 1000);
        view.setUint32(PACKET_AT.interface, interfaceId, true);
        view.setUint32(PACKET_AT.timeHigh, Math.floor(microseconds / 2 ** 32), true);
        view.setUint32(PACKET_AT.timeLow, microseconds >>> 0, true);
        view.setUint32(PACKET_AT.captured, bytes.length, true);
        view.setUint32(PACKET_AT.length, bytes.length, true);
      },
    );
    packet.set(bytes, PACKET_AT.data);
    return packet;
  },
};
