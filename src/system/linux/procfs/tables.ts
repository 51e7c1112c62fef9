import { familyOf, parseIpv4, prefixLengthOf } from '../../../packets/ip.js';
import { ErsatzError } from '../../../support/errors.js';
import { groupByInterface } from '../../host/adapter.js';
import { nodeInterfacesIfAllowed } from '../../node-os.js';
import { neighborRow, routeRow, unhiddenMac } from '../../rows.js';
import type { InterfaceAddress, Neighbor, NetworkInterface, Route } from '../../types.js';
import { numberIn, rowsOf } from '../../words.js';
import { ARPHRD_ETHER, IFF, isUsable } from '../flags.js';
import { deviceRows, ipInWords, readAttribute, readIfPresent, readProcNet } from './files.js';

const ATF = { complete: 2, permanent: 4, published: 8 };
const RTF = { up: 1, gateway: 2, reject: 0x200, anycast: 0x10_0000, cache: 0x100_0000, local: 0x8000_0000 };

const parseIpv6Addresses = (text: string): [name: string, address: InterfaceAddress][] =>
  rowsOf(text).flatMap(([hex, , length, , flags, name]) => {
    if (name === undefined || !isUsable(Number(`0x${flags}`))) return [];
    return [[name, { ip: BigInt(`0x${hex}`), prefixLength: Number(`0x${length}`) }]];
  });

/** No file lists IPv4 addresses by interface. They come from Node, which omits interfaces that have no carrier. */
export function readInterfaces(): NetworkInterface[] {
  const fromNode = new Map(nodeInterfacesIfAllowed().map((iface) => [iface.name, iface]));
  const ipv6On = groupByInterface(parseIpv6Addresses(readIfPresent('/proc/net/if_inet6') ?? ''));
  const interfaces = deviceRows(readProcNet('dev')).map(({ name }) => {
    const flags = readAttribute(name, 'flags');
    const mac = unhiddenMac(readAttribute(name, 'address'));
    const known = fromNode.get(name);
    // sysfs shows the network namespace of whoever mounted it, where an eth0 is another device.
    if (flags === null || (mac !== null && known?.mac && known.mac !== mac)) {
      throw new ErsatzError('UNSUPPORTED', `/sys/class/net does not show this network namespace's ${name}`);
    }
    const ethernet = Number(readAttribute(name, 'type')) === ARPHRD_ETHER;
    return {
      name,
      index: numberIn(readAttribute(name, 'ifindex') ?? ''),
      mac,
      up: (Number(flags) & IFF.up) !== 0,
      carrier: readAttribute(name, 'carrier') === '1' && readAttribute(name, 'operstate') !== 'dormant',
      loopback: (Number(flags) & IFF.loopback) !== 0,
      ethernet,
      mtu: numberIn(readAttribute(name, 'mtu') ?? ''),
      guid: null,
      addresses: [...(known?.addresses ?? []).filter(({ ip }) => familyOf(ip) === 4), ...ipv6On(name)],
      noArp: ethernet && (Number(flags) & IFF.noArp) !== 0 ? true : undefined,
    };
  });
  return interfaces.sort((a, b) => (a.index ?? 0) - (b.index ?? 0));
}

export const parseNeighbors = (text: string): Neighbor[] =>
  rowsOf(text).flatMap((words) => {
    const ip = parseIpv4(words[0] ?? '');
    const flags = Number(words[2]);
    if (ip === null || flags & ATF.published) return [];
    const state = flags & ATF.permanent ? 'permanent' : flags & ATF.complete ? 'unknown' : 'incomplete';
    return neighborRow(ip, words[3], words.at(-1) ?? null, state, unhiddenMac);
  });

export const parseIpv4Routes = (text: string): Route[] =>
  rowsOf(text).flatMap(([name = '', destination = '', nextHop = '', hexFlags, , , metric, mask = '']) => {
    if (![destination, nextHop, mask].every((word) => /^[0-9A-F]{8}$/.test(word))) return [];
    const flags = Number(`0x${hexFlags}`);
    const gateway = ipInWords(nextHop);
    // An IPv6 next hop (RFC 8950) shows as zero, and its network must not look on-link.
    if (name === '*' || flags & RTF.reject || (flags & RTF.gateway && gateway === 0)) return [];
    const to = { ip: ipInWords(destination), prefixLength: prefixLengthOf(ipInWords(mask)) ?? 32 };
    return routeRow(to, gateway || null, name, { metric: Number(metric) >>> 0, table: 'main' });
  });

/** The file mixes every table, and does not say which a route is in. */
const parseIpv6Routes = (text: string): Route[] =>
  rowsOf(text).flatMap(([destination = '', length, , , nextHop, metric, , , hexFlags, name]) => {
    const flags = Number(`0x${hexFlags}`);
    const unwanted = RTF.reject | RTF.anycast | RTF.cache | RTF.local;
    if (name === undefined || !(flags & RTF.up) || flags & unwanted || destination.startsWith('ff')) return [];
    const to = { ip: BigInt(`0x${destination}`), prefixLength: Number(`0x${length}`) };
    const gateway = flags & RTF.gateway ? BigInt(`0x${nextHop}`) : null;
    return routeRow(to, gateway, name, { metric: Number(`0x${metric}`) });
  });

export const readNeighbors = (): Neighbor[] => parseNeighbors(readProcNet('arp'));

export const readRoutes = (): Route[] => [
  ...parseIpv4Routes(readProcNet('route')),
  ...parseIpv6Routes(readIfPresent('/proc/net/ipv6_route') ?? ''),
];
