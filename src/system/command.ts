import { accessSync, constants } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { ErsatzError } from '../support/errors.js';

const TIMEOUT_MS = 10_000;
const MAX_OUTPUT_BYTES = 64 * 1024 * 1024;

/** The full path of a command on the PATH. Throws UNAVAILABLE when there is none. */
export function findCommand(name: string): string {
  const path = process.env.PATH ?? '';
  // An ordinary user's PATH often lacks these. An empty PATH is taken at its word.
  const extra = path === '' || process.platform === 'win32' ? [] : ['/sbin', '/usr/sbin'];
  // A relative entry would run whatever the current directory holds.
  for (const folder of [...path.split(delimiter), ...extra].filter((entry) => isAbsolute(entry))) {
    try {
      accessSync(join(folder, name), constants.X_OK);
      return join(folder, name);
    } catch {
      // Not in this folder.
    }
  }
  throw new ErsatzError('UNAVAILABLE', `The ${name} command is not on the PATH`, {
    hint: `Install ${name}, or add its folder to the PATH.`,
  });
}

export interface CommandResult {
  exitCode: number;
  stdout: Buffer;
  stderr: Buffer;
}

export interface CommandOptions {
  timeoutMs?: number;
  signal?: AbortSignal;
}

/** Runs a command by name or full path, without a shell and in the C locale. A non-zero exit is a result. */
export function runCommand(
  name: string,
  args: readonly string[],
  options: CommandOptions = {},
): Promise<CommandResult> {
  const { timeoutMs = TIMEOUT_MS, signal } = options;
  return new Promise((resolve, reject) => {
    const env = { ...process.env, LC_ALL: 'C' };
    const limits = { timeout: timeoutMs, killSignal: 'SIGKILL', maxBuffer: MAX_OUTPUT_BYTES } as const;
    const settings = { ...limits, env, signal, encoding: 'buffer', windowsHide: true } as const;
    const { execFile } = process.getBuiltinModule('node:child_process');
    const child = execFile(isAbsolute(name) ? name : findCommand(name), args, settings, (error, stdout, stderr) => {
      if (signal?.aborted) return reject(signal.reason);
      if (error === null || typeof error.code === 'number')
        return resolve({ exitCode: Number(error?.code ?? 0), stdout, stderr });
      const reason = error.killed ? `did not finish within ${timeoutMs} ms` : `failed: ${error.message}`;
      reject(new ErsatzError('UNAVAILABLE', `The ${name} command ${reason}`, { cause: error }));
    });
    child.stdin?.end();
  });
}
