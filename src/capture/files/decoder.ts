import { formatCount } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import type { Warn } from '../warnings.js';
import { type Damage, type FrameRecord, type Parser, type Visitor, viewOf } from './format.js';
import type { BadEnd } from './gzip.js';
import { isSupported } from './link-types.js';
import { pcapParser } from './pcap.js';
import { pcapngParser } from './pcapng-reader.js';
import { nameLinkType, notACapture, unsupportedLinkType } from './refusals.js';

const MAGIC_BYTES = 4;

/** Turns the bytes of one capture, in pieces of any size, into frames. It holds at most one unfinished block. */
export class CaptureDecoder {
  readonly #name: string;
  readonly #visit: Visitor;
  readonly #skipped = new Map<number, number>();
  #parser: Parser | null = null;
  #window = new Uint8Array(0);
  #held = 0;
  #frames = 0;
  #started = false;

  constructor(name: string, visit: Visitor) {
    this.#name = name;
    this.#visit = visit;
  }

  readonly #accept = (record: FrameRecord): void => {
    if (isSupported(record.linkType)) {
      this.#frames++;
      this.#visit(record);
    } else this.#skipped.set(record.linkType, (this.#skipped.get(record.linkType) ?? 0) + 1);
  };

  push(chunk: Uint8Array): void {
    const bytes = this.#append(chunk);
    if (bytes.length < MAGIC_BYTES) return;
    this.#parser ??= pcapParser(viewOf(bytes)) ?? pcapngParser(viewOf(bytes));
    const parser = this.#parser;
    if (parser === null) throw notACapture(this.#name, bytes);
    let at = 0;
    for (let used = -1; used !== 0; at += used) {
      used = parser.parse(bytes.subarray(at), this.#accept);
      if (parser.linkType !== null && !isSupported(parser.linkType))
        throw unsupportedLinkType(this.#name, parser.linkType);
    }
    if (at === 0) return;
    this.#started = true;
    bytes.copyWithin(0, at);
    this.#held -= at;
  }

  /** The window grows with the bytes that arrive, never with what a length field promises. */
  #append(chunk: Uint8Array): Uint8Array {
    const length = this.#held + chunk.length;
    if (length > this.#window.length) {
      const larger = new Uint8Array(2 * length);
      larger.set(this.#window.subarray(0, this.#held));
      this.#window = larger;
    }
    this.#window.set(chunk, this.#held);
    this.#held = length;
    return this.#window.subarray(0, length);
  }

  finish(badEnd: BadEnd | null, warn: Warn): void {
    const cut = badEnd === 'cut';
    const name = this.#name;
    if (this.#parser === null && !cut) throw notACapture(name, this.#window.subarray(0, this.#held));
    if (!this.#started) throw this.damaged({ message: 'it ends inside its header' });
    for (const [linkType, count] of this.#skipped) {
      if (this.#frames === 0) throw unsupportedLinkType(name, linkType);
      warn(
        'unsupported',
        count,
        `${name} has ${nameLinkType(linkType)}, which is not supported; frames skipped: ${formatCount(count)}`,
      );
    }
    if (cut || this.#held > 0) warn('truncated', null, `${name} is cut off ${this.#place()}`);
    if (badEnd === 'extra') warn('truncated', null, `${name} ends with bytes that are not gzip, ${this.#place()}`);
  }

  #place(): string {
    const frames = [...this.#skipped.values()].reduce((sum, count) => sum + count, this.#frames);
    return frames === 0 ? 'before its first frame' : `after frame ${formatCount(frames)}`;
  }

  damaged({ message }: Pick<Damage, 'message'>): ErsatzError {
    return new ErsatzError('BAD_FILE', `${this.#name} is damaged ${this.#place()}: ${message}`, {
      hint: 'Copy it again as binary, or try to repair it with pcapfix.',
    });
  }
}
