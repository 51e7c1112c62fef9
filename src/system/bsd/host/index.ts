import { ErsatzError } from '../../../support/errors.js';
import { expectRows, readCommand, readOptional } from '../../commands/run.js';
import { readResolver, unixSettings } from '../../host/resolver.js';
import type { HostSystem } from '../../host/types.js';
import { numberIn } from '../../words.js';
import { readAdapters } from './adapters.js';
import { plan } from './changes.js';
import { readInterfaceCounters } from './interface-counters.js';
import { parseProtocolCounters } from './protocol-counters.js';
import { readSockets } from './sockets.js';

function refuseSolaris(what: string): void {
  if (process.platform !== 'sunos') return;
  throw new ErsatzError('UNSUPPORTED', `On Solaris, ersatz cannot ${what}`, { hint: 'Use netstat, dladm or ipadm.' });
}

async function readSwitch(name: string, signal: AbortSignal): Promise<boolean | null> {
  const value = numberIn((await readOptional('sysctl', ['-n', name], signal))?.trim());
  return value === null ? null : value !== 0;
}

/** Unless it is told not to, macOS gives zeros to everyone but root. */
const hidesTcp = (): boolean => process.platform === 'darwin' && process.geteuid?.() !== 0;

export const bsdHost: HostSystem = {
  async settings(signal) {
    const [resolver, forwarding, ipv6Forwarding, proxyArp] = await Promise.all([
      readResolver('/etc/resolv.conf', signal),
      readSwitch('net.inet.ip.forwarding', signal),
      readSwitch('net.inet6.ip6.forwarding', signal),
      readSwitch('net.link.ether.inet.proxyall', signal),
    ]);
    return unixSettings(resolver, { forwarding, ipv6Forwarding, proxyArp });
  },
  adapters: readAdapters,
  async sockets(_query, signal) {
    refuseSolaris('list sockets');
    return readSockets(signal);
  },
  async protocolCounters(signal) {
    refuseSolaris('read protocol counters');
    return expectRows('netstat', parseProtocolCounters(await readCommand('netstat', ['-sn'], { signal }), hidesTcp()));
  },
  async interfaceCounters(signal) {
    refuseSolaris('read interface counters');
    return readInterfaceCounters(signal);
  },
  async plan(change, signal) {
    refuseSolaris('change interfaces');
    return plan(change, signal);
  },
};
