import { formatIp, inSubnet, parseIp } from '../../packets/ip.js';
import type { NetworkInterface } from '../../system/types.js';
import { arp, type LookupCall } from '../lookup/index.js';

/** 169.254.0.0 (RFC 3927), which is the same on every network. */
const SELF_ASSIGNED = 0xa9fe_0000;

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
    .flatMap(({ ip, prefixLength }) =>
      typeof ip === 'number' && !inSubnet(ip, SELF_ASSIGNED, 16) ? { ip, prefixLength } : [],
    )
    .sort((a, b) => a.ip - b.ip);
  const main = own.find(({ ip, prefixLength }) => inSubnet(router, ip, prefixLength)) ?? own[0];
  const subnet = main
    ? `${formatIp(main.ip - (main.ip % 2 ** (32 - main.prefixLength)))}/${main.prefixLength}`
    : 'fe80::/64';
  return { interface: iface.name, subnet, gateway: answer?.mac ?? null };
}
