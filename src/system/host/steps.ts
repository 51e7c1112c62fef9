import { shellWord } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import { commandFailed, runCommand } from '../commands/run.js';

/** A service may have to run its hooks before it answers. */
const TIMEOUT_MS = 60_000;

/** One part of a change. */
export interface Step {
  /** The OS call or command line that `apply` makes, which a dry run shows. */
  via: string;
  /** Without privilege it throws PERMISSION_DENIED, having changed nothing. */
  apply(signal: AbortSignal): void | Promise<void>;
}

export const commandLine = (...words: string[]): string => words.map(shellWord).join(' ');

export const commandStep = (name: string, ...args: string[]): Step => ({
  via: commandLine(name, ...args),
  async apply(signal) {
    const result = await runCommand(name, args, { signal, timeoutMs: TIMEOUT_MS });
    if (result.exitCode !== 0) throw commandFailed(name, args, result);
  },
});

export const inOrder = (...steps: Step[]): Step => ({
  via: steps.flatMap(({ via }) => via || []).join('; '),
  async apply(signal) {
    for (const step of steps) await step.apply(signal);
  },
});

export const notPermitted = (name: string, hint: string): ErsatzError =>
  new ErsatzError('PERMISSION_DENIED', `Not permitted to change interface ${name}`, { hint });

/** The error for a change that could do harm, with a command for a user who knows better. */
export const refusal = (message: string, command: string, effect: string): ErsatzError =>
  new ErsatzError('UNSUPPORTED', message, { hint: `\`${command}\` ${effect}.` });

/** Commands would take such a name for an option. */
export function nameForCommand(name: string): string {
  if (!name.startsWith('-')) return name;
  throw new ErsatzError('UNSUPPORTED', `The name ${name} starts with "-", so it cannot be handed to a command`, {
    hint: 'Rename the interface.',
  });
}
