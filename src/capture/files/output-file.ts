import type { Stats } from 'node:fs';
import { invalid, quote } from '../../support/checks.js';
import { ErsatzError, messageOf, systemCodeOf } from '../../support/errors.js';

const fs = () => process.getBuiltinModule('node:fs');

const FAULTS: Record<string, string> = {
  ENOENT: 'there is no such folder',
  EACCES: 'permission is denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  ENXIO: 'nothing is reading it',
};

function cannotWrite(code: 'BAD_FILE' | 'WRITE_FAILED', path: string, cause: unknown): ErsatzError {
  const errno = systemCodeOf(cause) ?? '';
  const remedy = errno === 'ENXIO' ? 'Start the reader first.' : 'Free some space, or record to another place.';
  const hint = code === 'BAD_FILE' ? 'Check the path and its permissions.' : remedy;
  return new ErsatzError(code, `Cannot write ${quote(path)}: ${FAULTS[errno] ?? messageOf(cause)}`, { hint, cause });
}

const exists = (path: string): ErsatzError =>
  invalid(`${quote(path)} already exists`, 'Choose another name, or add --force (overwrite: true) to replace it.');

/** Opening a pipe waits for its reader, and nothing could interrupt that, not even Ctrl-C. */
function openPipe(path: string): number {
  const { O_WRONLY, O_NONBLOCK } = fs().constants;
  const trial = fs().openSync(path, O_WRONLY | O_NONBLOCK);
  try {
    return fs().openSync(path, O_WRONLY);
  } finally {
    fs().closeSync(trial);
  }
}

/** What is at the path now, if anything. Throws unless a file could be written there. */
function checkPlace(path: string): Stats | undefined {
  const { dirname } = process.getBuiltinModule('node:path');
  try {
    const stats = fs().statSync(path, { throwIfNoEntry: false });
    fs().accessSync(stats ? path : `${dirname(path)}/.`, fs().constants.W_OK);
    return stats;
  } catch (cause) {
    throw cannotWrite('BAD_FILE', path, cause);
  }
}

/** A file that is checked at once but not touched before the first write, and that never ends in half a write. */
export function outputFile(path: string, overwrite: boolean) {
  const stats = checkPlace(path);
  if (stats?.isDirectory()) throw cannotWrite('BAD_FILE', path, 'it is a folder');
  // A pipe holds nothing that could be lost.
  const replace = overwrite || stats?.isFIFO() || stats?.isCharacterDevice();
  if (stats && !replace) throw exists(path);
  let fd: number | null = null;
  let size = 0;

  function takeBack(): void {
    try {
      if (fd === null) return;
      if (size === 0 && !replace) fs().unlinkSync(path);
      else fs().ftruncateSync(fd, size);
    } catch {
      // A pipe or device cannot be cut back, and the failed write is the error to report.
    }
  }

  return {
    write(bytes: Uint8Array): void {
      try {
        fd ??= stats?.isFIFO() ? openPipe(path) : fs().openSync(path, replace ? 'w' : 'wx');
        for (let at = 0; at < bytes.length; ) at += fs().writeSync(fd, bytes, at);
        size += bytes.length;
      } catch (cause) {
        takeBack();
        throw systemCodeOf(cause) === 'EEXIST' ? exists(path) : cannotWrite('WRITE_FAILED', path, cause);
      }
    },
    close(): void {
      try {
        if (fd !== null) fs().closeSync(fd);
      } catch (cause) {
        // Network file systems report a full disk only now.
        throw cannotWrite('WRITE_FAILED', path, cause);
      } finally {
        fd = null;
      }
    },
  };
}
