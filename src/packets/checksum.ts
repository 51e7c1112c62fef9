import { read8, read16 } from './bytes.js';
import type { Ip } from './ip.js';

/**
 * The Internet checksum of RFC 1071. Over a message that holds a correct checksum it is zero.
 * `initial` is the sum of a pseudo-header.
 */
export function checksum(bytes: Uint8Array, initial = 0, length = bytes.length): number {
  let sum = initial;
  let at = 0;
  for (; at + 1 < length; at += 2) sum += read16(bytes, at);
  if (at < length) sum += read8(bytes, at) << 8;
  while (sum > 0xffff) sum = (sum % 0x10000) + Math.floor(sum / 0x10000);
  return sum ^ 0xffff;
}

/** RFC 768 and RFC 8200 section 8.1. Summing 16-bit words with end-around carry is taking the value modulo 65,535. */
export const pseudoHeaderSum = (source: Ip, destination: Ip, protocol: number, length: number): number =>
  Number((BigInt(source) + BigInt(destination)) % 0xffffn) + protocol + length;
