import { formatIp } from '../../../packets/ip.js';
import { ErsatzError } from '../../../support/errors.js';
import { scopeOf } from '../../host/adapter.js';
import { ifServerAnswers } from '../../host/dhcp-server.js';
import { commandLine, commandStep, refusal, type Step } from '../../host/steps.js';
import type { NetworkInterface } from '../../types.js';
import { readSummary } from './macos.js';

type Action = 'release' | 'renew';

/** The command that does it with the DHCP client that the system comes with. */
function byHand(action: Action, name: string): string {
  const release = action === 'release';
  if (process.platform === 'freebsd') return commandLine('service', 'dhclient', release ? 'stop' : 'restart', name);
  if (process.platform !== 'openbsd') return commandLine('dhcpcd', `--${action}`, name);
  return release ? commandLine('ifconfig', name, 'inet', '-autoconf') : commandLine('dhcpleasectl', name);
}

export async function leaseStep(action: Action, iface: NetworkInterface, signal: AbortSignal): Promise<Step> {
  const { name } = iface;
  if (process.platform !== 'darwin') {
    const message = `ersatz cannot ${action} a lease on ${process.platform}`;
    throw refusal(message, byHand(action, name), "goes through the system's own client, and may lose the address");
  }
  const { dhcp, address, onlyDhcp } = await readSummary(name, signal);
  if (action === 'release' ? !dhcp?.enabled : dhcp?.enabled === false) {
    throw new ErsatzError('UNSUPPORTED', `${name} does not use DHCP, so it has no lease to ${action}`, {
      hint: 'Turn DHCP on in the network settings.',
    });
  }
  const leased = iface.addresses.filter(({ ip }) => formatIp(ip) === address);
  if (action === 'renew' && dhcp) {
    // The service and its settings stay, but the client removes its address after three unanswered requests.
    const renew = commandStep('scutil', '--renew', name);
    return ifServerAnswers({ ...iface, addresses: leased }, renew, renew.via);
  }
  // `ipconfig set` first ends every IPv4 service of the interface. After a release there is none to lose.
  const set = commandStep('ipconfig', 'set', name, action === 'renew' ? 'DHCP' : 'NONE');
  // macOS gives itself a link-local address while it has no lease.
  const foreign = iface.addresses.some(
    (own) => typeof own.ip === 'number' && !leased.includes(own) && scopeOf(own.ip) !== 'link',
  );
  if (onlyDhcp && !foreign) return set;
  const message = `${name} has IPv4 settings that are not from its lease, so it is left as it is`;
  throw refusal(message, set.via, `${action}s anyway, and ends every IPv4 service on ${name}`);
}
