import { formatIp, type Ip, inSubnet, isLinkLocal, isLoopback } from '../../packets/ip.js';
import { familyIn } from '../../targets/target.js';
import { byPreference, MAX_DEFAULT_PREFIX } from '../routing.js';
import type { InterfaceAddress, NetworkInterface, Route } from '../types.js';
import type { Adapter, AdapterAddress } from './types.js';

/** The scope that an address's own bits imply, for an OS that does not record one. */
export function scopeOf(ip: Ip): AdapterAddress['scope'] {
  if (isLoopback(ip)) return 'host';
  if (isLinkLocal(ip)) return 'link';
  return inSubnet(ip, 0xfec0n << 112n, 10) ? 'site' : 'global';
}

export function plainAddress({ ip, prefixLength }: InterfaceAddress): AdapterAddress {
  const unknown = { origin: null, state: null, validSeconds: null, preferredSeconds: null };
  return { ip: formatIp(ip), prefixLength, broadcast: null, scope: scopeOf(ip), ...unknown };
}

/** All ones is a lifetime without end (RFC 4861 section 4.6.2). */
export const lifetimeOf = (seconds: number | undefined): AdapterAddress['validSeconds'] =>
  seconds === 0xffff_ffff ? 'forever' : (seconds ?? null);

export const NO_LEASE = { client: null, server: null, leaseObtained: null, leaseExpires: null };

export const NO_DETAILS = {
  multicast: null,
  anycast: null,
  gateways: [],
  dnsServers: null,
  dnsSuffix: null,
  winsServers: null,
  autoconfiguration: null,
  receiveOnly: null,
  forwarding: null,
  proxyArp: null,
  dhcp: null,
};

/** An adapter with only what every source knows of an interface. */
export const plainAdapter = (iface: NetworkInterface): Adapter => ({
  name: iface.name,
  description: null,
  index: iface.index,
  guid: iface.guid,
  kind: iface.loopback ? 'loopback' : iface.ethernet ? 'ethernet' : 'other',
  mac: iface.mac,
  mtu: iface.mtu,
  speedBitsPerSecond: null,
  up: iface.up,
  state: iface.carrier ? 'up' : 'down',
  addresses: iface.addresses.map(plainAddress),
  ...NO_DETAILS,
});

/** Pairs of an interface and a value, as each interface's distinct values in order. */
export function groupByInterface<T>(pairs: readonly (readonly [name: string, value: T])[]): (name: string) => T[] {
  const groups = new Map<string, Set<T>>();
  for (const [name, value] of pairs) groups.set(name, (groups.get(name) ?? new Set<T>()).add(value));
  return (name) => [...(groups.get(name) ?? [])];
}

const isIpv6 = (route: Route): number => Number(familyIn(route.destination) === 6);

export const gatewaysIn = (routes: readonly Route[]): ((name: string) => string[]) =>
  groupByInterface(
    routes
      .filter(({ prefixLength }) => prefixLength <= MAX_DEFAULT_PREFIX)
      .sort((a, b) => isIpv6(a) - isIpv6(b) || byPreference(a, b))
      .flatMap((route) => (route.gateway === null ? [] : [[route.interface, route.gateway] as const])),
  );
