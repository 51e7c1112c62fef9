import { messageOf, systemCodeOf } from '../../support/errors.js';
import { CHUNK_BYTES, type Chunks } from './chunks.js';
import { Damage } from './format.js';

/** How gzip data ended, if not as it should: too early, or with other bytes after it. */
export type BadEnd = 'cut' | 'extra';

// RFC 1952 section 2.3.
const MAGIC = Buffer.of(0x1f, 0x8b);
const FIXED_HEADER_BYTES = 10;
const FLAGS_AT = 3;
const FLAG = { checksum: 2, extra: 4, name: 8, comment: 16 };
const TRAILER_BYTES = 8;
const MAX_HEADER_BYTES = 128 * 1024;

/** Chunks, with those bytes in front that were read and not yet used. */
interface Input {
  held: Buffer;
  chunks: Chunks;
}

/** False if the input ends before that many bytes are held. */
async function hold(input: Input, count: number): Promise<boolean> {
  while (input.held.length < count) {
    const { done, value } = await input.chunks.next();
    if (done) return false;
    input.held = Buffer.concat([input.held, value]);
  }
  return true;
}

const startsMember = async (input: Input): Promise<boolean> =>
  (await hold(input, MAGIC.length)) && MAGIC.equals(input.held.subarray(0, MAGIC.length));

async function skipHeader(input: Input): Promise<boolean> {
  let end = FIXED_HEADER_BYTES;
  if (!(await hold(input, end + 2))) return false;
  const flags = input.held.readUInt8(FLAGS_AT);
  if (flags & FLAG.extra) end += 2 + input.held.readUInt16LE(end);
  for (const text of [FLAG.name, FLAG.comment]) {
    if (!(flags & text)) continue;
    while (!input.held.includes(0, end)) {
      if (input.held.length > MAX_HEADER_BYTES) throw new Damage('its gzip header is longer than 128 KiB');
      if (!(await hold(input, input.held.length + 1))) return false;
    }
    end = input.held.indexOf(0, end) + 1;
  }
  if (flags & FLAG.checksum) end += 2;
  if (!(await hold(input, end))) return false;
  input.held = input.held.subarray(end);
  return true;
}

/** One deflate stream. What follows it stays in `input`. */
async function* inflate(input: Input): Chunks {
  const inflater = process.getBuiltinModule('node:zlib').createInflateRaw({ chunkSize: CHUNK_BYTES / 4 });
  const feed = async (): Promise<void> => {
    while (await hold(input, 1)) {
      const before = inflater.bytesWritten;
      await new Promise((resolve) => inflater.write(input.held, resolve));
      input.held = input.held.subarray(inflater.bytesWritten - before);
      if (input.held.length > 0) break;
    }
    inflater.end();
  };
  const fed = feed().catch((error) => inflater.destroy(error));
  try {
    yield* inflater;
    await fed;
  } catch (error) {
    const code = systemCodeOf(error);
    if (!code?.startsWith('Z_')) throw error;
    // The iterator gives up at an error, with good bytes still in the stream's buffer.
    for (let chunk = inflater.read(); chunk !== null; chunk = inflater.read()) yield chunk;
    if (code !== 'Z_BUF_ERROR') throw new Damage(`gzip reports "${messageOf(error)}"`);
  }
}

/** Node's own gunzip throws away its last output when a checksum, or a byte after it, is wrong. */
async function* gunzip(input: Input, onBadEnd: (end: BadEnd) => void): Chunks {
  const { crc32 } = process.getBuiltinModule('node:zlib');
  do {
    if (!(await skipHeader(input))) return onBadEnd('cut');
    let checksum = 0;
    for await (const chunk of inflate(input)) {
      checksum = crc32(chunk, checksum);
      yield chunk;
    }
    if (!(await hold(input, TRAILER_BYTES))) return onBadEnd('cut');
    if (input.held.readUInt32LE(0) !== checksum) throw new Damage('gzip reports a wrong checksum');
    input.held = input.held.subarray(TRAILER_BYTES);
  } while (await startsMember(input));
  // Tapes and some copiers pad with zeros.
  if (input.held.some((byte) => byte !== 0)) onBadEnd('extra');
}

/** The chunks, inflated if they are gzip. */
export async function* decompressed(chunks: Chunks, onBadEnd: (end: BadEnd) => void): Chunks {
  const input: Input = { held: Buffer.alloc(0), chunks };
  if (await startsMember(input)) return yield* gunzip(input, onBadEnd);
  yield input.held;
  yield* chunks;
}
