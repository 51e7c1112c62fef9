import { formatIp } from '../../../packets/ip.js';
import { ErsatzError } from '../../../support/errors.js';
import { commandStep, nameForCommand, notPermitted, type Step } from '../../host/steps.js';
import type { Change, PlannedChange } from '../../host/types.js';
import { readSummary } from './macos.js';

async function leaseStep(action: 'release' | 'renew', name: string, signal: AbortSignal): Promise<Step> {
  if (process.platform !== 'darwin') {
    throw new ErsatzError('UNSUPPORTED', `ersatz cannot ${action} a lease on ${process.platform}`, {
      hint: "Use the system's DHCP client: dhclient, dhcpleasectl or dhcpcd.",
    });
  }
  // Either command would replace a fixed address. After a release there is no configuration at all.
  const { dhcp } = await readSummary(name, signal);
  if (action === 'release' ? !dhcp?.enabled : dhcp?.enabled === false) {
    throw new ErsatzError('UNSUPPORTED', `${name} does not use DHCP, so it has no lease to ${action}`, {
      hint: 'Turn DHCP on in the network settings.',
    });
  }
  return commandStep('ipconfig', 'set', name, action === 'renew' ? 'DHCP' : 'NONE');
}

function stepFor(change: Change, signal: AbortSignal): Step | Promise<Step> {
  const name = nameForCommand(change.interface.name);
  if (!('ip' in change)) {
    const { action } = change;
    return action === 'up' || action === 'down'
      ? commandStep('ifconfig', name, action)
      : leaseStep(action, name, signal);
  }
  const { ip, prefixLength } = change;
  const address = [typeof ip === 'number' ? 'inet' : 'inet6', formatIp(ip)];
  if (change.action === 'delete') return commandStep('ifconfig', name, ...address, '-alias');
  const length =
    typeof ip === 'number'
      ? ['netmask', formatIp(2 ** 32 - 2 ** (32 - prefixLength))]
      : ['prefixlen', `${prefixLength}`];
  // Without `alias` the new address would replace the first one.
  return commandStep('ifconfig', name, ...address, ...length, 'alias');
}

export async function plan(change: Change, signal: AbortSignal): Promise<PlannedChange> {
  const checkPrivilege = (): void => {
    if (process.geteuid?.() !== 0) throw notPermitted(change.interface.name, 'Run it as root.');
  };
  return { ...(await stepFor(change, signal)), checkPrivilege };
}
