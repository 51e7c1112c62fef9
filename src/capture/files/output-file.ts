import { invalid, quote } from '../../support/checks.js';
import { ErsatzError, messageOf, systemCodeOf } from '../../support/errors.js';

const fs = () => process.getBuiltinModule('node:fs');

const FAULTS: Record<string, string> = {
  ENOENT: 'there is no such folder',
  EACCES: 'permission is denied',
  EROFS: 'the file system is read-only',
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
};

const cannotWrite = (code: 'BAD_FILE' | 'WRITE_FAILED', path: string, cause: unknown): ErsatzError =>
  new ErsatzError(code, `Cannot write ${quote(path)}: ${FAULTS[systemCodeOf(cause) ?? ''] ?? messageOf(cause)}`, {
    hint: code === 'BAD_FILE' ? 'Check the path and its permissions.' : 'Free some space, or record to another place.',
    cause,
  });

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

function writeFailed(path: string, cause: unknown): ErsatzError {
  if (systemCodeOf(cause) === 'EEXIST') return exists(path);
  if (systemCodeOf(cause) !== 'ENXIO') return cannotWrite('WRITE_FAILED', path, cause);
  return new ErsatzError('WRITE_FAILED', `Cannot write ${quote(path)}: nothing is reading it`, {
    hint: 'Start the reader first.',
    cause,
  });
}

/** A file that is checked at once but not touched before the first write, and that never ends in half a write. */
export class OutputFile {
  readonly #path: string;
  readonly #flags: string;
  readonly #isPipe: boolean;
  #fd: number | null = null;
  #size = 0;

  constructor(path: string, overwrite: boolean) {
    this.#path = path;
    const { dirname } = process.getBuiltinModule('node:path');
    let stats: import('node:fs').Stats | undefined;
    try {
      stats = fs().statSync(path, { throwIfNoEntry: false });
      fs().accessSync(stats ? path : `${dirname(path)}/.`, fs().constants.W_OK);
    } catch (cause) {
      throw cannotWrite('BAD_FILE', path, cause);
    }
    if (stats?.isDirectory()) throw cannotWrite('BAD_FILE', path, 'it is a folder');
    this.#isPipe = stats?.isFIFO() ?? false;
    // A pipe holds nothing that could be lost.
    const replace = overwrite || this.#isPipe || stats?.isCharacterDevice();
    if (stats && !replace) throw exists(path);
    this.#flags = replace ? 'w' : 'wx';
  }

  write(bytes: Uint8Array): void {
    try {
      this.#fd ??= this.#isPipe ? openPipe(this.#path) : fs().openSync(this.#path, this.#flags);
      for (let at = 0; at < bytes.length; ) at += fs().writeSync(this.#fd, bytes, at);
      this.#size += bytes.length;
    } catch (cause) {
      this.#takeBack();
      throw writeFailed(this.#path, cause);
    }
  }

  #takeBack(): void {
    try {
      if (this.#fd === null) return;
      if (this.#size === 0 && this.#flags === 'wx') fs().unlinkSync(this.#path);
      else fs().ftruncateSync(this.#fd, this.#size);
    } catch {
      // A pipe or device cannot be cut back, and the failed write is the error to report.
    }
  }

  close(): void {
    const fd = this.#fd;
    this.#fd = null;
    try {
      if (fd !== null) fs().closeSync(fd);
    } catch (cause) {
      // Network file systems report a full disk only now.
      throw cannotWrite('WRITE_FAILED', this.#path, cause);
    }
  }
}
