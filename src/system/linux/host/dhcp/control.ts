import { ErsatzError, messageOf } from '../../../../support/errors.js';
import { findCommand } from '../../../commands/run.js';
import { commandLine, type Step } from '../../../host/steps.js';
import type { Daemon } from './daemons.js';

const TIMEOUT_MS = 30_000;

export const signalStep = ({ program, pid }: Daemon, name: 'TERM' | 'USR1' | 'USR2'): Step => ({
  via: `kill -${name} ${pid} (${program})`,
  apply() {
    try {
      process.kill(pid, `SIG${name}`);
    } catch (cause) {
      throw new ErsatzError('SYSTEM_ERROR', `Could not signal ${program}: ${messageOf(cause)}`, { cause });
    }
  },
});

/** Runs a client to its end: it has a session of its own and ignores aborts, so Ctrl-C cannot leave half a change. */
export const clientStep = (program: string, ...args: string[]): Step => ({
  via: commandLine(program, ...args),
  apply: () =>
    new Promise((resolve, reject) => {
      const { spawn } = process.getBuiltinModule('node:child_process');
      // A pipe would kill the client at its first message, once we have gone.
      const child = spawn(findCommand(program), args, {
        cwd: '/',
        detached: true,
        stdio: 'ignore',
        timeout: TIMEOUT_MS,
      });
      const fail = (how: string): void => {
        const hint = "Run it yourself, or see the system's log, for the reason.";
        reject(new ErsatzError('UNAVAILABLE', `\`${commandLine(program, ...args)}\` ${how}`, { hint }));
      };
      child.on('error', (error) => fail(`failed: ${error.message}`));
      child.on('exit', (code, signal) => (code === 0 ? resolve() : fail(`exited with ${code ?? signal}`)));
    }),
});
