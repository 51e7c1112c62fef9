import { type Range, single, splitRanges, subnetRange } from '../targets/ranges.js';
import { reservedAddresses } from './routing.js';
import type { System } from './system.js';
import type { InterfaceAddress } from './types.js';

export const subnetsOf = (addresses: readonly InterfaceAddress[]): Range[] =>
  addresses.flatMap(({ ip, prefixLength }) => (typeof ip === 'number' ? subnetRange(ip, prefixLength) : []));

export interface RouteRanges {
  /** All of IPv4, in order. One route query answers for a whole range. */
  ranges: Range[];
  /** Some route has several next hops, so two addresses of its range may still differ in their gateway. */
  multipath: boolean;
}

/**
 * Cuts the IPv4 addresses at every edge of a route, rule or subnet, and around each address that has a route to itself:
 * ours, a subnet's first and last, and a gateway. Null if that cannot be read, or if a query for each of `addresses`
 * costs less. The caller then asks about each.
 */
export async function readRouteRanges(system: System, addresses: number): Promise<RouteRanges | null> {
  const prefixes = await system.prefixes(addresses);
  if (!prefixes) return null;
  const interfaces = await system.interfaces();
  const own = interfaces.flatMap((iface) => iface.addresses);
  const gateways = prefixes.flatMap((prefix) => prefix.gateways ?? []);
  const alone = [...own.map(({ ip }) => ip), ...interfaces.flatMap(reservedAddresses), ...gateways];
  const edges = [...subnetsOf([...prefixes, ...own]), ...alone.filter((ip) => typeof ip === 'number').map(single)];
  return { ranges: splitRanges([subnetRange(0, 0)], edges), multipath: prefixes.some(({ multipath }) => multipath) };
}
