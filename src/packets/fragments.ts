import type { Ip } from './ip.js';
import { encodeIpv4, IPV4_HEADER_BYTES, type Ipv4Packet } from './ipv4.js';
import { encodeIpv6, IPV6_FRAGMENT_HEADER_BYTES, IPV6_HEADER_BYTES, type Ipv6Packet } from './ipv6.js';

/** A packet of either family; `version` says which. */
export type IpPacket = Ipv4Packet | Ipv6Packet;

/** A payload to send over either family. */
export interface Datagram {
  source: Ip;
  destination: Ip;
  protocol: number;
  payload: Uint8Array;
  ttl?: number;
  tos?: number;
  id?: number;
  dontFragment?: boolean;
}

export const isFragment = (packet: IpPacket): boolean => packet.moreFragments || packet.fragmentOffset > 0;

export const headerBytesFor = (ip: Ip): number => (typeof ip === 'number' ? IPV4_HEADER_BYTES : IPV6_HEADER_BYTES);

function encodePiece(datagram: Datagram, payload: Uint8Array, fragmentOffset: number): Uint8Array {
  const { source, destination, protocol, ttl, tos, id = 0, dontFragment } = datagram;
  const moreFragments = fragmentOffset + payload.length < datagram.payload.length;
  if (typeof source === 'number' && typeof destination === 'number') {
    return encodeIpv4({
      source,
      destination,
      protocol,
      payload,
      ttl,
      typeOfService: tos,
      id,
      dontFragment,
      moreFragments,
      fragmentOffset,
    });
  }
  if (typeof source === 'number' || typeof destination === 'number') {
    throw new RangeError('The source and destination of a packet must be of one family');
  }
  const fragment = moreFragments || fragmentOffset > 0 ? { id, moreFragments, fragmentOffset } : null;
  return encodeIpv6({ source, destination, protocol, payload, ttl, trafficClass: tos, ...fragment });
}

export const encodeDatagram = (datagram: Datagram): Uint8Array => encodePiece(datagram, datagram.payload, 0);

/** One IP packet, or the fragments that fit `mtu` (RFC 791 section 3.2, RFC 8200 section 4.5). */
export function encodeFragments(datagram: Datagram, mtu: number): Uint8Array[] {
  const { destination, payload } = datagram;
  const room = mtu - headerBytesFor(destination);
  if (payload.length <= room) return [encodeDatagram(datagram)];
  const step = Math.max(8, (room - (typeof destination === 'number' ? 0 : IPV6_FRAGMENT_HEADER_BYTES)) & ~7);
  return Array.from({ length: Math.ceil(payload.length / step) }, (_, index) =>
    encodePiece(datagram, payload.subarray(index * step, (index + 1) * step), index * step),
  );
}

interface Incomplete {
  pieces: Map<number, Uint8Array>;
  bytes: number;
  length: number | null;
  startedMs: number;
}

const MAX_INCOMPLETE = 256;
const MAX_AGE_MS = 30_000;
const MAX_PAYLOAD_BYTES = 0xffff;

/** Joins fragments. It holds 256 unfinished packets, and drops one whose pieces overlap (RFC 5722). */
export class Reassembler {
  readonly #incomplete = new Map<string, Incomplete>();

  /** Returns the whole packet once its last missing piece has come. */
  add(fragment: IpPacket, nowMs: number): IpPacket | null {
    if (fragment.truncated) return null;
    const key = `${fragment.source} ${fragment.destination} ${fragment.protocol} ${fragment.id}`;
    const packet = this.#find(key, nowMs);
    if (packet.pieces.has(fragment.fragmentOffset)) return null;
    packet.pieces.set(fragment.fragmentOffset, Uint8Array.from(fragment.payload));
    packet.bytes += fragment.payload.length;
    if (!fragment.moreFragments) packet.length = fragment.fragmentOffset + fragment.payload.length;
    if (packet.bytes < (packet.length ?? MAX_PAYLOAD_BYTES)) return null;

    this.#incomplete.delete(key);
    if (packet.bytes !== packet.length || packet.bytes > MAX_PAYLOAD_BYTES) return null;
    const payload = new Uint8Array(packet.bytes);
    let end = 0;
    for (const [offset, piece] of [...packet.pieces].sort(([a], [b]) => a - b)) {
      if (offset !== end) return null;
      payload.set(piece, offset);
      end += piece.length;
    }
    return { ...fragment, moreFragments: false, fragmentOffset: 0, payload };
  }

  #find(key: string, nowMs: number): Incomplete {
    const known = this.#incomplete.get(key);
    if (known && nowMs - known.startedMs < MAX_AGE_MS) return known;
    const [oldest] = this.#incomplete.keys();
    if (oldest !== undefined && this.#incomplete.size >= MAX_INCOMPLETE) this.#incomplete.delete(oldest);
    const packet = { pieces: new Map(), bytes: 0, length: null, startedMs: nowMs };
    this.#incomplete.set(key, packet);
    return packet;
  }
}
