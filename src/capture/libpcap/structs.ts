import { bytes, chars, pointer, struct, u32 } from '../../native/struct.js';

export const ERROR_TEXT = chars(256);

export const BPF_PROGRAM = struct('struct bpf_program', { _length: u32, _instructions: pointer });

/** Windows' form, which is the longest. */
export const STATISTICS = struct('struct pcap_stat', { _received: u32, ps_drop: u32, _others: bytes(16) });

/** With a `timeval` of two 32-bit fields: on Windows, OpenBSD and older 32-bit systems. */
export const NARROW_HEADER = struct('struct pcap_pkthdr', { _time: bytes(8, 4), caplen: u32, len: u32 });

/**
 * The size of each of the two fields in the `timeval` that starts `struct pcap_pkthdr`. On 32-bit Unix it
 * depends on how libpcap was built. Bytes 12 to 15 show which: they hold the frame's length, which is never
 * zero, or the upper half of the microseconds, which always is.
 */
export function timeFieldBytes(header: Buffer, platform: string, wordBytes: number): 4 | 8 {
  if (platform === 'win32' || platform === 'openbsd') return 4;
  return wordBytes === 8 || header.readUInt32LE(12) === 0 ? 8 : 4;
}
