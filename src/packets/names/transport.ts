import { allocate, read8, read16, read32, write16 } from '../bytes.js';
import { checksum, pseudoHeaderSum } from '../checksum.js';
import { type IpPacket, isFragment } from '../fragments.js';
import type { Endpoints } from '../icmp.js';
import { IP_PROTOCOL } from '../ip.js';

/** A UDP datagram (RFC 768) or a TCP segment (RFC 9293 section 3.1). */
export interface Transport {
  sourcePort: number;
  destinationPort: number;
  /** Null for UDP. */
  sequence: number | null;
  payload: Uint8Array;
}

const AT = { sourcePort: 0, destinationPort: 2, udpLength: 4, udpChecksum: 6, sequence: 4, dataOffset: 12 };
const UDP_HEADER_BYTES = 8;
const TCP_HEADER_BYTES = 20;

/** Null for another protocol, a fragment, or a header that is cut short. The payload may be cut short. */
export function decodeTransport(ip: IpPacket): Transport | null {
  const bytes = ip.payload;
  const tcp = ip.protocol === IP_PROTOCOL.tcp;
  if (isFragment(ip) || (!tcp && ip.protocol !== IP_PROTOCOL.udp)) return null;
  const start = tcp ? (read8(bytes, AT.dataOffset) >>> 4) * 4 : UDP_HEADER_BYTES;
  if (start > bytes.length || (tcp && start < TCP_HEADER_BYTES)) return null;
  return {
    sourcePort: read16(bytes, AT.sourcePort),
    destinationPort: read16(bytes, AT.destinationPort),
    sequence: tcp ? read32(bytes, AT.sequence) : null,
    payload: bytes.subarray(start, tcp ? bytes.length : read16(bytes, AT.udpLength)),
  };
}

/** A UDP datagram from one port to another, with its checksum. */
export function encodeUdp(from: number, to: number, payload: Uint8Array, endpoints: Endpoints): Uint8Array {
  const bytes = allocate(UDP_HEADER_BYTES + payload.length);
  write16(bytes, AT.sourcePort, from);
  write16(bytes, AT.destinationPort, to);
  write16(bytes, AT.udpLength, bytes.length);
  bytes.set(payload, UDP_HEADER_BYTES);
  const pseudoHeader = pseudoHeaderSum(endpoints.source, endpoints.destination, IP_PROTOCOL.udp, bytes.length);
  write16(bytes, AT.udpChecksum, checksum(bytes, pseudoHeader) || 0xffff);
  return bytes;
}
