import { headerBytesFor } from '../../packets/fragments.js';
import { ICMP_HEADER_BYTES } from '../../packets/icmp.js';
import type { Ip } from '../../packets/ip.js';
import { hasAddress, hasNeighbors, isIpvlan } from '../../system/routing.js';
import type { System } from '../../system/system.js';
import type { NetworkInterface } from '../../system/types.js';
import type { Destination } from './channel.js';

/** RFC 8200 section 5. */
export const MIN_IPV6_MTU = 1280;

export const ROUTED = 'it is routed';

export const packetBytes = (ip: Ip, dataBytes: number): number => headerBytesFor(ip) + ICMP_HEADER_BYTES + dataBytes;

function linkReason(iface: NetworkInterface): string | null {
  if (!hasNeighbors(iface)) return `${iface.name} does not use ARP or NDP`;
  if (iface.vrf) return `${iface.name} is in a VRF`;
  return isIpvlan(iface) ? `${iface.name} is an ipvlan` : null;
}

/**
 * Frames are for a neighbour on a plain Ethernet link. For whatever the kernel would treat in any other way,
 * this says why it has to do the sending.
 */
export async function whyKernel(
  system: System,
  { ip, path, group }: Destination,
  dataBytes: number,
  ipsec: () => Promise<boolean | null>,
): Promise<string | null> {
  const iface = path.interface;
  if (path.local) return 'it is this machine';
  if (group) return 'it is a broadcast or multicast address';
  const special = linkReason(iface);
  if (special) return special;
  const policies = await ipsec();
  if (policies) return 'an IPsec policy is in force';
  if (path.gateway !== null) return ROUTED;
  if (policies === null) return 'IPsec policies cannot be read without CAP_NET_ADMIN';
  if (path.own) return `its route has its own ${path.own}`;
  if (!hasAddress(iface, path.source)) return `its source address is not one of ${iface.name}'s`;
  // A router's advertisement can lower IPv6's MTU below the link's.
  if (typeof ip === 'bigint' && packetBytes(ip, dataBytes) > MIN_IPV6_MTU)
    return 'only the kernel knows the MTU for IPv6';
  const entry = await system.neighbor(ip, iface).catch(() => null);
  return entry?.state === 'permanent' ? 'it has a permanent neighbour entry' : null;
}
