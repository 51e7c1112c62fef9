import {
  bitsIn,
  type Family,
  familyOf,
  formatIp,
  type Ip,
  type IpKey,
  inSubnet,
  ipKey,
  isLinkLocalIpv6,
  parseIp,
} from '../packets/ip.js';
import { subnetRange } from '../targets/ranges.js';
import { routeRow } from './rows.js';
import type { NetworkInterface, Route, RouteChoice } from './types.js';

export const ipOrNull = (text: string | null | undefined): Ip | null => (text ? parseIp(text) : null);

const contains = (network: string, prefixLength: number, ip: Ip): boolean =>
  inSubnet(ip, parseIp(network) ?? 0, prefixLength);

/** The interface's address in the same subnet as `ip`. */
export const addressNear = (iface: NetworkInterface, ip: Ip): Ip | null =>
  iface.addresses.find((own) => inSubnet(ip, own.ip, own.prefixLength))?.ip ?? null;

/** The source if the OS names none: our address on the next hop's subnet, or one of the target's family and scope. */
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
    addresses.map((own) => routeRow(own, null, name, { source: formatIp(own.ip) })),
  );

/** Finds an interface by its names, else by index, GUID or Npcap device name. Windows names ignore case. */
export function findInterface(interfaces: NetworkInterface[], wanted: string | number): NetworkInterface | undefined {
  if (typeof wanted === 'number') return interfaces.find(({ index }) => index === wanted);
  const exact =
    interfaces.find(({ name }) => name === wanted) ?? interfaces.find(({ altNames }) => altNames?.includes(wanted));
  if (exact) return exact;
  const upper = wanted.toUpperCase();
  const asGuid = `{${upper.replace(/^\\DEVICE\\NPF_/, '').replace(/^\{|\}$/g, '')}}`;
  return interfaces.find(
    ({ name, index, guid }) =>
      (guid !== null && (guid === asGuid || name.toUpperCase() === upper)) || `${index}` === wanted,
  );
}

/** The same device, whatever it is called now; or else one that has taken its name. */
export const findAgain = (interfaces: NetworkInterface[], known: NetworkInterface): NetworkInterface | undefined =>
  interfaces.find(({ index }) => index !== null && index === known.index) ??
  interfaces.find(({ name }) => name === known.name);

export const linkLocalOf = ({ addresses }: NetworkInterface): Ip | null =>
  addresses.find(({ ip }) => isLinkLocalIpv6(ip))?.ip ?? null;

export const hasAddress = (iface: NetworkInterface, ip: Ip | null): boolean =>
  iface.addresses.some((own) => own.ip === ip);

const holdersByList = new WeakMap<NetworkInterface[], Map<IpKey, NetworkInterface[]>>();

/** The interfaces that have an address, those that are up first. */
export function holdersOf(interfaces: NetworkInterface[], ip: Ip): NetworkInterface[] {
  let byIp = holdersByList.get(interfaces);
  if (byIp === undefined) {
    byIp = new Map();
    for (const iface of interfaces.toSorted((a, b) => Number(b.up) - Number(a.up))) {
      for (const key of iface.addresses.map((own) => ipKey(own.ip))) byIp.set(key, [...(byIp.get(key) ?? []), iface]);
    }
    holdersByList.set(interfaces, byIp);
  }
  return byIp.get(ipKey(ip)) ?? [];
}

/** The network and broadcast addresses of an interface's subnets. A /31 or /127 has neither (RFC 3021, RFC 6164). */
export function reservedAddresses({ addresses }: NetworkInterface): Ip[] {
  return addresses.flatMap(({ ip, prefixLength }) => {
    const hostBits = bitsIn(ip) - prefixLength;
    if (hostBits < 2) return [];
    if (typeof ip === 'bigint') return [(ip >> BigInt(hostBits)) << BigInt(hostBits)];
    const { first, last } = subnetRange(ip, prefixLength);
    return [first, last] as Ip[];
  });
}

/** Stand-ins for "the Internet" in a route query, the later ones from reserved blocks. Nothing is sent to them. */
export const FAR_AWAY: Record<Family, readonly [Ip, ...Ip[]]> = {
  4: [0x0100_0001, 0xc633_6401, 0xcb00_7101, 0xf000_0001],
  6: [(0x2000n << 112n) | 1n, (0x2001_0db8n << 96n) | 1n, (0x4000n << 112n) | 1n],
};

/** VPNs override the default with a pair of /1 routes. */
export const MAX_DEFAULT_PREFIX = 1;

/** A family's default routes, best first. */
export const defaultRoutesIn = (routes: Route[], family: Family, through: NetworkInterface | null): Route[] =>
  routes
    .filter(
      (route) => route.prefixLength <= MAX_DEFAULT_PREFIX && route.destination === (family === 4 ? '0.0.0.0' : '::'),
    )
    .filter((route) => !through || route.interface === through.name)
    .sort(byPreference);

export const hasNeighbors = ({ ethernet, noArp }: NetworkInterface): boolean => ethernet && !noArp;

export const isIpvlan = ({ kind }: NetworkInterface): boolean => kind === 'ipvlan' || kind === 'ipvtap';

/** Like `findInterface`, but also takes an address's label, such as `eth0:1`. That address becomes the `source`. */
export function findNamed(interfaces: NetworkInterface[], wanted: string | number): NetworkInterface | undefined {
  const named = findInterface(interfaces, wanted);
  if (named) return named;
  for (const iface of interfaces) {
    const labelled = iface.addresses.find(({ label }) => label === wanted);
    if (labelled) return { ...iface, source: labelled.ip };
  }
  return undefined;
}

/** Finds an interface by one of its addresses, which becomes its `source`. */
export function findByAddress(interfaces: NetworkInterface[], text: string): NetworkInterface | undefined {
  const [address = '', zone] = text.split('%');
  const source = parseIp(address);
  if (source === null) return undefined;
  const holders = holdersOf(interfaces, source);
  const holder = zone === undefined ? holders[0] : findInterface(holders, zone);
  return holder && { ...holder, source };
}

/** Whether an answer came from another card of this machine. An ipvlan sibling has our MAC, and an address of its own. */
export const isThisMachine = (interfaces: NetworkInterface[], mac: string, ip: Ip): boolean =>
  interfaces.some((each) => each.mac === mac) && holdersOf(interfaces, ip).length > 0;
