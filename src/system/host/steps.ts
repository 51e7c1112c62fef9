import { ErsatzError } from '../../support/errors.js';
import { commandFailed, runCommand } from '../commands/run.js';

/** Above the 45 seconds that NetworkManager gives a DHCP server. */
const TIMEOUT_MS = 60_000;

/** One part of a change. */
export interface Step {
  via: string;
  apply(signal: AbortSignal): void | Promise<void>;
}

export const commandStep = (name: string, ...args: string[]): Step => ({
  via: [name, ...args].map((word) => (/^[^\s'"]+$/.test(word) ? word : JSON.stringify(word))).join(' '),
  async apply(signal) {
    const result = await runCommand(name, args, { signal, timeoutMs: TIMEOUT_MS });
    if (result.exitCode !== 0) throw commandFailed(name, args, result);
  },
});

export const inOrder = (...steps: Step[]): Step => ({
  via: steps.map(({ via }) => via).join('; '),
  async apply(signal) {
    for (const step of steps) await step.apply(signal);
  },
});

export const notPermitted = (name: string, hint: string): ErsatzError =>
  new ErsatzError('PERMISSION_DENIED', `Not permitted to change interface ${name}`, { hint });

/** Commands would take such a name for an option. */
export function nameForCommand(name: string): string {
  if (!name.startsWith('-')) return name;
  throw new ErsatzError('UNSUPPORTED', `The name ${name} starts with "-", so it cannot be handed to a command`, {
    hint: 'Rename the interface.',
  });
}
