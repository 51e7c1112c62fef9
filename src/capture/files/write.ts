import { invalid, quote } from '../../support/checks.js';
import type { Encoder } from './format.js';
import { OutputFile } from './output-file.js';
import { pcapEncoder } from './pcap.js';
import { pcapngEncoder } from './pcapng-writer.js';

const FLUSH_BYTES = 64 * 1024;
/** So that the file can be followed, and a killed process loses little. */
const FLUSH_MS = 100;

function encoderFor(path: string): Encoder {
  if (typeof path !== 'string' || path === '' || path === '-' || /\.(gz|zst|lz4|xz|bz2|zip)$/i.test(path)) {
    throw invalid(`Cannot record to ${quote(path)}`, 'Name a file that ends in .pcap or .pcapng.');
  }
  return /\.pcapng$/i.test(path) ? pcapngEncoder : pcapEncoder;
}

/** Writes whole frames, in batches. After a failure it calls `onFailure`, once, and writes no more. */
export class CaptureWriter {
  failure: unknown = null;
  readonly #encoder: Encoder;
  readonly #file: OutputFile;
  readonly #onFailure: (error: unknown) => void;
  readonly #interfaceIds = new Map<string, number>();
  #pending: Uint8Array[];
  #pendingBytes = 0;
  #timer: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(path: string, overwrite: boolean, onFailure: (error: unknown) => void) {
    this.#encoder = encoderFor(path);
    this.#file = new OutputFile(path, overwrite);
    this.#onFailure = onFailure;
    this.#pending = [this.#encoder.header()];
  }

  /** The number for `add`. The first call creates the file. */
  interfaceId(name: string): number {
    const known = this.#interfaceIds.get(name);
    if (known !== undefined) return known;
    this.#interfaceIds.set(name, this.#interfaceIds.size);
    this.#pending.push(this.#encoder.interface(name));
    this.#flush();
    return this.#interfaceIds.size - 1;
  }

  add(bytes: Uint8Array, timeMs: number, interfaceId: number, outbound: boolean): void {
    const encoded = this.#encoder.frame(bytes, timeMs, interfaceId, outbound);
    this.#pending.push(encoded);
    this.#pendingBytes += encoded.length;
    if (this.#pendingBytes >= FLUSH_BYTES) this.#flush();
    else this.#timer ??= setTimeout(() => this.#flush(), FLUSH_MS);
  }

  #flush(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const bytes = Buffer.concat(this.#pending);
    this.#pending = [];
    this.#pendingBytes = 0;
    if (this.#closed || this.failure) return;
    try {
      this.#file.write(bytes);
    } catch (error) {
      this.failure = error;
      this.#onFailure(error);
    }
  }

  /** Throws if any write failed. With no interface there is no file, unless `always`. */
  close(always: boolean): void {
    // libpcap refuses a pcapng file that describes no interface.
    if (always && this.#interfaceIds.size === 0) this.interfaceId('none');
    if (this.#interfaceIds.size > 0) this.#flush();
    this.#closed = true;
    this.#file.close();
    if (this.failure) throw this.failure;
  }
}
