import { unlessAborted } from './abort.js';
import { quote } from './checks.js';
import { ErsatzError, messageOf, systemCodeOf } from './errors.js';

function encodingOf(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  // Without a mark, UTF-16 shows as a zero byte beside each ASCII character.
  const start = bytes.subarray(0, 256);
  if (start.filter((byte) => byte === 0).length * 4 <= start.length) return 'utf-8';
  return start.indexOf(0) % 2 === 1 ? 'utf-16le' : 'utf-16be';
}

/** Text as people save it: UTF-8 or UTF-16, with or without a mark. Bytes of a legacy code page become U+FFFD. */
export function decodeText(bytes: Uint8Array): string {
  // Joined files keep marks in the middle, and DOS tools end with Ctrl-Z.
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes).replaceAll('\ufeff', '');
  return text.endsWith('\x1a') ? text.slice(0, -1) : text;
}

export const splitLines = (text: string): string[] => text.split(/\r\n|\r|\n/);

const FILE_FAULTS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EACCES: 'permission is denied',
  EISDIR: 'it is a folder',
};

export function unreadable(path: string, cause: unknown): ErsatzError {
  const message = `Cannot read ${quote(path)}: ${FILE_FAULTS[systemCodeOf(cause) ?? ''] ?? messageOf(cause)}`;
  return new ErsatzError('BAD_FILE', message, { hint: 'Check the path and its permissions.', cause });
}

const MAX_TEXT_BYTES = 64 * 1024 * 1024;

/** How a zip archive starts, which xlsx and ods are, and the compound file of xls. */
const WORKBOOK_STARTS = ['504b0304', 'd0cf11e0'];

export const SAVE_AS_CSV = 'Save the sheet as CSV, and give that file.';

async function readBytes(path: string, signal?: AbortSignal): Promise<Buffer> {
  const { createReadStream } = process.getBuiltinModule('node:fs');
  const { addAbortSignal } = process.getBuiltinModule('node:stream');
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    const input = path === '-' ? process.stdin : createReadStream(path);
    for await (const chunk of signal ? addAbortSignal(signal, input) : input) {
      size += chunk.length;
      if (size > MAX_TEXT_BYTES) break;
      chunks.push(chunk);
    }
  } catch (cause) {
    signal?.throwIfAborted();
    throw unreadable(path, cause);
  }
  if (size > MAX_TEXT_BYTES)
    throw new ErsatzError('LIMIT_EXCEEDED', `${quote(path)} is larger than the limit of 64 MiB`);
  const bytes = Buffer.concat(chunks);
  if (!WORKBOOK_STARTS.includes(bytes.toString('hex', 0, 4))) return bytes;
  throw new ErsatzError('BAD_FILE', `${quote(path)} is a workbook or an archive, not text`, { hint: SAVE_AS_CSV });
}

/** A text file that a user hands us, of at most 64 MiB; `-` is standard input. */
export function readTextBytes(path: string, signal?: AbortSignal): Promise<Buffer> {
  // An aborted stream still waits for a read that is blocked on a named pipe.
  return signal ? unlessAborted(signal, readBytes(path, signal)) : readBytes(path);
}

export const readTextFile = async (path: string, signal?: AbortSignal): Promise<string> =>
  decodeText(await readTextBytes(path, signal));
