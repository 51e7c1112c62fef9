import type { IpPacket } from './fragments.js';
import { decodeEcho, decodeIcmp, type Echo, ICMP_PROTOCOL, type Icmp } from './icmp.js';
import type { Family } from './ip.js';
import { decodeIpv4 } from './ipv4.js';
import { decodeIpv6 } from './ipv6.js';

/** What an ICMP or ICMPv6 error reports, in words that both share. */
export type IcmpErrorReason =
  'unreachable' | 'prohibited' | 'ttl-expired' | 'reassembly-timeout' | 'fragmentation-needed' | 'parameter-problem';

/** To encode one, give `encodeIcmp` the quoted packet as its payload and any MTU as `rest`. */
export interface IcmpError {
  reason: IcmpErrorReason;
  /** The next hop's MTU (RFC 1191, RFC 4443 section 3.2), when the message gives it. */
  mtu: number | null;
  /** The start of the packet that caused the error. */
  quoted: IpPacket | null;
  /** The echo in that packet, if it was one. Its payload may be cut short. */
  quotedEcho: Echo | null;
}

/** RFC 792, RFC 1812 section 5.2.7.1 and RFC 4443 section 3. Null for a type that reports no failure. */
export function icmpErrorReason(family: Family, type: number, code: number): IcmpErrorReason | null {
  if (type === (family === 4 ? 11 : 3)) return code === 1 ? 'reassembly-timeout' : 'ttl-expired';
  if (type === (family === 4 ? 12 : 4)) return 'parameter-problem';
  if (family === 4 ? type === 3 && code === 4 : type === 2) return 'fragmentation-needed';
  if (type !== (family === 4 ? 3 : 1)) return null;
  return (family === 4 ? [9, 10, 13] : [1, 5, 6]).includes(code) ? 'prohibited' : 'unreachable';
}

/** The error in a message, or null when it is another kind. */
export function decodeIcmpError({ family, type, code, rest, payload }: Icmp): IcmpError | null {
  const reason = icmpErrorReason(family, type, code);
  if (reason === null) return null;
  const quoted = family === 4 ? decodeIpv4(payload) : decodeIpv6(payload);
  const quotesIcmp = quoted?.protocol === ICMP_PROTOCOL[family] && quoted.fragmentOffset === 0;
  const quotedIcmp = quotesIcmp ? decodeIcmp(quoted.payload, quoted) : null;
  const mtu = reason === 'fragmentation-needed' ? (family === 4 ? rest & 0xffff : rest) : 0;
  return { reason, mtu: mtu || null, quoted, quotedEcho: quotedIcmp && decodeEcho(quotedIcmp) };
}
