import { callFailed } from '../../../native/libc.js';
import { type Family, familyOf, formatIp, type Ip } from '../../../packets/ip.js';
import { neighborRow, unhiddenMac } from '../../rows.js';
import type { Neighbor, NeighborState, NetworkInterface, RawNeighbor } from '../../types.js';
import { ADDRESS_FAMILY, ipValue, type Message } from './message.js';
import type { NetlinkSocket } from './socket.js';

const RTM_GETNEIGH = 30;
const NDMSG_BYTES = 12;
const NDA = { destination: 1, linkAddress: 2, cacheInfo: 3 };
/** The kernel gives ages in ticks of USER_HZ. */
const TICK_MS = 10;
/** Bits of `ndm_state`. NUD_NOARP entries are fixed, and mostly multicast or loopback. */
const STATES: Record<number, NeighborState> = {
  0: 'incomplete',
  1: 'incomplete',
  2: 'reachable',
  4: 'stale',
  8: 'delay',
  16: 'probe',
  32: 'failed',
  128: 'permanent',
};
const NUD_NOARP = 0x40;

type Visit = (entry: RawNeighbor) => void;
type InterfaceOf = (index: number) => NetworkInterface | undefined;

function parseRawNeighbor(message: Message, interfaceOf: InterfaceOf): RawNeighbor | null {
  const ip = message.attribute(NDMSG_BYTES, NDA.destination)?.ip() ?? null;
  const mac = message.attribute(NDMSG_BYTES, NDA.linkAddress)?.mac() ?? null;
  const state = STATES[message.uint16(8)] ?? 'permanent';
  return ip === null ? null : { ip, mac, interface: interfaceOf(message.uint32(4))?.name ?? null, state };
}

function parseNeighbor(message: Message, interfaceOf: InterfaceOf): Neighbor | null {
  const entry = parseRawNeighbor(message, interfaceOf);
  if (entry === null) return null;
  const row = neighborRow(entry.ip, entry.mac, entry.interface, entry.state, unhiddenMac);
  // On a link without ARP, the kernel makes up an entry with the link's own MAC for every address.
  if (message.uint16(8) === NUD_NOARP && (row.mac === null || interfaceOf(message.uint32(4))?.noArp)) return null;
  const ticks = message.attribute(NDMSG_BYTES, NDA.cacheInfo)?.uint32();
  if (ticks !== undefined && row.mac !== null && row.state !== 'permanent') row.ageMs = ticks * TICK_MS;
  return row;
}

const dump = <T>(socket: NetlinkSocket, family: Family, parse: (message: Message) => T | null): T[] =>
  socket.dump({ type: RTM_GETNEIGH, words: [ADDRESS_FAMILY[family], 0, 0] }, 'neighbours', parse);

export const readNeighbors = (socket: NetlinkSocket, family: Family, interfaceOf: InterfaceOf): Neighbor[] =>
  dump(socket, family, (message) => parseNeighbor(message, interfaceOf));

export function visitNeighbors(socket: NetlinkSocket, family: Family, interfaceOf: InterfaceOf, visit: Visit): void {
  dump(socket, family, (message) => {
    const entry = parseRawNeighbor(message, interfaceOf);
    if (entry) visit(entry);
    return null;
  });
}

/** Asks for the one entry, so that the size of the table does not matter. */
export function readNeighbor(socket: NetlinkSocket, ip: Ip, on: NetworkInterface): Neighbor | null {
  const words = [ADDRESS_FAMILY[familyOf(ip)], on.index ?? 0, 0];
  const attributes = [[NDA.destination, ipValue(ip)]] as const;
  const answer = socket.ask({ type: RTM_GETNEIGH, words, attributes }, (message) => parseNeighbor(message, () => on));
  if (Array.isArray(answer)) return answer[0] ?? null;
  if (answer.errno === 'ENOENT' || answer.errno === 'ENODEV') return null;
  if (answer.errno !== 'EOPNOTSUPP') throw callFailed('look up a neighbour through netlink', answer.errno);
  // Kernels before 5.0 can only dump.
  const rows = readNeighbors(socket, familyOf(ip), (index) => (index === on.index ? on : undefined));
  return rows.find((row) => row.interface !== null && row.ip === formatIp(ip)) ?? null;
}
