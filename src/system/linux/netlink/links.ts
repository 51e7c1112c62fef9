import { hostMac } from '../../rows.js';
import type { InterfaceAddress, NetworkInterface } from '../../types.js';
import { ARPHRD_ETHER, IFF, isUsable } from '../flags.js';
import { type Message, uint32Value } from './message.js';
import type { NetlinkSocket } from './socket.js';

const RTM_GETLINK = 18;
const RTM_GETADDR = 22;
export const IFINFOMSG_BYTES = 16;
export const IFADDRMSG_BYTES = 8;
const IFLA = { address: 1, name: 3, mtu: 4, extMask: 29 };
export const IFA = { address: 1, local: 2, broadcast: 4, cacheInfo: 6, flags: 8, protocol: 11 };
const RTEXT_FILTER_SKIP_STATS = 8;

export function parseLink(message: Message): NetworkInterface {
  const flags = message.uint32(8);
  const mac = hostMac(message.attribute(IFINFOMSG_BYTES, IFLA.address)?.mac());
  return {
    name: message.attribute(IFINFOMSG_BYTES, IFLA.name)?.text() ?? '',
    index: message.uint32(4),
    mac,
    up: (flags & IFF.up) !== 0,
    // IFF_LOWER_UP follows the carrier at once, while IFF_RUNNING may lag by a second.
    carrier: (flags & IFF.up) !== 0 && (flags & (IFF.lowerUp | IFF.dormant)) === IFF.lowerUp,
    loopback: (flags & IFF.loopback) !== 0,
    ethernet: message.uint16(2) === ARPHRD_ETHER,
    mtu: message.attribute(IFINFOMSG_BYTES, IFLA.mtu)?.uint32() ?? null,
    guid: null,
    addresses: [],
  };
}

export function parseInterfaceAddress(message: Message): (InterfaceAddress & { index: number }) | null {
  // On a point-to-point link IFA_ADDRESS is the peer's.
  const ip = (message.attribute(IFADDRMSG_BYTES, IFA.local) ?? message.attribute(IFADDRMSG_BYTES, IFA.address))?.ip();
  if (message.family() === null || ip === undefined || ip === null) return null;
  return { index: message.uint32(4), ip, prefixLength: message.uint8(1) };
}

export function dumpLinks<T>(socket: NetlinkSocket, parse: (message: Message) => T): T[] {
  const attributes = [[IFLA.extMask, uint32Value(RTEXT_FILTER_SKIP_STATS)]] as const;
  return socket.dump({ type: RTM_GETLINK, words: [0, 0, 0, 0], attributes }, 'interfaces', parse);
}

export const dumpAddresses = <T>(socket: NetlinkSocket, parse: (message: Message) => T | null): T[] =>
  socket.dump({ type: RTM_GETADDR, words: [0, 0] }, 'addresses', parse);

export function readInterfaces(socket: NetlinkSocket): NetworkInterface[] {
  const links = dumpLinks(socket, parseLink);
  const byIndex = new Map(links.map((link) => [link.index, link]));
  const addresses = dumpAddresses(socket, (message) =>
    isUsable(message.uint8(2)) ? parseInterfaceAddress(message) : null,
  );
  for (const { index, ip, prefixLength } of addresses) byIndex.get(index)?.addresses.push({ ip, prefixLength });
  return links;
}
