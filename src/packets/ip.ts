import { read32, read128, write32, write128 } from './bytes.js';

/** Addresses are integers, so that they compare with `===` and key a Map. The type gives the family. */
export type Ipv4 = number;
/** An IPv6 address as a 128-bit integer. */
export type Ipv6 = bigint;
/** An address of either family: a number for IPv4, a bigint for IPv6. */
export type Ip = Ipv4 | Ipv6;
export type Family = 4 | 6;

export const familyOf = (ip: Ip): Family => (typeof ip === 'number' ? 4 : 6);

export const bitsIn = (ip: Ip): number => (typeof ip === 'number' ? 32 : 128);

const DOT = 46;
const ZERO = 48;

/** A dotted quad. Null for anything else, such as leading zeros, which some programs read as octal. */
export function parseIpv4(text: string): Ipv4 | null {
  if (typeof text !== 'string') return null;
  let ip = 0;
  let dots = 0;
  let octet = -1;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (code === DOT && octet >= 0) {
      ip = (ip + octet) * 256;
      octet = -1;
      dots++;
      continue;
    }
    if (code < ZERO || code > ZERO + 9 || octet === 0) return null;
    octet = Math.max(0, octet) * 10 + code - ZERO;
    if (octet > 255) return null;
  }
  return dots === 3 && octet >= 0 ? ip + octet : null;
}

/** RFC 4291 section 2.2, without a zone. */
export function parseIpv6(text: string): Ipv6 | null {
  const tailAt = text.lastIndexOf(':') + 1;
  const tail = parseIpv4(text.slice(tailAt));
  const hex =
    tail === null ? text : `${text.slice(0, tailAt)}${(tail >>> 16).toString(16)}:${(tail & 0xffff).toString(16)}`;
  const [left = [], right, extra] = hex.split('::').map((half) => (half === '' ? [] : half.split(':')));
  const missing = 8 - left.length - (right?.length ?? 0);
  if (extra !== undefined || (right === undefined ? missing !== 0 : missing < 1)) return null;
  const groups = [...left, ...Array<string>(missing).fill('0'), ...(right ?? [])];
  if (!groups.every((group) => /^[0-9a-f]{1,4}$/i.test(group))) return null;
  return BigInt(`0x${groups.map((group) => group.padStart(4, '0')).join('')}`);
}

/** Either family, without a zone. Null for anything else. */
export const parseIp = (text: string): Ip | null => (text.includes(':') ? parseIpv6(text) : parseIpv4(text));

/** The IPv4 address in `::ffff:a.b.c.d` (RFC 4291 section 2.5.5.2), or null. */
export const mappedIpv4 = (ip: Ip | null): Ipv4 | null =>
  typeof ip === 'bigint' && ip >> 32n === 0xffffn ? Number(ip & 0xffff_ffffn) : null;

/** Most addresses of a long list start as the one before did, and can then share its text. */
const lastNetwork = { bits: -1, text: '' };

function formatIpv4(ip: Ipv4): string {
  if (ip >>> 8 !== lastNetwork.bits) {
    lastNetwork.bits = ip >>> 8;
    lastNetwork.text = [ip >>> 24, (ip >>> 16) & 255, (ip >>> 8) & 255, ''].join('.');
  }
  return lastNetwork.text + (ip & 255);
}

/** Dotted quad, or the canonical text of RFC 5952. */
export function formatIp(ip: Ip): string {
  if (typeof ip === 'number') return formatIpv4(ip);
  const mapped = mappedIpv4(ip);
  if (mapped !== null) return `::ffff:${formatIp(mapped)}`;
  const groups = Array.from({ length: 8 }, (_, index) => ((ip >> BigInt(112 - 16 * index)) & 0xffffn).toString(16));
  let best = { end: 0, length: 1 };
  for (let index = 0, run = 0; index < 8; index++) {
    run = groups[index] === '0' ? run + 1 : 0;
    if (run > best.length) best = { end: index + 1, length: run };
  }
  if (best.length === 1) return groups.join(':');
  return `${groups.slice(0, best.end - best.length).join(':')}::${groups.slice(best.end).join(':')}`;
}

export const readIp = (bytes: Uint8Array, at: number, family: Family): Ip =>
  family === 4 ? read32(bytes, at) : read128(bytes, at);

export function writeIp(bytes: Uint8Array, at: number, ip: Ip): void {
  if (typeof ip === 'number') write32(bytes, at, ip);
  else write128(bytes, at, ip);
}

export function inSubnet(ip: Ip, network: Ip, prefixLength: number): boolean {
  if (typeof ip === 'number') {
    return typeof network === 'number' && (prefixLength === 0 || (ip ^ network) >>> (32 - prefixLength) === 0);
  }
  return typeof network === 'bigint' && (ip ^ network) >> BigInt(128 - prefixLength) === 0n;
}

/** The length of a netmask's prefix, or null when its ones are not contiguous. */
export function prefixLengthOf(mask: Ip): number | null {
  const bits = mask.toString(2).padStart(bitsIn(mask), '0');
  return /^(1*)0*$/.exec(bits)?.[1]?.length ?? null;
}

export const isLoopback = (ip: Ip): boolean => (typeof ip === 'number' ? ip >>> 24 === 127 : ip === 1n);

export const isLinkLocalIpv6 = (ip: Ip): boolean => typeof ip === 'bigint' && ip >> 118n === 0x3fan;

/** 169.254.0.0/16 (RFC 3927), which a host takes until it has a lease. */
export const isSelfAssigned = (ip: Ip): boolean => typeof ip === 'number' && ip >>> 16 === 0xa9fe;

export const isLinkLocal = (ip: Ip): boolean => isLinkLocalIpv6(ip) || isSelfAssigned(ip);

/** Link-local unicast, or multicast of link scope: it means nothing without an interface (RFC 4007). */
export const needsZone = (ip: Ip): boolean => isLinkLocalIpv6(ip) || (typeof ip === 'bigint' && ip >> 112n === 0xff02n);

/** A subnet's broadcast address. Null for IPv6, and for a /31 or /32, which have none (RFC 3021). */
export const broadcastOf = (ip: Ip, prefixLength: number): Ip | null =>
  typeof ip === 'number' && prefixLength < 31 ? (ip | (0xffff_ffff >>> prefixLength)) >>> 0 : null;

/** Whether one host can have this address: not unspecified, multicast or the limited broadcast. */
export const isHostIp = (ip: Ip): boolean =>
  typeof ip === 'number' ? ip !== 0 && ip >>> 28 !== 14 && ip !== 0xffff_ffff : ip !== 0n && ip >> 120n !== 0xffn;

/** A key for a Map or Set. V8 hashes only the low 64 bits of a BigInt, so addresses that share them would collide. */
export const ipKey = (ip: Ip): IpKey => (typeof ip === 'number' ? ip : ip.toString(32));
export type IpKey = number | string;

/** IANA's protocol numbers. */
export const IP_PROTOCOL = { tcp: 6, udp: 17 };
