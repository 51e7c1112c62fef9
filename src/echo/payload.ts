import { copyOf, write16, write32 } from '../packets/bytes.js';
import { checksum } from '../packets/checksum.js';
import type { Family } from '../packets/ip.js';

const AT = { high: 0, token: 2, balance: 6, pattern: 8 };

/**
 * The data of echoes. It starts with the high half of the serial number and a token for the run, so that a reply is
 * credited neither to another run nor, after the sequence number wraps, to a later echo. The next word cancels the
 * effect of the serial number and the size on the checksum, which some load balancers hash. Short data has as much of
 * this as fits.
 */
export class Payloads {
  readonly #template: Uint8Array;
  readonly #family: Family;
  /** What each size adds to the checksum: its pattern, and in IPv6 the length in the pseudo-header. */
  readonly #sums = new Map<number, number>();

  constructor(maxSize: number, family: Family) {
    this.#family = family;
    this.#template = Uint8Array.from({ length: Math.max(maxSize, AT.pattern) }, (_, at) => at);
    write32(this.#template, AT.token, Math.floor(Math.random() * 2 ** 32));
  }

  make(serial: number, size: number): Uint8Array {
    const template = this.#mark(serial, size);
    if (size > template.length) throw new RangeError('An echo is larger than its plan allows');
    return copyOf(size === template.length ? template : template.subarray(0, size));
  }

  /** `foreign` is another echo's data; `damaged` is this one's, changed; `truncated` is the start of it, intact. */
  compare(serial: number, size: number, bytes: Uint8Array): 'same' | 'truncated' | 'damaged' | 'foreign' {
    const expected = this.#mark(serial, size);
    const length = Math.min(bytes.length, size);
    for (let at = 0; at < length; at++) if (bytes[at] !== expected[at]) return at < AT.pattern ? 'foreign' : 'damaged';
    return length === size ? 'same' : 'truncated';
  }

  #mark(serial: number, size: number): Uint8Array {
    let sum = this.#sums.get(size);
    if (sum === undefined) {
      sum = 0xffff - checksum(this.#template.subarray(AT.pattern, size), this.#family === 6 ? size : 0);
      this.#sums.set(size, sum);
    }
    const high = serial >>> 16;
    // The least significant byte goes first, since it is the one that changes.
    const swapped = ((high & 0xff) << 8) | (high >>> 8);
    write16(this.#template, AT.high, swapped);
    write16(this.#template, AT.balance, 0xffff - ((swapped + (serial & 0xffff) + sum) % 0xffff));
    return this.#template;
  }
}
