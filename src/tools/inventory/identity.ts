// Which stored network is this? As in RFC 4436, the gateway's MAC is the best evidence. Where it is silent or new, the
// devices decide. The subnet only keeps one router's VLANs apart, since masks change and leases come late.
import { inSubnet, parseIpv4 } from '../../packets/ip.js';
import { parseMac } from '../../packets/mac.js';
import { isVirtualRouterMac, macKind, PRIVATE_WIFI } from '../../vendors/kind.js';

/** The subnet of a link on which we have no IPv4 address. Providers change the other IPv6 prefixes. */
export const NO_IPV4 = 'fe80::/64';

/** What one scan shows of a network. */
export interface Fingerprint {
  interface: string;
  subnet: string;
  /** The MAC of the default gateway. Null if there is none, or it does not answer. */
  gateway: string | null;
  /** The MACs that answered. */
  macs: readonly string[];
  /** The stored network that it has been recognised as. That holds until the network is merged into another. */
  id?: number | null;
}

/** What is known of a network from before. */
export interface KnownNetwork {
  interface: string;
  subnet: string;
  gateways: readonly string[];
  /** For each MAC, whether it was present when the network was last seen. */
  devices: ReadonlyMap<string, boolean>;
}

/** `unsure` means that the scan proves nothing, as after a power cut. */
export type Unknown = 'new' | 'unsure';

/** Every site with the same VRRP or HSRP group number has the same virtual MAC. */
const isUnique = (mac: string): boolean => !isVirtualRouterMac(parseMac(mac) ?? 0);
/** Phones travel, and take new private MACs when a new router has a new Wi-Fi name. */
const isLasting = (mac: string): boolean => isUnique(mac) && macKind(parseMac(mac) ?? 0) !== PRIVATE_WIFI;

const contains = (subnet: string, other: string): boolean => {
  const [[start = '', length], [address = '']] = [subnet.split('/'), other.split('/')];
  return inSubnet(parseIpv4(address) ?? 0, parseIpv4(start) ?? 0, Number(length));
};

/** Whether the subnets overlap, or one is not known yet. */
function addressesAgree(network: KnownNetwork, { subnet, interface: name }: Fingerprint): boolean {
  if (subnet === NO_IPV4 || network.subnet === NO_IPV4) return name === network.interface;
  return contains(subnet, network.subnet) || contains(network.subnet, subnet);
}

const countKnown = ({ devices }: KnownNetwork, macs: readonly string[]): number =>
  macs.filter((mac) => devices.has(mac)).length;

function hasSameGateway(network: KnownNetwork, seen: Fingerprint): boolean {
  const { gateway } = seen;
  if (gateway === null || !addressesAgree(network, seen)) return false;
  // A standby router that takes over with its own MAC is a device that we know.
  if (isUnique(gateway)) return network.gateways.includes(gateway) || network.devices.has(gateway);
  const hasOthers = [...network.devices.keys()].some(isUnique);
  return network.gateways.includes(gateway) && (!hasOthers || countKnown(network, seen.macs.filter(isUnique)) > 0);
}

/** The router is silent or was replaced, or the LAN was renumbered. A phone that came along to a café is too little. */
function hasSameDevices(network: KnownNetwork, seen: Fingerprint): boolean {
  const agree = addressesAgree(network, seen);
  if (!agree && seen.interface !== network.interface) return false;
  const unique = seen.macs.filter(isUnique);
  if (agree && seen.gateway === null && 2 * countKnown(network, unique) > unique.length) return true;
  // Routers are left out: one that is replaced says nothing, and one has the same MAC on its guest network.
  const counts = (mac: string): boolean => isLasting(mac) && mac !== seen.gateway && !network.gateways.includes(mac);
  const heard = seen.macs.filter(counts);
  const expected = [...network.devices].filter(([mac, present]) => present && counts(mac));
  const known = countKnown(network, heard);
  return known >= 2 && 2 * known > Math.max(heard.length, expected.length);
}

const isSameLinkWithoutRouter = (network: KnownNetwork, seen: Fingerprint): boolean =>
  seen.gateway === null &&
  network.gateways.length === 0 &&
  seen.interface === network.interface &&
  addressesAgree(network, seen);

/** The network that the strongest evidence points to, and among equals the first. */
export function identify<Network extends KnownNetwork>(networks: Network[], seen: Fingerprint): Network | Unknown {
  if (seen.macs.length === 0 && seen.gateway === null) return 'unsure';
  for (const matches of [hasSameGateway, hasSameDevices, isSameLinkWithoutRouter]) {
    const network = networks.find((each) => matches(each, seen));
    if (network) return network;
  }
  const rivals = networks.filter((each) => addressesAgree(each, seen));
  if (rivals.length === 0 || (seen.gateway !== null && isUnique(seen.gateway))) return 'new';
  // One unknown device may be a newcomer that started before all the rest.
  const unknown = seen.macs.filter((mac) => isUnique(mac) && !rivals.some(({ devices }) => devices.has(mac)));
  return unknown.length >= 2 ? 'new' : 'unsure';
}

const presentOn = ({ devices }: KnownNetwork): string[] => [...devices.keys()].filter((mac) => devices.get(mac));

const isEmpty = ({ gateways, devices }: KnownNetwork): boolean => gateways.length === 0 && devices.size === 0;

/**
 * Whether two stored networks are one: a scan of `later`, as it is now, would have been recognised as `earlier`. A router
 * counts as replaced only while we are on the later one. Back on the earlier one, the later was a trip.
 */
export function areOneNetwork(earlier: KnownNetwork, later: KnownNetwork, isOnLater: boolean): boolean {
  const { subnet, gateways } = later;
  const scan = { interface: later.interface, subnet, gateway: gateways[0] ?? null, macs: presentOn(later) };
  const hasOldRouter = earlier.gateways.some((mac) => isUnique(mac) && later.devices.has(mac));
  if (addressesAgree(earlier, scan) && (hasOldRouter || isEmpty(earlier) || isEmpty(later))) return true;
  if (gateways.some((gateway) => hasSameGateway(earlier, { ...scan, gateway }))) return true;
  return (isOnLater || gateways.length === 0) && hasSameDevices(earlier, scan);
}

/** A baseline that was taken before we had an IPv4 address lacks the devices that have only that. */
export const outgrowsBaseline = (network: KnownNetwork, { subnet }: Fingerprint): boolean =>
  network.subnet === NO_IPV4 && subnet !== NO_IPV4;
