import { allocate, read8, read16, read32, read128, write16, write32, write128 } from './bytes.js';
import type { Ipv6 } from './ip.js';

/** RFC 8200. Extension headers are stepped over; the field names match IPv4's where the meaning does. */
export interface Ipv6Packet {
  version: 6;
  trafficClass: number;
  flowLabel: number;
  /** The hop limit. */
  ttl: number;
  /** What follows the extension headers. */
  protocol: number;
  source: Ipv6;
  destination: Ipv6;
  /** From the fragment header; null when there is none. */
  id: number | null;
  moreFragments: boolean;
  /** In bytes. */
  fragmentOffset: number;
  payload: Uint8Array;
  truncated: boolean;
}

export type Ipv6Fields = Pick<Ipv6Packet, 'source' | 'destination' | 'protocol' | 'payload'> & Partial<Ipv6Packet>;

const AT = { length: 4, next: 6, ttl: 7, source: 8, destination: 24 };
const HEADER = { hopByHop: 0, routing: 43, fragment: 44, destinationOptions: 60 };
export const IPV6_HEADER_BYTES = 40;
export const IPV6_FRAGMENT_HEADER_BYTES = 8;

/** Null if the headers are cut short or malformed. */
export function decodeIpv6(bytes: Uint8Array): Ipv6Packet | null {
  const length = IPV6_HEADER_BYTES + read16(bytes, AT.length);
  const end = Math.min(length, bytes.length);
  let protocol = read8(bytes, AT.next);
  let at = IPV6_HEADER_BYTES;
  while (at < end && [HEADER.hopByHop, HEADER.routing, HEADER.destinationOptions].includes(protocol)) {
    protocol = read8(bytes, at);
    at += (read8(bytes, at + 1) + 1) * 8;
  }
  const fragmented = protocol === HEADER.fragment;
  const payloadAt = fragmented ? at + IPV6_FRAGMENT_HEADER_BYTES : at;
  if (read8(bytes, 0) >>> 4 !== 6 || payloadAt > end) return null;
  const fragment = fragmented ? read16(bytes, at + 2) : 0;
  return {
    version: 6,
    trafficClass: (read16(bytes, 0) >>> 4) & 255,
    flowLabel: read32(bytes, 0) & 0xfffff,
    ttl: read8(bytes, AT.ttl),
    protocol: fragmented ? read8(bytes, at) : protocol,
    source: read128(bytes, AT.source),
    destination: read128(bytes, AT.destination),
    id: fragmented ? read32(bytes, at + 4) : null,
    moreFragments: (fragment & 1) !== 0,
    fragmentOffset: fragment & 0xfff8,
    payload: bytes.subarray(payloadAt, end),
    truncated: end < length,
  };
}

/** The packet, with a fragment header if it has an `id`. */
export function encodeIpv6(packet: Ipv6Fields): Uint8Array {
  const { id = null, payload } = packet;
  const payloadAt = IPV6_HEADER_BYTES + (id === null ? 0 : IPV6_FRAGMENT_HEADER_BYTES);
  const length = payloadAt - IPV6_HEADER_BYTES + payload.length;
  if (length > 0xffff) throw new RangeError('An IPv6 packet holds at most 65,535 bytes after its header');
  const bytes = allocate(payloadAt + payload.length);
  write32(bytes, 0, (6 << 28) | ((packet.trafficClass ?? 0) << 20) | (packet.flowLabel ?? 0));
  write16(bytes, AT.length, length);
  bytes[AT.next] = id === null ? packet.protocol : HEADER.fragment;
  bytes[AT.ttl] = packet.ttl ?? 64;
  write128(bytes, AT.source, packet.source);
  write128(bytes, AT.destination, packet.destination);
  if (id !== null) {
    bytes[IPV6_HEADER_BYTES] = packet.protocol;
    write16(bytes, IPV6_HEADER_BYTES + 2, (packet.fragmentOffset ?? 0) | (packet.moreFragments ? 1 : 0));
    write32(bytes, IPV6_HEADER_BYTES + 4, id);
  }
  bytes.set(payload, payloadAt);
  return bytes;
}
