import { messageOf, systemCodeOf } from '../../support/errors.js';
import { CHUNK_BYTES, type Chunks } from './chunks.js';
import { Damage } from './format.js';

const MAGIC = [0x1f, 0x8b];

async function* inflate(start: Uint8Array, rest: Chunks, onCut: () => void): Chunks {
  const gunzip = process.getBuiltinModule('node:zlib').createGunzip({ chunkSize: CHUNK_BYTES / 4 });
  // A chunk's memory is used again, so each must be taken in before the next is read.
  const write = (chunk: Uint8Array) => new Promise((resolve) => gunzip.write(chunk, resolve));
  const feed = async (): Promise<void> => {
    await write(start);
    for await (const chunk of rest) await write(chunk);
    gunzip.end();
  };
  feed().catch((error) => gunzip.destroy(error));
  try {
    yield* gunzip;
  } catch (error) {
    const code = systemCodeOf(error);
    if (!code?.startsWith('Z_')) throw error;
    // The iterator gives up at an error, with good bytes still in the stream's buffer.
    for (let chunk = gunzip.read(); chunk !== null; chunk = gunzip.read()) yield chunk;
    if (code !== 'Z_BUF_ERROR') throw new Damage(`gzip reports "${messageOf(error)}"`);
    onCut();
  }
}

/** The chunks, inflated if they are gzip. `onCut` is called if the compressed data ends early. */
export async function* decompressed(chunks: Chunks, onCut: () => void): Chunks {
  let start = Buffer.alloc(0);
  while (start.length < MAGIC.length) {
    const { done, value } = await chunks.next();
    if (done) break;
    start = Buffer.concat([start, value]);
  }
  if (MAGIC.every((byte, at) => start[at] === byte)) return yield* inflate(start, chunks, onCut);
  yield start;
  yield* chunks;
}
