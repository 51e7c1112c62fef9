import { allocate, write16, write32 } from '../../packets/bytes.js';

/** The high half of the sequence number, a token for the run, and the low half. */
const MARK_BYTES = 8;

/**
 * An echo's data. It starts with what the 16-bit sequence number cannot hold, so that a reply is
 * credited neither to another run nor, after the number wraps, to a later echo.
 */
export class Payloads {
  readonly #template: Uint8Array;
  readonly size: number;

  constructor(size: number) {
    this.size = size;
    this.#template = Uint8Array.from({ length: size }, (_, at) => at);
    write32(this.#template, 2, Math.floor(Math.random() * 2 ** 32));
  }

  /** A typed array ignores writes past its end, so a short payload keeps as much of the mark as fits. */
  make(seq: number): Uint8Array {
    const bytes = allocate(this.size);
    bytes.set(this.#mark(seq));
    return bytes;
  }

  /** `foreign` is another echo's data; `damaged` is this one's, changed; `truncated` is the start of it, intact. */
  compare(seq: number, bytes: Uint8Array): 'same' | 'truncated' | 'damaged' | 'foreign' {
    const expected = this.#mark(seq);
    const length = Math.min(bytes.length, this.size);
    for (let at = 0; at < length; at++) if (bytes[at] !== expected[at]) return at < MARK_BYTES ? 'foreign' : 'damaged';
    return length === this.size ? 'same' : 'truncated';
  }

  #mark(seq: number): Uint8Array {
    const high = Math.floor(seq / 0x10000);
    // Least significant byte first, since it is the one that changes.
    this.#template[0] = high;
    this.#template[1] = high >>> 8;
    write16(this.#template, 6, seq);
    return this.#template;
  }
}
