import { familyOf } from '../../../packets/ip.js';
import { ErsatzError } from '../../../support/errors.js';
import { nodeInterfacesIfAllowed } from '../../node-os.js';
import { unhiddenMac } from '../../rows.js';
import type { InterfaceAddress, NetworkInterface } from '../../types.js';
import { numberIn, rowsOf } from '../../words.js';
import { ARPHRD_ETHER, IFF, isUsable } from '../flags.js';
import { deviceRows, readAttribute, readIfPresent, readProcNet } from './files.js';

function ipv6Addresses(): Map<string, InterfaceAddress[]> {
  const byName = new Map<string, InterfaceAddress[]>();
  for (const [hex, , length, , flags, name] of rowsOf(readIfPresent('/proc/net/if_inet6') ?? '')) {
    if (name === undefined || !isUsable(Number(`0x${flags}`))) continue;
    const addresses = byName.get(name) ?? [];
    addresses.push({ ip: BigInt(`0x${hex}`), prefixLength: Number(`0x${length}`) });
    byName.set(name, addresses);
  }
  return byName;
}

/** No file lists IPv4 addresses by interface. They come from Node, which omits interfaces that have no carrier. */
export function readInterfaces(): NetworkInterface[] {
  const fromNode = new Map(nodeInterfacesIfAllowed().map((iface) => [iface.name, iface]));
  const ipv6 = ipv6Addresses();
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
      addresses: [...(known?.addresses ?? []).filter(({ ip }) => familyOf(ip) === 4), ...(ipv6.get(name) ?? [])],
      noArp: ethernet && (Number(flags) & IFF.noArp) !== 0 ? true : undefined,
    };
  });
  return interfaces.sort((a, b) => (a.index ?? 0) - (b.index ?? 0));
}
