import type { Readable } from 'node:stream';
import { RUNTIME } from '../../native/runtime.js';
import { unlessAborted } from '../../support/abort.js';
import { invalid, quote } from '../../support/checks.js';

/** A path, `-` for standard input, the file's bytes, or a stream of them. */
export type CaptureSource = string | URL | Uint8Array | AsyncIterable<Uint8Array>;

/** Each chunk is valid until the next is asked for. */
export type Chunks = AsyncGenerator<Uint8Array, void, undefined>;

/** A chunk is small enough to stay in the processor's cache, and to be parsed without holding the event loop. */
export const CHUNK_BYTES = 256 * 1024;

export const isPath = (source: CaptureSource): source is string | URL =>
  typeof source === 'string' || source instanceof URL;

export function checkSource(source: CaptureSource): void {
  if (isPath(source) || source instanceof Uint8Array || Symbol.asyncIterator in Object(source)) return;
  throw invalid(`A capture must be a path, bytes or a stream, but is ${quote(source)}`);
}

export const nameOf = (source: CaptureSource): string =>
  source === '-' ? 'Standard input' : isPath(source) ? JSON.stringify(String(source)) : 'The capture';

async function* fileChunks(path: string | URL, signal: AbortSignal): Chunks {
  const fs = process.getBuiltinModule('node:fs');
  // Only Node makes a socket of an open pipe: Deno throws, and Bun reads nothing.
  if (RUNTIME !== 'Node' && fs.statSync(path).isFIFO()) return yield* streamChunks(fs.createReadStream(path), signal);
  // A pipe is read on the event loop, because a thread that waits for its writer cannot be stopped.
  const fd = fs.openSync(path, fs.constants.O_RDONLY | (fs.constants.O_NONBLOCK ?? 0));
  if (fs.fstatSync(fd).isFIFO()) {
    const { Socket } = process.getBuiltinModule('node:net');
    return yield* streamChunks(new Socket({ fd, writable: false }), signal);
  }
  const buffer = new Uint8Array(CHUNK_BYTES);
  try {
    // A trip to the thread pool takes longer than the read, so read here and give the event loop a turn after.
    for (let count = fs.readSync(fd, buffer); count > 0; count = fs.readSync(fd, buffer)) {
      yield buffer.subarray(0, count);
      await new Promise((resolve) => setImmediate(resolve));
    }
  } finally {
    fs.closeSync(fd);
  }
}

function* pieces(bytes: Uint8Array): Generator<Uint8Array> {
  if (!(bytes instanceof Uint8Array)) throw invalid('A stream of a capture must give bytes, not text');
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
}

async function* streamChunks(
  input: AsyncIterable<Uint8Array> & Partial<Pick<Readable, 'destroy'>>,
  signal: AbortSignal,
): Chunks {
  const iterator = input[Symbol.asyncIterator]();
  try {
    for (;;) {
      const { done, value } = await unlessAborted(signal, iterator.next());
      if (done) return;
      yield* pieces(value);
    }
  } finally {
    // Not awaited: `return` queues behind a `next` that a silent writer may never answer.
    input.destroy?.();
    iterator.return?.().catch(() => {});
  }
}

export async function* chunksOf(source: CaptureSource, signal: AbortSignal): Chunks {
  if (source instanceof Uint8Array) yield* pieces(source);
  else if (!isPath(source)) yield* streamChunks(source, signal);
  else if (source !== '-') yield* fileChunks(source, signal);
  else if (!process.stdin.isTTY) yield* streamChunks(process.stdin, signal);
  else throw invalid('Standard input is a terminal, not a capture', 'Pipe one in: tcpdump -U -w - | ersatz replay -');
}
