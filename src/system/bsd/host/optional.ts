import { readCommand } from '../../commands/run.js';
import { numberIn } from '../../words.js';

/** For details that only some systems and versions offer: null when the command is missing or fails. */
export async function readOptional(name: string, args: string[], signal: AbortSignal): Promise<string | null> {
  try {
    return await readCommand(name, args, { signal });
  } catch {
    signal.throwIfAborted();
    return null;
  }
}

export async function readSwitch(name: string, signal: AbortSignal): Promise<boolean | null> {
  const value = numberIn((await readOptional('sysctl', ['-n', name], signal))?.trim());
  return value === null ? null : value !== 0;
}
