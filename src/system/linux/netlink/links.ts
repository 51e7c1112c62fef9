import { unhiddenMac } from '../../rows.js';
import type { InterfaceAddress, NetworkInterface } from '../../types.js';
import { ARPHRD_ETHER, IFF, isUsable } from '../flags.js';
import { type Message, type Request, uint32Value } from './message.js';
import type { NetlinkSocket } from './socket.js';

const RTM_GETLINK = 18;
const RTM_GETADDR = 22;
export const IFINFOMSG_BYTES = 16;
export const IFADDRMSG_BYTES = 8;
const IFLA = { address: 1, name: 3, mtu: 4, master: 10, linkInfo: 18, extMask: 29, carrierChanges: 35, properties: 52 };
const IFLA_INFO = { kind: 1, masterKind: 4 };
export const IFA = { address: 1, local: 2, label: 3, broadcast: 4, cacheInfo: 6, flags: 8, protocol: 11 };
const RTEXT_FILTER_SKIP_STATS = 8;

export function parseLink(message: Message): NetworkInterface {
  const flags = message.uint32(8);
  const mac = unhiddenMac(message.attribute(IFINFOMSG_BYTES, IFLA.address)?.mac());
  const index = message.uint32(4);
  const ethernet = message.uint16(2) === ARPHRD_ETHER;
  const info = message.attribute(IFINFOMSG_BYTES, IFLA.linkInfo);
  const kind = info?.attribute(0, IFLA_INFO.kind)?.text();
  const inVrf = info?.attribute(0, IFLA_INFO.masterKind)?.text() === 'vrf';
  const masterVrf = inVrf ? message.attribute(IFINFOMSG_BYTES, IFLA.master)?.uint32() : undefined;
  return {
    name: message.attribute(IFINFOMSG_BYTES, IFLA.name)?.text() ?? '',
    index,
    mac,
    up: (flags & IFF.up) !== 0,
    // IFF_LOWER_UP follows the carrier at once, while IFF_RUNNING may lag by a second.
    carrier: (flags & IFF.up) !== 0 && (flags & (IFF.lowerUp | IFF.dormant)) === IFF.lowerUp,
    loopback: (flags & IFF.loopback) !== 0,
    ethernet,
    mtu: message.attribute(IFINFOMSG_BYTES, IFLA.mtu)?.uint32() ?? null,
    guid: null,
    addresses: [],
    noArp: ethernet && (flags & IFF.noArp) !== 0 ? true : undefined,
    kind,
    altNames: message
      .attribute(IFINFOMSG_BYTES, IFLA.properties)
      ?.values()
      .map((value) => value.text()),
    vrf: kind === 'vrf' ? index : masterVrf,
    carrierChanges: message.attribute(IFINFOMSG_BYTES, IFLA.carrierChanges)?.uint32(),
  };
}

export function parseInterfaceAddress(message: Message): (InterfaceAddress & { index: number }) | null {
  // On a point-to-point link IFA_ADDRESS is the peer's.
  const ip = (message.attribute(IFADDRMSG_BYTES, IFA.local) ?? message.attribute(IFADDRMSG_BYTES, IFA.address))?.ip();
  if (message.family() === null || ip === undefined || ip === null) return null;
  return { index: message.uint32(4), ip, prefixLength: message.uint8(1) };
}

function linkRequest(index: number): Request {
  return {
    type: RTM_GETLINK,
    words: [0, index, 0, 0],
    attributes: [[IFLA.extMask, uint32Value(RTEXT_FILTER_SKIP_STATS)]],
  };
}

export const dumpLinks = <T>(socket: NetlinkSocket, parse: (message: Message) => T): T[] =>
  socket.dump(linkRequest(0), 'interfaces', parse);

export function readLink(socket: NetlinkSocket, index: number): NetworkInterface | null {
  const answer = socket.ask(linkRequest(index), parseLink);
  return Array.isArray(answer) ? (answer[0] ?? null) : null;
}

export const dumpAddresses = <T>(socket: NetlinkSocket, parse: (message: Message) => T | null): T[] =>
  socket.dump({ type: RTM_GETADDR, words: [0, 0] }, 'addresses', parse);

export function readInterfaces(socket: NetlinkSocket): NetworkInterface[] {
  const links = dumpLinks(socket, parseLink);
  const byIndex = new Map(links.map((link) => [link.index, link]));
  const usable = (message: Message) => {
    const address = isUsable(message.uint8(2)) ? parseInterfaceAddress(message) : null;
    return address && { ...address, label: message.attribute(IFADDRMSG_BYTES, IFA.label)?.text() };
  };
  for (const { index, ip, prefixLength, label } of dumpAddresses(socket, usable)) {
    const link = byIndex.get(index);
    link?.addresses.push({ ip, prefixLength, label: label === link.name ? undefined : label });
  }
  return links;
}
