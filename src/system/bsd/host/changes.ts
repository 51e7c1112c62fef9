import { formatIp } from '../../../packets/ip.js';
import { commandStep, nameForCommand, notPermitted, type Step } from '../../host/steps.js';
import type { Change, PlannedChange } from '../../host/types.js';
import { forgetReads } from '../../shared-read.js';
import { leaseStep } from './leases.js';

function stepFor(change: Change, signal: AbortSignal): Step | Promise<Step> {
  const name = nameForCommand(change.interface.name);
  if (!('ip' in change)) {
    const { action } = change;
    return action === 'up' || action === 'down'
      ? commandStep('ifconfig', name, action)
      : leaseStep(action, change.interface, signal);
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
  const step = await stepFor(change, signal);
  const apply = (running: AbortSignal) => Promise.resolve(step.apply(running)).finally(forgetReads);
  return { via: step.via, apply, checkPrivilege };
}
