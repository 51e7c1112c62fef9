import { formatIp, parseIpv4, prefixLengthOf } from '../../../packets/ip.js';
import { neighborRow, unhiddenMac } from '../../rows.js';
import type { Neighbor, Route } from '../../types.js';
import { rowsOf } from '../../words.js';
import { ipInWords, readIfPresent, readProcNet } from './files.js';

const ATF = { complete: 2, permanent: 4, published: 8 };
const RTF = { up: 1, gateway: 2, reject: 0x200, anycast: 0x10_0000, cache: 0x100_0000, local: 0x8000_0000 };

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
    return {
      destination: formatIp(ipInWords(destination)),
      prefixLength: prefixLengthOf(ipInWords(mask)) ?? 32,
      gateway: gateway === 0 ? null : formatIp(gateway),
      interface: name,
      source: null,
      metric: Number(metric) >>> 0,
      table: 'main',
    };
  });

/** The file mixes every table, and does not say which a route is in. */
const parseIpv6Routes = (text: string): Route[] =>
  rowsOf(text).flatMap(([destination = '', length, , , nextHop, metric, , , hexFlags, name]) => {
    const flags = Number(`0x${hexFlags}`);
    const unwanted = RTF.reject | RTF.anycast | RTF.cache | RTF.local;
    if (name === undefined || !(flags & RTF.up) || flags & unwanted || destination.startsWith('ff')) return [];
    return {
      destination: formatIp(BigInt(`0x${destination}`)),
      prefixLength: Number(`0x${length}`),
      gateway: flags & RTF.gateway ? formatIp(BigInt(`0x${nextHop}`)) : null,
      interface: name,
      source: null,
      metric: Number(`0x${metric}`),
      table: null,
    };
  });

export const readNeighbors = (): Neighbor[] => parseNeighbors(readProcNet('arp'));

export const readRoutes = (): Route[] => [
  ...parseIpv4Routes(readProcNet('route')),
  ...parseIpv6Routes(readIfPresent('/proc/net/ipv6_route') ?? ''),
];
