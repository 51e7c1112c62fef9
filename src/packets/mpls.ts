import { read16, read32 } from './bytes.js';
import { checksum } from './checksum.js';

/** Version 2, and reserved bits (RFC 4884 section 7). */
const EXTENSION_HEADER = 0x2000;
/** Its class and subtype (RFC 4950 section 7). */
const LABEL_STACK = 0x0101;
const WORD_BYTES = 4;
/** No ICMP error is longer (RFC 4443 section 2.4). */
const MAX_BYTES = 1280;

/**
 * The MPLS labels in an ICMP error's extensions, outermost first. `bytes` runs from any word of the quoted packet to
 * the end of the message. Routers give a wrong length for the quote or none, and Linux's error queue does not pass it
 * on, so the extensions are found by their version and checksum.
 */
export function mplsLabels(bytes: Uint8Array): number[] {
  for (let start = 0; start < bytes.length && bytes.length <= MAX_BYTES; start += WORD_BYTES) {
    if (read16(bytes, start) !== EXTENSION_HEADER || checksum(bytes.subarray(start)) !== 0) continue;
    for (let at = start + WORD_BYTES; at < bytes.length; ) {
      const length = read16(bytes, at);
      if (length < WORD_BYTES || at + length > bytes.length) break;
      const label = (_: unknown, index: number): number => read32(bytes, at + WORD_BYTES * (index + 1)) >>> 12;
      if (read16(bytes, at + 2) === LABEL_STACK) return Array.from({ length: length / WORD_BYTES - 1 }, label);
      at += length;
    }
  }
  return [];
}
