import { childSignal } from '../../support/abort.js';
import { ErsatzError, systemCodeOf } from '../../support/errors.js';
import { unreadable } from '../../support/text.js';
import { formatTime } from '../time.js';
import type { WarningOptions } from '../warnings.js';
import { type CaptureSource, checkSource, chunksOf, isPath, nameOf } from './chunks.js';
import { createDecoder } from './decoder.js';
import { Damage, type FrameRecord } from './format.js';
import { type BadEnd, decompressed } from './gzip.js';

/** The options of `readCapture`, `replayFrames` and `openReplayLink`. */
export interface ReadOptions extends WarningOptions {
  signal?: AbortSignal;
}

/** How much is parsed between yields. With so few frames, their results are collected before they are promoted. */
const BATCH_BYTES = 16 * 1024;

/**
 * Reads a capture, and yields what `select` keeps of its frames. `select` runs synchronously over each
 * chunk, so a frame that it passes over costs no promise, and the consumer sets the pace of reading.
 */
export async function* selectFrames<T>(
  source: CaptureSource,
  options: ReadOptions,
  select: (record: FrameRecord) => T | null,
): AsyncGenerator<T, void, undefined> {
  checkSource(source);
  const selected: T[] = [];
  const decoder = createDecoder(nameOf(source), (record) => {
    const item = select(record);
    if (item !== null) selected.push(item);
  });
  const { signal, close } = childSignal(options.signal);
  const chunks = chunksOf(source, signal);
  let badEnd: BadEnd | null = null;
  try {
    signal.throwIfAborted();
    for await (const chunk of decompressed(chunks, (end) => (badEnd = end))) {
      signal.throwIfAborted();
      for (let at = 0; at < chunk.length; at += BATCH_BYTES) {
        decoder.push(chunk.subarray(at, at + BATCH_BYTES));
        for (const item of selected.splice(0)) yield item;
      }
    }
    decoder.finish(badEnd, options);
  } catch (error) {
    signal.throwIfAborted();
    yield* selected;
    if (error instanceof Damage) throw decoder.damaged(error.message);
    if (isPath(source) && systemCodeOf(error) && !(error instanceof ErsatzError))
      throw unreadable(String(source), error);
    throw error;
  } finally {
    close();
    await chunks.return();
  }
}

/** One frame of a capture file. */
export interface CapturedFrame {
  /** ISO 8601 in UTC, to the microsecond or nanosecond. Null when the file gives none. */
  time: string | null;
  /** On the wire. `bytes` is shorter when the snapshot length cut the frame. */
  length: number;
  /** 1 is Ethernet, which `decodeFrame` takes. */
  linkType: number;
  bytes: Uint8Array;
}

/** The frames of a pcap or pcapng file, gzipped or not, in constant memory. */
export const readCapture = (
  source: CaptureSource,
  options: ReadOptions = {},
): AsyncGenerator<CapturedFrame, void, undefined> =>
  selectFrames(source, options, ({ bytes, at, end, length, linkType, seconds, nanoseconds }) => ({
    time: formatTime(seconds, nanoseconds),
    length,
    linkType,
    bytes: bytes.slice(at, end),
  }));
