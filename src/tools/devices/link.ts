import { type Ip, inSubnet, isSelfAssigned, parseIp } from '../../packets/ip.js';
import type { NetworkInterface } from '../../system/types.js';
import { formatSubnet } from '../../targets/ranges.js';
import { type Fingerprint, NO_IPV4 } from '../inventory/index.js';
import { arp, type LookupCall } from '../lookup/index.js';

/** The part of a network's fingerprint that takes no sweep. */
export interface LinkDescription extends Omit<Fingerprint, 'macs'> {
  /** Null if the interface has no default route. */
  gatewayIp: Ip | null;
}

/** Asks the gateway for its MAC. An answer from the OS's table counts only if a sweep has shown that the link `works`. */
export async function describeLink(
  call: LookupCall,
  iface: NetworkInterface,
  works: boolean,
): Promise<LinkDescription> {
  const answer = await arp(call, undefined, { interface: iface.name }).catch(() => null);
  call.signal.throwIfAborted();
  const gatewayIp = parseIp(answer?.ip?.replace(/%.*/, '') ?? '');
  const own = iface.addresses
    .flatMap(({ ip, prefixLength }) => (typeof ip === 'number' && !isSelfAssigned(ip) ? { ip, prefixLength } : []))
    .sort((a, b) => a.ip - b.ip);
  const main = own.find(({ ip, prefixLength }) => inSubnet(gatewayIp ?? 0, ip, prefixLength)) ?? own[0];
  const subnet = main ? formatSubnet(main.ip, main.prefixLength) : NO_IPV4;
  return { interface: iface.name, subnet, gateway: ((works || answer?.fresh) && answer?.mac) || null, gatewayIp };
}
