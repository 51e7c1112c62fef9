import { invalid, quote } from '../../support/checks.js';
import type { Encoder } from './format.js';
import { outputFile } from './output-file.js';
import { pcapEncoder } from './pcap.js';
import { pcapngEncoder } from './pcapng.js';

const FLUSH_BYTES = 64 * 1024;
/** A frame is written within this time, so that the file can be followed and a killed process loses little. */
const FLUSH_MS = 100;

function encoderFor(path: string): Encoder {
  if (typeof path !== 'string' || path === '' || path === '-' || /\.(gz|zst|lz4|xz|bz2|zip)$/i.test(path)) {
    throw invalid(`Cannot record to ${quote(path)}`, 'Name a file that ends in .pcap or .pcapng.');
  }
  return /\.pcapng$/i.test(path) ? pcapngEncoder : pcapEncoder;
}

/** Writes whole frames, in batches. After a failure it calls `onFailure`, once, and writes no more. */
export function createWriter(path: string, overwrite: boolean, onFailure: (error: unknown) => void) {
  const encoder = encoderFor(path);
  const file = outputFile(path, overwrite);
  const interfaceNames: string[] = [];
  const pending = [encoder.header()];
  let pendingBytes = 0;
  let timer: NodeJS.Timeout | undefined;
  let failure: unknown;
  let closed = false;

  function flush(): void {
    clearTimeout(timer);
    timer = undefined;
    const bytes = Buffer.concat(pending.splice(0));
    pendingBytes = 0;
    if (closed || failure) return;
    try {
      file.write(bytes);
    } catch (error) {
      failure = error;
      onFailure(error);
    }
  }

  function throwIfFailed(): void {
    if (failure) throw failure;
  }

  /** The interface's ID, which `add` takes. The first call creates the file. */
  function interfaceId(name: string): number {
    if (interfaceNames.includes(name)) return interfaceNames.indexOf(name);
    pending.push(encoder.interface(name));
    flush();
    return interfaceNames.push(name) - 1;
  }

  function add(bytes: Uint8Array, timeMs: number, id: number, outbound: boolean): void {
    const encoded = encoder.frame(bytes, Math.round(timeMs * 1000), id, outbound);
    pending.push(encoded);
    pendingBytes += encoded.length;
    if (pendingBytes >= FLUSH_BYTES) flush();
    else timer ??= setTimeout(flush, FLUSH_MS);
  }

  function close({ evenIfUnused = false } = {}): void {
    if (interfaceNames.length > 0) flush();
    // libpcap refuses a pcapng file that describes no interface.
    else if (evenIfUnused) interfaceId('none');
    closed = true;
    file.close();
    throwIfFailed();
  }

  return { interfaceId, add, throwIfFailed, close };
}
