import { ErsatzError, messageOf, systemCodeOf } from '../../../../support/errors.js';
import { findCommand, notStarted } from '../../../commands/run.js';
import { commandLine, type Step } from '../../../host/steps.js';
import type { Daemon } from './daemons.js';

const TIMEOUT_MS = 30_000;

export const signalStep = ({ program, pid }: Daemon, name: 'TERM' | 'USR1' | 'USR2'): Step => ({
  via: `kill -${name} ${pid} (${program})`,
  apply() {
    try {
      process.kill(pid, `SIG${name}`);
    } catch (cause) {
      if (name === 'TERM' && systemCodeOf(cause) === 'ESRCH') return;
      throw new ErsatzError('SYSTEM_ERROR', `Could not signal ${program}: ${messageOf(cause)}`, { cause });
    }
  },
});

/** Runs a client to its end: it has a session of its own and ignores aborts, so Ctrl-C cannot leave half a change. */
export const clientStep = (program: string, ...args: string[]): Step => ({
  via: commandLine(program, ...args),
  async apply() {
    const path = findCommand(program);
    const { spawn } = process.getBuiltinModule('node:child_process');
    // A pipe would kill the client at its first message, once we have gone.
    const settings = { cwd: '/', detached: true, stdio: 'ignore', timeout: TIMEOUT_MS } as const;
    const status = await new Promise((resolve, reject) => {
      spawn(path, args, settings)
        .on('error', reject)
        .on('exit', (code, signal) => resolve(code ?? signal));
    }).catch((cause) => Promise.reject(notStarted(program, cause)));
    if (status === 0) return;
    const hint = "Run it yourself, or see the system's log, for the reason.";
    throw new ErsatzError('UNAVAILABLE', `\`${commandLine(program, ...args)}\` exited with ${status}`, { hint });
  },
});
