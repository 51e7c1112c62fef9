import { accessSync, constants } from 'node:fs';
import { delimiter, isAbsolute, join } from 'node:path';
import { ErsatzError, messageOf, systemCodeOf } from '../../support/errors.js';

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

const START_HINTS: Record<string, string> = {
  EPERM: 'It may have a file capability that this process cannot be given, as in a container.',
  EACCES: 'Check its permissions, and that its file system is not mounted noexec.',
  ENOENT: 'Its interpreter or loader is missing: reinstall it.',
};

/** Node emits a few of the errors of starting a process, and throws the rest. Both kinds come here. */
export function notStarted(name: string, cause: unknown): ErsatzError {
  const code = systemCodeOf(cause) ?? messageOf(cause);
  const message = `The ${name} command could not be started (${code})`;
  return new ErsatzError('UNAVAILABLE', message, { hint: START_HINTS[code], cause });
}

interface CommandResult {
  exitCode: number;
  stdout: Buffer;
  stderr: Buffer;
}

interface CommandOptions {
  timeoutMs?: number;
  signal?: AbortSignal;
}

/** Runs a command by name or full path, without a shell and in the C locale. A non-zero exit is a result. */
export async function runCommand(
  name: string,
  args: readonly string[],
  options: CommandOptions = {},
): Promise<CommandResult> {
  const { timeoutMs = TIMEOUT_MS, signal } = options;
  const path = isAbsolute(name) ? name : findCommand(name);
  // IFCONFIG_FORMAT can make FreeBSD's ifconfig look names up.
  const env = { ...process.env, LC_ALL: 'C', IFCONFIG_FORMAT: undefined };
  const limits = { timeout: timeoutMs, killSignal: 'SIGKILL', maxBuffer: MAX_OUTPUT_BYTES } as const;
  const settings = { ...limits, env, signal, encoding: 'buffer', windowsHide: true } as const;
  const { execFile } = process.getBuiltinModule('node:child_process');
  return new Promise((resolve, reject) => {
    try {
      const child = execFile(path, args, settings, (error, stdout, stderr) => {
        if (signal?.aborted) return reject(signal.reason);
        if (error === null || typeof error.code === 'number')
          return resolve({ exitCode: Number(error?.code ?? 0), stdout, stderr });
        if (child.pid === undefined) return reject(notStarted(name, error));
        const reason = error.killed ? `did not finish within ${timeoutMs} ms` : `failed: ${error.message}`;
        reject(new ErsatzError('UNAVAILABLE', `The ${name} command ${reason}`, { cause: error }));
      });
      child.stdin?.end();
    } catch (cause) {
      reject(notStarted(name, cause));
    }
  });
}

/** The error for a command that ran and failed, with the first line of what it said. */
export function commandFailed(name: string, args: readonly string[], result: CommandResult): ErsatzError {
  const [said = ''] = `${result.stderr.length > 0 ? result.stderr : result.stdout}`.trim().split('\n');
  const how = result.exitCode === 0 ? 'printed its usage' : `exited with ${result.exitCode}`;
  return new ErsatzError('UNAVAILABLE', `\`${[name, ...args].join(' ')}\` ${how}${said && `: ${said.slice(0, 200)}`}`);
}

/** A command's output. One that fails or prints its usage is broken, and must not look like an empty table. */
export async function readCommand(name: string, args: readonly string[], options?: CommandOptions): Promise<string> {
  const result = await runCommand(name, args, options);
  const output = result.stdout.toString();
  const usage = /^\s*usage:(?! flags=)/im.test(`${result.stderr}\n${output.slice(0, 512)}`);
  if (result.exitCode !== 0 || usage) throw commandFailed(name, args, result);
  return output;
}

/** For details that only some systems and versions offer: null when the command is missing or fails. */
export async function readOptional(name: string, args: string[], signal: AbortSignal): Promise<string | null> {
  try {
    return await readCommand(name, args, { signal });
  } catch {
    signal.throwIfAborted();
    return null;
  }
}

/** Throws if a table that is never empty has no rows, since the command's output was then not understood. */
export function expectRows<T>(name: string, rows: T[]): T[] {
  if (rows.length > 0) return rows;
  throw new ErsatzError('UNAVAILABLE', `The output of the ${name} command is not in a known form`);
}
