import { allocate, write16 } from '../bytes.js';
import { checksum } from '../checksum.js';
import type { Endpoints } from '../icmp.js';

export const UDP_PROTOCOL = 17;
const AT = { sourcePort: 0, destinationPort: 2, length: 4, checksum: 6, payload: 8 };

/** A UDP datagram (RFC 768), with its checksum. */
export function encodeUdp(
  from: number,
  to: number,
  payload: Uint8Array,
  { source, destination }: Endpoints,
): Uint8Array {
  const bytes = allocate(AT.payload + payload.length);
  write16(bytes, AT.sourcePort, from);
  write16(bytes, AT.destinationPort, to);
  write16(bytes, AT.length, bytes.length);
  bytes.set(payload, AT.payload);
  // Summing 16-bit words with end-around carry is taking the value modulo 65,535.
  const pseudoHeader = Number((BigInt(source) + BigInt(destination)) % 0xffffn) + UDP_PROTOCOL + bytes.length;
  write16(bytes, AT.checksum, checksum(bytes, pseudoHeader) || 0xffff);
  return bytes;
}
