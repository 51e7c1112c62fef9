import { write16, write32 } from '../packets/bytes.js';
import { checksum } from '../packets/checksum.js';
import type { Family } from '../packets/ip.js';

const AT = { high: 0, token: 2, balance: 6, pattern: 8 };

/**
 * The data of echoes. It starts with the high half of the serial number and a token for the run, so that a reply is
 * credited neither to another run nor, after the sequence number wraps, to a later echo. The next word cancels the
 * effect of the serial number and the size on the checksum, which some load balancers hash. Short data has as much of
 * this as fits.
 */
export function payloadsFor(maxSize: number, family: Family) {
  const template = Uint8Array.from({ length: Math.max(maxSize, AT.pattern) }, (_, at) => at);
  write32(template, AT.token, Math.floor(Math.random() * 2 ** 32));
  /** What each size adds to the checksum: its pattern, and in IPv6 the length in the pseudo-header. */
  const sums = new Map<number, number>();

  function sumOf(size: number): number {
    const sum = 0xffff - checksum(template.subarray(AT.pattern, size), family === 6 ? size : 0);
    sums.set(size, sum);
    return sum;
  }

  /** Makes the template the data of one echo. */
  function mark(serial: number, size: number): void {
    const sum = sums.get(size) ?? sumOf(size);
    const high = serial >>> 16;
    // The least significant byte goes first, since it is the one that changes.
    const swapped = ((high & 0xff) << 8) | (high >>> 8);
    write16(template, AT.high, swapped);
    write16(template, AT.balance, 0xffff - ((swapped + (serial & 0xffff) + sum) % 0xffff));
  }

  /** Valid until the next call of either function. */
  function make(serial: number, size: number): Uint8Array {
    if (size > template.length) throw new RangeError('An echo is larger than its plan allows');
    mark(serial, size);
    return size === template.length ? template : template.subarray(0, size);
  }

  /** `foreign` is another echo's data; `damaged` is this one's, changed; `truncated` is the start of it, intact. */
  function compare(serial: number, size: number, bytes: Uint8Array): 'same' | 'truncated' | 'damaged' | 'foreign' {
    mark(serial, size);
    const length = Math.min(bytes.length, size);
    for (let at = 0; at < length; at++) if (bytes[at] !== template[at]) return at < AT.pattern ? 'foreign' : 'damaged';
    return length === size ? 'same' : 'truncated';
  }

  return { make, compare };
}
