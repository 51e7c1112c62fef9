import { unhiddenMac } from '../../rows.js';
import type { InterfaceAddress, NetworkInterface } from '../../types.js';
import { ARPHRD_ETHER, IFF, isUsable } from '../flags.js';
import { ATTRIBUTE_HEADER_BYTES, type Message, type Request, uint32Value } from './message.js';
import type { NetlinkSocket } from './socket.js';

const RTM_GETLINK = 18;
const RTM_GETADDR = 22;
export const IFINFOMSG_BYTES = 16;
const IFADDRMSG_BYTES = 8;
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
  const properties = message.attribute(IFINFOMSG_BYTES, IFLA.properties)?.entries(ATTRIBUTE_HEADER_BYTES);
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
    altNames: properties?.map((property) => property.slice(ATTRIBUTE_HEADER_BYTES).text()),
    vrf: kind === 'vrf' ? index : masterVrf,
    carrierChanges: message.attribute(IFINFOMSG_BYTES, IFLA.carrierChanges)?.uint32(),
  };
}

const linkRequest = (index: number): Request => ({
  type: RTM_GETLINK,
  words: [0, index, 0, 0],
  attributes: [[IFLA.extMask, uint32Value(RTEXT_FILTER_SKIP_STATS)]],
});

export const dumpLinks = <T>(socket: NetlinkSocket, parse: (message: Message) => T): T[] =>
  socket.dump(linkRequest(0), 'interfaces', parse);

export function readLink(socket: NetlinkSocket, index: number): NetworkInterface | null {
  const answer = socket.ask(linkRequest(index), parseLink);
  return Array.isArray(answer) ? (answer[0] ?? null) : null;
}

export const addressAttribute = (message: Message, type: number) => message.attribute(IFADDRMSG_BYTES, type);

type ParseAddress<T> = (address: InterfaceAddress & { index: number }, message: Message) => T | null;

export const dumpAddresses = <T>(socket: NetlinkSocket, parse: ParseAddress<T>): T[] =>
  socket.dump({ type: RTM_GETADDR, words: [0, 0] }, 'addresses', (message) => {
    // On a point-to-point link IFA_ADDRESS is the peer's.
    const ip = (addressAttribute(message, IFA.local) ?? addressAttribute(message, IFA.address))?.ip() ?? null;
    if (message.family() === null || ip === null) return null;
    return parse({ index: message.uint32(4), ip, prefixLength: message.uint8(1) }, message);
  });

export function readInterfaces(socket: NetlinkSocket): NetworkInterface[] {
  const links = dumpLinks(socket, parseLink);
  const byIndex = new Map(links.map((link) => [link.index, link]));
  const usable = dumpAddresses(socket, (address, message) =>
    isUsable(message.uint8(2)) ? { ...address, label: addressAttribute(message, IFA.label)?.text() } : null,
  );
  for (const { index, ip, prefixLength, label } of usable) {
    const link = byIndex.get(index);
    link?.addresses.push({ ip, prefixLength, label: label === link.name ? undefined : label });
  }
  return links;
}
