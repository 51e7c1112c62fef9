import { familyOf, formatIp, type Ip, inSubnet, isLinkLocalIpv6, parseIp } from '../packets/ip.js';
import type { NetworkInterface, Route, RouteChoice } from './types.js';

export const ipOrNull = (text: string | null | undefined): Ip | null => (text ? parseIp(text) : null);

const contains = (network: string, prefixLength: number, ip: Ip): boolean =>
  inSubnet(ip, parseIp(network) ?? 0, prefixLength);

/** The interface's address in the same subnet as `ip`. */
export const addressNear = (iface: NetworkInterface, ip: Ip): Ip | null =>
  iface.addresses.find((own) => inSubnet(ip, own.ip, own.prefixLength))?.ip ?? null;

/** For when the OS names no source: the address near the next hop, else one of the target's family and scope. */
export function sourceFor(iface: NetworkInterface, target: Ip, gateway: Ip | null): Ip | null {
  const own = iface.addresses.map(({ ip }) => ip).filter((ip) => familyOf(ip) === familyOf(target));
  const near = addressNear(iface, gateway === null || isLinkLocalIpv6(gateway) ? target : gateway);
  return near ?? own.find((ip) => isLinkLocalIpv6(ip) === isLinkLocalIpv6(target)) ?? own[0] ?? null;
}

const isMain = (route: Route): boolean => route.table === null || route.table === 'main';

/** Best first: the main table, then the longest prefix, then the lowest metric. */
export const byPreference = (a: Route, b: Route): number =>
  Number(isMain(b)) - Number(isMain(a)) || b.prefixLength - a.prefixLength || (a.metric ?? 0) - (b.metric ?? 0);

/** Longest-prefix match, for sources that can list routes but not ask the OS for its choice. */
export function chooseRoute(routes: Route[], target: Ip, through: NetworkInterface | null): RouteChoice | null {
  const [best] = routes
    .filter((route) => contains(route.destination, route.prefixLength, target))
    .filter((route) => through === null || route.interface === through.name)
    .sort(byPreference);
  if (!best) return null;
  return { interface: best.interface, source: ipOrNull(best.source), gateway: ipOrNull(best.gateway), local: false };
}

/** The routes that interface addresses imply, for a machine whose route table cannot be read. */
export const connectedRoutes = (interfaces: NetworkInterface[]): Route[] =>
  interfaces.flatMap(({ name, addresses }) =>
    addresses.map(({ ip: own, prefixLength }) => {
      const ip = formatIp(own);
      return { destination: ip, prefixLength, gateway: null, interface: name, source: ip, metric: null, table: null };
    }),
  );

/** By name, else by index, GUID or Npcap device name. Windows names ignore case. */
export function findInterface(interfaces: NetworkInterface[], wanted: string | number): NetworkInterface | undefined {
  if (typeof wanted === 'number') return interfaces.find(({ index }) => index === wanted);
  const exact = interfaces.find(({ name }) => name === wanted);
  if (exact) return exact;
  const upper = wanted.toUpperCase();
  const asGuid = `{${upper.replace(/^\\DEVICE\\NPF_/, '').replace(/^\{|\}$/g, '')}}`;
  return interfaces.find(
    ({ name, index, guid }) =>
      (guid !== null && (guid === asGuid || name.toUpperCase() === upper)) || `${index}` === wanted,
  );
}
