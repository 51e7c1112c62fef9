import { read8 } from '../../packets/bytes.js';
import { decodeEcho, decodeIcmp, encodeEcho, type Icmp } from '../../packets/icmp.js';
import { decodeIcmpError, type IcmpErrorReason } from '../../packets/icmp-error.js';
import type { Ip } from '../../packets/ip.js';
import { mplsLabels } from '../../packets/mpls.js';
import { systemClock } from '../../support/clock.js';
import { OS_FAMILY } from '../../system/os.js';
import type { EchoError, EchoRequest, EchoSink } from './types.js';

export const ICMP_HINT = {
  linux: 'Allow ping sockets with `sysctl net.ipv4.ping_group_range="0 2147483647"`, or run with sudo or CAP_NET_RAW.',
  bsd: 'Run it as root.',
  windows: 'Run it as Administrator.',
}[OS_FAMILY];

/** The kernel fills in an ICMPv6 checksum itself (RFC 3542 section 3.1). */
export const encodeRequest = ({ target, seq, payload }: EchoRequest, id: number): Uint8Array =>
  encodeEcho({ reply: false, id, seq, payload }, { source: target, destination: target });

export interface Received {
  bytes: Uint8Array;
  from: Ip;
  ttl: number | null;
  timeMs: number;
}

/** Where an IPv4 error has the length of the packet that it quotes. */
const QUOTED_LENGTH_AT = 10;

/** macOS passes most IPv4 errors on with that length in host byte order. The checksum tells whether it did. */
function decodeAsSent(bytes: Uint8Array, from: Ip): Icmp | null {
  const ends = { source: from, destination: from };
  const icmp = decodeIcmp(bytes, ends);
  if (process.platform !== 'darwin' || icmp?.family !== 4 || icmp.checksumOk || decodeEcho(icmp)) return icmp;
  const restored = Uint8Array.from(bytes);
  restored.subarray(QUOTED_LENGTH_AT, QUOTED_LENGTH_AT + 2).reverse();
  return decodeIcmp(restored, ends);
}

/** Hands on what an ICMP socket read, if it concerns `id`. Null means that the kernel has already sorted by it. */
export function deliver({ bytes, from, ttl, timeMs }: Received, id: number | null, sink: EchoSink): void {
  // Raw sockets, and macOS's datagram sockets, give the IPv4 header. No ICMP type in use starts with a 4.
  // Only its length and TTL are read: macOS rewrites other fields into host byte order.
  const headerBytes = typeof from === 'number' && read8(bytes, 0) >>> 4 === 4 ? (read8(bytes, 0) & 15) * 4 : 0;
  const icmp = decodeAsSent(bytes.subarray(headerBytes), from);
  if (!icmp) return;
  // The kernel verifies ICMPv6 checksums, which cover an address that it does not pass on.
  const checksumOk = icmp.checksumOk || icmp.family === 6;
  const echo = decodeEcho(icmp);
  if (echo?.reply && (id === null || echo.id === id)) {
    const { seq, payload } = echo;
    sink.reply({ from, seq, payload, ttl: headerBytes > 0 ? read8(bytes, 8) : ttl, checksumOk, timeMs });
  }
  const error = checksumOk ? errorAbout(id, icmp, from, timeMs) : null;
  if (error) sink.error(error);
}

/** The error in a message, if it quotes an echo request with this identifier. */
export function errorAbout(id: number | null, icmp: Icmp, from: Ip, timeMs: number): EchoError | null {
  const error = decodeIcmpError(icmp);
  if (!error?.quoted || error.quotedEcho?.reply !== false || error.quotedEcho.id !== id) return null;
  const { reason, mtu, quoted, quotedEcho } = error;
  const { type, code } = icmp;
  const { seq, payload } = quotedEcho;
  const mpls = mplsLabels(icmp.payload);
  return { target: quoted.destination, seq, from, reason, type, code, mtu, quoted: payload, mpls, timeMs };
}

const REFUSALS: Record<string, IcmpErrorReason> = {
  EMSGSIZE: 'fragmentation-needed',
  EPERM: 'prohibited',
  EACCES: 'prohibited',
};

/** Why a send has failed. Any other refusal, such as WireGuard's ENOKEY, is "unreachable". */
export const reasonOf = (errno: string): IcmpErrorReason => REFUSALS[errno] ?? 'unreachable';

/** This machine would not send the echo. */
export function refusal({ target, seq }: EchoRequest, reason: IcmpErrorReason, mtu: number | null = null): EchoError {
  return { target, seq, from: null, reason, type: null, code: null, mtu, timeMs: systemClock.now() };
}
