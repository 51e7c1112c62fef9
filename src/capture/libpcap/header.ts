import { NARROW_HEADER } from './structs.js';

/** Enough of `struct pcap_pkthdr` for `timeFieldBytes`, and no more than its shortest form has. */
export const HEADER_PROBE_BYTES = NARROW_HEADER.size;

/**
 * The size of each of the two fields in the `timeval` that starts `struct pcap_pkthdr`. On 32-bit Unix it
 * depends on how libpcap was built. Bytes 12 to 15 tell: they hold the frame's length, which is never
 * zero, or the upper half of the microseconds, which always is.
 */
export function timeFieldBytes(header: Buffer, platform: string, wordBytes: number): 4 | 8 {
  if (platform === 'win32' || platform === 'openbsd') return 4;
  return wordBytes === 8 || header.readUInt32LE(12) === 0 ? 8 : 4;
}
