import { ErsatzError } from '../../../../support/errors.js';
import { familyIn } from '../../../../targets/target.js';
import { NO_LEASE } from '../../../host/adapter.js';
import type { Step } from '../../../host/steps.js';
import type { Adapter, AdapterAddress } from '../../../host/types.js';
import type { NetworkInterface } from '../../../types.js';
import { type Daemon, findDaemons } from './daemons.js';
import { dhclient } from './dhclient.js';
import { dhcpcd, refuseForeignDhcpcd } from './dhcpcd.js';
import type { FindManager, LeaseAction, Manager } from './manager.js';
import { networkManager } from './network-manager.js';
import { networkd } from './networkd.js';
import { released } from './released.js';
import { udhcpc } from './udhcpc.js';

export async function findManagers(daemons: readonly Daemon[], signal: AbortSignal): Promise<FindManager> {
  const here = daemons.filter((daemon) => daemon.here);
  // NetworkManager comes first, because it may run one of the others itself.
  const finders = [
    await networkManager(here, signal),
    networkd(here),
    dhcpcd(here),
    dhclient(here),
    udhcpc(here),
    released,
  ];
  return (link) => {
    const managers = finders.flatMap((find) => find(link) ?? []);
    return managers.find(({ enabled }) => enabled) ?? managers[0] ?? null;
  };
}

export async function leaseStep(action: LeaseAction, link: NetworkInterface, signal: AbortSignal): Promise<Step> {
  const daemons = findDaemons();
  const manager = (await findManagers(daemons, signal))(link);
  if (manager?.client === 'dhcpcd') refuseForeignDhcpcd(daemons, action, link.name);
  if (manager) return manager.step(action, link);
  throw new ErsatzError('UNSUPPORTED', `No DHCP client manages ${link.name}, so it has no lease to ${action}`, {
    hint: 'Start one: NetworkManager, systemd-networkd, dhcpcd, dhclient or udhcpc.',
  });
}

const isIpv4 = ({ ip }: AdapterAddress): boolean => familyIn(ip) === 4;

const toTime = (ms: number): string | null => new Date(Math.round(ms / 1000) * 1000).toJSON();

export function withDhcp(adapter: Adapter, manager: Manager | null): Adapter {
  const expiring = adapter.addresses.find((address) => isIpv4(address) && address.validSeconds !== 'forever');
  // An address with a lifetime suggests a client that is not known here.
  if (manager === null) return { ...adapter, dhcp: expiring ? null : { enabled: false, ...NO_LEASE } };

  const { client, enabled, lease } = manager;
  const leased = lease.address ? adapter.addresses.find(({ ip }) => ip === lease.address) : enabled ? expiring : null;
  const left = leased?.validSeconds;
  const expiresMs = lease.expiresMs ?? (typeof left === 'number' ? Date.now() + left * 1000 : null);
  const held = {
    server: lease.server ?? null,
    leaseObtained: expiresMs && lease.seconds ? toTime(expiresMs - lease.seconds * 1000) : null,
    leaseExpires: expiresMs === null ? null : toTime(expiresMs),
  };
  // A lease file outlives its lease.
  const current = lease.address && !leased ? {} : lease;
  // udhcpc's scripts add a leased address like any other, and leave no record.
  const uncertain = enabled && !leased && client === 'udhcpc';
  const addresses = adapter.addresses.map((address): AdapterAddress => {
    if (address === leased) return { ...address, origin: 'dhcp' };
    return uncertain && isIpv4(address) ? { ...address, origin: null } : address;
  });
  return {
    ...adapter,
    addresses,
    dnsServers: current.dnsServers ?? null,
    dnsSuffix: current.domain ?? null,
    dhcp: { enabled, ...NO_LEASE, client, ...(leased && held) },
  };
}
