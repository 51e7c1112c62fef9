import { isUtf8 } from 'node:buffer';
import { existsSync } from 'node:fs';
import { decodeCodePage } from '../../../support/code-pages.js';
import { ErsatzError } from '../../../support/errors.js';
import { once } from '../../../support/once.js';
import { commandFailed, runCommand } from '../../commands/run.js';

/** The path of a command in System32. On the PATH, Git and Cygwin have commands of the same names. */
export function systemCommand(name: string): string {
  const path = `${process.env.SystemRoot ?? 'C:\\Windows'}\\System32\\${name}`;
  if (!existsSync(path)) throw new ErsatzError('UNAVAILABLE', `There is no ${path}`);
  return path;
}

/** The one number in what `chcp` prints, in any language. */
const codePage = once(async () => {
  const { stdout } = await runCommand(systemCommand('chcp.com'), []);
  return Number(/\d{3,}/.exec(stdout.toString('latin1'))?.[0]);
});

/** A command's output as text. Most write in the console's code page, and some in UTF-8 whatever that is. */
export async function commandText(name: string, args: readonly string[]): Promise<string> {
  const result = await runCommand(systemCommand(name), args);
  if (result.exitCode !== 0) throw commandFailed(name, [], result);
  const { stdout } = result;
  // Each of these commands says something even when it has nothing to list.
  if (stdout.length === 0) throw new ErsatzError('UNAVAILABLE', `${name} printed nothing`);
  return isUtf8(stdout) ? stdout.toString() : decodeCodePage(stdout, await codePage().catch(() => 0));
}
