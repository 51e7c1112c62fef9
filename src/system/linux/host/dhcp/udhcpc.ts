import { ifServerAnswers } from '../../../host/dhcp-server.js';
import { signalStep } from './control.js';
import { type Daemon, listensOn } from './daemons.js';
import type { FindManager } from './manager.js';

/** `-i NAME` in any of getopt's spellings, also after other flags, as in `-bi eth1`. The last one counts. */
const interfaceOf = (args: readonly string[]): string =>
  args.reduce((name, word, position) => {
    const match = /^(?:-[fbqRBnSCov]*i|--i[a-z]*=?)(.*)$/.exec(word);
    return match ? match[1] || (args[position + 1] ?? '') : name;
  }, 'eth0');

/** udhcpc keeps no lease file, and stays running after a release. */
export const udhcpc =
  (daemons: readonly Daemon[]): FindManager =>
  ({ name }) => {
    const daemon = daemons.find(({ program, args }) => program === 'udhcpc' && interfaceOf(args) === name);
    if (!daemon) return null;
    return {
      client: 'udhcpc',
      enabled: true,
      lease: {},
      step(action, link) {
        if (action === 'release') return signalStep(daemon, 'USR2');
        // The signal cuts a lease to 30 seconds, unless udhcpc is already looking for a server.
        const renew = signalStep(daemon, 'USR1');
        return listensOn(daemon).length > 0 ? renew : ifServerAnswers(link, renew, `kill -USR1 ${daemon.pid}`);
      },
    };
  };
