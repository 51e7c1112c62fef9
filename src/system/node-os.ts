import { formatIp, parseIp, prefixLengthOf } from '../packets/ip.js';
import { hostMac } from './rows.js';
import type { NetworkInterface, Source } from './types.js';

/** It omits interfaces that are down or have no address, and knows no index, MTU or GUID. */
export function nodeInterfaces(): NetworkInterface[] {
  const listed = Object.entries(process.getBuiltinModule('node:os').networkInterfaces());
  return listed.map(([name, entries = []]) => {
    const loopback = entries.some((entry) => entry.internal);
    const mac = hostMac(entries[0]?.mac);
    const addresses = entries.flatMap((entry) => {
      const ip = parseIp(entry.address);
      const prefixLength = prefixLengthOf(parseIp(entry.netmask) ?? 0);
      return ip === null || prefixLength === null ? [] : [{ ip: formatIp(ip), prefixLength }];
    });
    const ethernet = !loopback && mac !== null;
    return { name, index: null, mac, up: true, carrier: true, loopback, ethernet, mtu: null, guid: null, addresses };
  });
}

export const nodeOsSource: Source = { name: 'node-os', test() {}, interfaces: nodeInterfaces };
