import { formatIp, inSubnet, isSelfAssigned, parseIp } from '../../packets/ip.js';
import type { NetworkInterface } from '../../system/types.js';
import { subnetRange } from '../../targets/ranges.js';
import { arp, type LookupCall } from '../lookup/index.js';

/** What can be told of a network from one of its links. */
export interface Place {
  interface: string;
  /** The IPv4 subnet. Without one it is `fe80::/64`, since providers change the other prefixes. */
  subnet: string;
  /** The MAC of the default gateway. Null if there is none, or it does not answer. */
  gateway: string | null;
}

/** Asks the interface's gateway for its MAC. */
export async function placeOf(call: LookupCall, iface: NetworkInterface): Promise<Place> {
  const answer = await arp(call, undefined, { interface: iface.name }).catch(() => null);
  call.signal.throwIfAborted();
  const router = parseIp(answer?.ip ?? '') ?? 0;
  const own = iface.addresses
    .flatMap(({ ip, prefixLength }) => (typeof ip === 'number' && !isSelfAssigned(ip) ? { ip, prefixLength } : []))
    .sort((a, b) => a.ip - b.ip);
  const main = own.find(({ ip, prefixLength }) => inSubnet(router, ip, prefixLength)) ?? own[0];
  const subnet = main ? `${formatIp(subnetRange(main.ip, main.prefixLength).first)}/${main.prefixLength}` : 'fe80::/64';
  return { interface: iface.name, subnet, gateway: answer?.mac ?? null };
}
