import { ErsatzError } from '../../../support/errors.js';
import { readOptional } from '../../commands/run.js';
import { readResolver, unixSettings } from '../../host/resolver.js';
import type { HostSystem } from '../../host/types.js';
import { numberIn } from '../../words.js';
import { readAdapters } from './adapters.js';
import { checkPrivilege, plan } from './changes.js';
import { readInterfaceCounters } from './interface-counters.js';
import { readProtocolCounters } from './protocol-counters.js';
import { readSockets } from './sockets.js';

function exceptOnSolaris<Work>(what: string, work: Work): Work | (() => never) {
  const refuse = (): never => {
    throw new ErsatzError('UNSUPPORTED', `On Solaris, ersatz cannot ${what}`, { hint: 'Use netstat, dladm or ipadm.' });
  };
  return process.platform === 'sunos' ? refuse : work;
}

async function readSwitch(name: string, signal: AbortSignal): Promise<boolean | null> {
  const value = numberIn((await readOptional('sysctl', ['-n', name], signal))?.trim());
  return value === null ? null : value !== 0;
}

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
  sockets: exceptOnSolaris('list sockets', readSockets),
  protocolCounters: exceptOnSolaris('read protocol counters', readProtocolCounters),
  interfaceCounters: exceptOnSolaris('read interface counters', readInterfaceCounters),
  plan: exceptOnSolaris('change interfaces', plan),
  checkPrivilege,
};
