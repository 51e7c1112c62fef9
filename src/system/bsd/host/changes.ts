import { formatIp } from '../../../packets/ip.js';
import { commandStep, nameForCommand, notPermitted, type Step } from '../../host/steps.js';
import type { Change } from '../../host/types.js';
import { leaseStep } from './leases.js';

export function plan(change: Change, signal: AbortSignal): Step | Promise<Step> {
  const name = nameForCommand(change.interface.name);
  if (change.action === 'up' || change.action === 'down') return commandStep('ifconfig', name, change.action);
  if (!('ip' in change)) return leaseStep(change.action, change.interface, signal);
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

export function checkPrivilege(change: Change): void {
  if (process.geteuid?.() !== 0) throw notPermitted(change.interface.name, 'Run it as root.');
}
