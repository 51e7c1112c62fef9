import { allocate, NO_BYTES, read8, read16, read32, write16, write32 } from './bytes.js';
import { checksum } from './checksum.js';
import type { Ipv4 } from './ip.js';

/** RFC 791 section 3.1. */
export interface Ipv4Packet {
  version: 4;
  typeOfService: number;
  id: number;
  dontFragment: boolean;
  moreFragments: boolean;
  /** In bytes. */
  fragmentOffset: number;
  ttl: number;
  protocol: number;
  source: Ipv4;
  destination: Ipv4;
  options: Uint8Array;
  payload: Uint8Array;
  checksumOk: boolean;
  /** The payload is shorter than the header says, as in a quoted packet or a short snapshot length. */
  truncated: boolean;
}

export type Ipv4Fields = Pick<Ipv4Packet, 'source' | 'destination' | 'protocol' | 'payload'> & Partial<Ipv4Packet>;

const AT = { typeOfService: 1, length: 2, id: 4, fragment: 6, ttl: 8, protocol: 9, checksum: 10, source: 12, to: 16 };
const DONT_FRAGMENT = 0x4000;
const MORE_FRAGMENTS = 0x2000;
export const IPV4_HEADER_BYTES = 20;

/** Null if the header is cut short or malformed. */
export function decodeIpv4(bytes: Uint8Array): Ipv4Packet | null {
  const headerBytes = (read8(bytes, 0) & 15) * 4;
  const length = read16(bytes, AT.length);
  if (read8(bytes, 0) >>> 4 !== 4 || headerBytes < IPV4_HEADER_BYTES) return null;
  if (headerBytes > Math.min(bytes.length, length)) return null;
  const fragment = read16(bytes, AT.fragment);
  return {
    version: 4,
    typeOfService: read8(bytes, AT.typeOfService),
    id: read16(bytes, AT.id),
    dontFragment: (fragment & DONT_FRAGMENT) !== 0,
    moreFragments: (fragment & MORE_FRAGMENTS) !== 0,
    fragmentOffset: (fragment & 0x1fff) * 8,
    ttl: read8(bytes, AT.ttl),
    protocol: read8(bytes, AT.protocol),
    source: read32(bytes, AT.source),
    destination: read32(bytes, AT.to),
    options: headerBytes === IPV4_HEADER_BYTES ? NO_BYTES : bytes.subarray(IPV4_HEADER_BYTES, headerBytes),
    payload: bytes.subarray(headerBytes, length),
    checksumOk: checksum(bytes, 0, headerBytes) === 0,
    truncated: bytes.length < length,
  };
}

/** The packet, with its header checksum. */
export function encodeIpv4(packet: Ipv4Fields): Uint8Array {
  const { options = NO_BYTES, payload } = packet;
  const headerBytes = IPV4_HEADER_BYTES + Math.ceil(options.length / 4) * 4;
  if (headerBytes > 60 || headerBytes + payload.length > 0xffff) {
    throw new RangeError('An IPv4 packet holds at most 40 bytes of options and 65,535 bytes in all');
  }
  const flags = (packet.dontFragment ? DONT_FRAGMENT : 0) | (packet.moreFragments ? MORE_FRAGMENTS : 0);
  const bytes = allocate(headerBytes + payload.length);
  bytes[0] = 0x40 | (headerBytes / 4);
  bytes[AT.typeOfService] = packet.typeOfService ?? 0;
  write16(bytes, AT.length, bytes.length);
  write16(bytes, AT.id, packet.id ?? 0);
  write16(bytes, AT.fragment, flags | ((packet.fragmentOffset ?? 0) / 8));
  bytes[AT.ttl] = packet.ttl ?? 64;
  bytes[AT.protocol] = packet.protocol;
  write32(bytes, AT.source, packet.source);
  write32(bytes, AT.to, packet.destination);
  bytes.set(options, IPV4_HEADER_BYTES);
  write16(bytes, AT.checksum, checksum(bytes, 0, headerBytes));
  bytes.set(payload, headerBytes);
  return bytes;
}
