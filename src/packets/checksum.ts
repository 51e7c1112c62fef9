import type { Ip } from './ip.js';

/**
 * The Internet checksum of RFC 1071. Over a message that holds a correct checksum it is zero.
 * `initial` is the sum of a pseudo-header.
 */
export function checksum(bytes: Uint8Array, initial = 0, end = bytes.length): number {
  let sum = initial;
  let at = 0;
  for (; at + 1 < end; at += 2) sum += ((bytes[at] ?? 0) << 8) | (bytes[at + 1] ?? 0);
  if (at < end) sum += (bytes[at] ?? 0) << 8;
  while (sum > 0xffff) sum = (sum % 0x10000) + Math.floor(sum / 0x10000);
  return sum ^ 0xffff;
}

/** RFC 768 and RFC 8200 section 8.1. Summing 16-bit words with end-around carry is taking the value modulo 65,535. */
export const pseudoHeaderSum = (source: Ip, destination: Ip, protocol: number, length: number): number =>
  Number((BigInt(source) + BigInt(destination)) % 0xffffn) + protocol + length;
