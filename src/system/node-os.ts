import type { NetworkInterfaceInfo } from 'node:os';
import { parseIp, prefixLengthOf } from '../packets/ip.js';
import { hostMac } from './rows.js';
import type { NetworkInterface, Source } from './types.js';

/** `eth0:1` is not an interface, but the label of one of eth0's addresses. */
export const withoutAlias = (label: string): string => label.replace(/:.*/, '');

/** Node's own list omits interfaces that are down or have no address, and knows no index, MTU or GUID. */
export function nodeInterfaces(): NetworkInterface[] {
  const listed = new Map<string, NetworkInterfaceInfo[]>();
  for (const [label, entries = []] of Object.entries(process.getBuiltinModule('node:os').networkInterfaces())) {
    const name = process.platform === 'win32' ? label : withoutAlias(label);
    listed.set(name, [...(listed.get(name) ?? []), ...entries]);
  }
  return [...listed].map(([name, entries]) => {
    const loopback = entries.some((entry) => entry.internal);
    const mac = entries.map((entry) => hostMac(entry.mac)).find((each) => each !== null) ?? null;
    const addresses = entries.flatMap((entry) => {
      const ip = parseIp(entry.address);
      const prefixLength = prefixLengthOf(parseIp(entry.netmask) ?? 0);
      return ip === null || prefixLength === null ? [] : [{ ip, prefixLength }];
    });
    const ethernet = !loopback && mac !== null;
    return { name, index: null, mac, up: true, carrier: true, loopback, ethernet, mtu: null, guid: null, addresses };
  });
}

/** The same list, or none where the OS refuses the call, as Android does to most programs. */
export function nodeInterfacesIfAllowed(): NetworkInterface[] {
  try {
    return nodeInterfaces();
  } catch {
    return [];
  }
}

export const nodeOsSource: Source = { name: 'node-os', test() {}, interfaces: nodeInterfaces };
