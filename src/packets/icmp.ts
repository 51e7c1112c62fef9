import { allocate, read8, read32, write16, write32 } from './bytes.js';
import { checksum, pseudoHeaderSum } from './checksum.js';
import { type Family, familyOf, type Ip } from './ip.js';

/** The IP protocol number of each family's ICMP. */
export const ICMP_PROTOCOL = { 4: 1, 6: 58 } as const;

/** The frame common to ICMP (RFC 792) and ICMPv6 (RFC 4443 section 2.1). */
export interface Icmp {
  family: Family;
  type: number;
  code: number;
  /** The header's last four bytes, whose meaning depends on the type. */
  rest: number;
  payload: Uint8Array;
  checksumOk: boolean;
}

export type IcmpFields = Pick<Icmp, 'type' | 'code' | 'rest' | 'payload'>;

/** The addresses of the carrying packet: they give the family, and ICMPv6's checksum covers them. */
export interface Endpoints {
  source: Ip;
  destination: Ip;
}

const AT = { type: 0, code: 1, checksum: 2, rest: 4 };
export const ICMP_HEADER_BYTES = 8;

/** Only ICMPv6 has a pseudo-header. */
function checksumOf(bytes: Uint8Array, { source, destination }: Endpoints): number {
  if (typeof source === 'number' || typeof destination === 'number') return checksum(bytes);
  return checksum(bytes, pseudoHeaderSum(source, destination, ICMP_PROTOCOL[6], bytes.length));
}

/** Null if it is cut short. A wrong checksum only clears `checksumOk`. */
export function decodeIcmp(bytes: Uint8Array, endpoints: Endpoints): Icmp | null {
  if (bytes.length < ICMP_HEADER_BYTES) return null;
  return {
    family: familyOf(endpoints.source),
    type: read8(bytes, AT.type),
    code: read8(bytes, AT.code),
    rest: read32(bytes, AT.rest),
    payload: bytes.subarray(ICMP_HEADER_BYTES),
    checksumOk: checksumOf(bytes, endpoints) === 0,
  };
}

/** The ICMP or ICMPv6 message, with its checksum. */
export function encodeIcmp(icmp: IcmpFields, endpoints: Endpoints): Uint8Array {
  const bytes = allocate(ICMP_HEADER_BYTES + icmp.payload.length);
  write16(bytes, AT.type, (icmp.type << 8) | icmp.code);
  write32(bytes, AT.rest, icmp.rest);
  bytes.set(icmp.payload, ICMP_HEADER_BYTES);
  write16(bytes, AT.checksum, checksumOf(bytes, endpoints));
  return bytes;
}

/** An echo request or reply (RFC 792, RFC 4443 section 4). */
export interface Echo {
  reply: boolean;
  id: number;
  seq: number;
  payload: Uint8Array;
}

const ECHO_TYPE = { 4: { request: 8, reply: 0 }, 6: { request: 128, reply: 129 } };

/** The echo request or reply in a message, or null when it is another kind. */
export function decodeEcho({ family, type, rest, payload }: Icmp): Echo | null {
  const reply = type === ECHO_TYPE[family].reply;
  if (!reply && type !== ECHO_TYPE[family].request) return null;
  return { reply, id: rest >>> 16, seq: rest & 0xffff, payload };
}

/** The ICMP or ICMPv6 message, with its checksum. */
export function encodeEcho({ reply, id, seq, payload }: Echo, endpoints: Endpoints): Uint8Array {
  const type = ECHO_TYPE[familyOf(endpoints.source)][reply ? 'reply' : 'request'];
  return encodeIcmp({ type, code: 0, rest: (id << 16) | (seq & 0xffff), payload }, endpoints);
}
