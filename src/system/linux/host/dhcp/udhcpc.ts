import { type Daemon, signalStep } from './daemons.js';
import type { FindManager } from './manager.js';

/** `-i NAME` in any of getopt's spellings, also after other flags, as in `-bi eth1`. */
function interfaceOf(args: readonly string[]): string {
  for (const [position, word] of args.entries()) {
    const match = /^(?:-[fbqRBnSCov]*i|--interface=?)(.*)$/.exec(word);
    if (match) return match[1] || (args[position + 1] ?? '');
  }
  return 'eth0';
}

/** It keeps no lease file, and stays running after a release. */
export const udhcpc =
  (daemons: readonly Daemon[]): FindManager =>
  ({ name }) => {
    const daemon = daemons.find(({ program, args }) => program === 'udhcpc' && interfaceOf(args) === name);
    if (!daemon) return null;
    return {
      client: 'udhcpc',
      enabled: true,
      lease: {},
      step: (action) => signalStep(daemon, action === 'renew' ? 'USR1' : 'USR2'),
    };
  };
