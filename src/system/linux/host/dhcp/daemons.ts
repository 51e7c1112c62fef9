import { statSync } from 'node:fs';
import { basename } from 'node:path';
import { sleep } from '../../../../support/abort.js';
import { systemClock } from '../../../../support/clock.js';
import { ErsatzError, messageOf } from '../../../../support/errors.js';
import type { Step } from '../../../host/steps.js';
import { readIfPresent } from '../../procfs/files.js';
import { processIds, processName, processStatus } from '../processes.js';
import { namespaceOf } from './manager.js';

const EXIT_POLL_MS = 20;
const EXIT_POLLS = 500;

export interface Daemon {
  program: string;
  pid: number;
  args: string[];
}

export const runsHere = (pid: number): boolean => namespaceOf(pid) === namespaceOf('self');

/**
 * Root's dhclient and udhcpc processes in this network namespace. Only root's count, because their
 * arguments are run again, and anyone can give a process such a name.
 */
export const findDaemons = (): Daemon[] =>
  processIds().flatMap((pid) => {
    if (!/^(dhclient|udhcpc|busybox)$/.test(processName(pid) ?? '')) return [];
    if (!/^0\s+0\s/.test(processStatus(pid, 'Uid') ?? '') || !runsHere(pid)) return [];
    const words = readIfPresent(`/proc/${pid}/cmdline`)?.split('\0').slice(0, -1) ?? [];
    const [program = '', ...args] = basename(words[0] ?? '') === 'busybox' ? words.slice(1) : words;
    return { program: basename(program), pid, args };
  });

/** Whether the paths in its arguments mean the same here. A caller who may not look cannot stop it either. */
export function sharesRoot({ pid }: Daemon): boolean {
  try {
    const [theirs, ours] = [statSync(`/proc/${pid}/root`), statSync('/')];
    return theirs.dev === ours.dev && theirs.ino === ours.ino;
  } catch {
    return true;
  }
}

export const signalStep = ({ program, pid }: Daemon, name: 'TERM' | 'USR1' | 'USR2'): Step => ({
  via: `kill -${name} ${pid} (${program})`,
  async apply(signal) {
    try {
      process.kill(pid, `SIG${name}`);
    } catch (cause) {
      throw new ErsatzError('SYSTEM_ERROR', `Could not signal ${program}: ${messageOf(cause)}`, { cause });
    }
    // A process that has exited has no network namespace, even before its parent collects it.
    for (let polls = 0; name === 'TERM' && runsHere(pid); polls++) {
      if (polls === EXIT_POLLS) throw new ErsatzError('SYSTEM_ERROR', `${program} (process ${pid}) did not stop`);
      await sleep(systemClock, EXIT_POLL_MS, signal);
    }
  },
});
