import { headerBytesFor } from '../packets/fragments.js';
import { ICMP_HEADER_BYTES } from '../packets/icmp.js';
import type { Ip } from '../packets/ip.js';
import { hasAddress, hasNeighbors, isIpvlan } from '../system/routing.js';
import type { Path } from '../system/types.js';

/** RFC 8200 section 5. */
export const MIN_IPV6_MTU = 1280;

export const packetBytes = (ip: Ip, dataBytes: number): number => headerBytesFor(ip) + ICMP_HEADER_BYTES + dataBytes;

/** Why a plan has its methods. With any but the first two, the kernel has to send. */
export const reasonsFor = ({ interface: { name }, own }: Path) => ({
  asked: 'it was asked for',
  neighbor: 'it is a neighbour on a plain Ethernet link',
  local: 'it is this machine',
  group: 'it is a broadcast or multicast address',
  'no-arp': `${name} does not use ARP or NDP`,
  vrf: `${name} is in a VRF`,
  ipvlan: `${name} is an ipvlan`,
  ipsec: 'an IPsec policy is in force',
  routed: 'it is routed',
  'ipsec-unknown': 'IPsec policies cannot be read without CAP_NET_ADMIN',
  'route-setting': `its route has its own ${own}`,
  'foreign-source': `its source address is not one of ${name}'s`,
  'ipv6-mtu': 'only the kernel knows the MTU for IPv6',
  'table-unknown': 'the neighbour table cannot be read',
  'permanent-entry': 'it has a permanent neighbour entry',
});

export type PlanReason = keyof ReturnType<typeof reasonsFor>;

/**
 * Frames are for a neighbour on a plain Ethernet link. For a route that the kernel would treat in any other way, this
 * says why it has to do the sending.
 */
export async function whyKernel(
  { ip, path, group, size }: { ip: Ip; path: Path; group: boolean; size: number },
  ipsec: () => Promise<boolean | null>,
): Promise<PlanReason | null> {
  const iface = path.interface;
  if (path.local) return 'local';
  if (group) return 'group';
  if (!hasNeighbors(iface)) return 'no-arp';
  if (iface.vrf) return 'vrf';
  if (isIpvlan(iface)) return 'ipvlan';
  const policies = await ipsec();
  if (policies) return 'ipsec';
  if (path.gateway !== null) return 'routed';
  if (policies === null) return 'ipsec-unknown';
  if (path.own) return 'route-setting';
  if (!hasAddress(iface, path.source)) return 'foreign-source';
  // A router's advertisement can lower IPv6's MTU below the link's.
  return typeof ip === 'bigint' && packetBytes(ip, size) > MIN_IPV6_MTU ? 'ipv6-mtu' : null;
}
