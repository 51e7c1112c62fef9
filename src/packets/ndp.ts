import { allocate, read8, read48, read128, write48, write128 } from './bytes.js';
import { type Endpoints, encodeIcmp, type Icmp } from './icmp.js';
import { type Ipv6, isHostIp, isLinkLocalIpv6 } from './ip.js';
import type { Ipv6Packet } from './ipv6.js';
import type { Mac } from './mac.js';

/** The ICMPv6 types of Neighbor Discovery (RFC 4861 section 4). */
export const NdpType = {
  routerSolicitation: 133,
  routerAdvertisement: 134,
  neighborSolicitation: 135,
  neighborAdvertisement: 136,
} as const;

/** The parts of a Neighbor Discovery message (RFC 4861 section 4) that tie an address to a MAC. */
export interface Ndp {
  type: number;
  /** Null in router messages. */
  target: Ipv6 | null;
  /** The target link-layer address of a neighbour advertisement; the source one of the other messages. */
  mac: Mac | null;
  router: boolean;
  solicited: boolean;
  override: boolean;
}

/** Any other hop limit means that a router forwarded the message (RFC 4861 section 3.1). */
export const NDP_HOP_LIMIT = 255;
export const ALL_NODES: Ipv6 = (0xff02n << 112n) | 1n;
export const ALL_ROUTERS: Ipv6 = (0xff02n << 112n) | 2n;

const SOLICITED_NODE_PREFIX = (0xff02n << 88n) | 0x1ffn;
const FLAG = { router: 0x8000_0000, solicited: 0x4000_0000, override: 0x2000_0000 };
/** Where the options start in the ICMP payload, by message type. */
const OPTIONS_AT: Record<number, number> = { 133: 0, 134: 8, 135: 16, 136: 16 };
const OPTION_UNIT_BYTES = 8;

const macOptionFor = (type: number): number => (type === NdpType.neighborAdvertisement ? 2 : 1);

export const isNdp = (icmp: Icmp): boolean => icmp.family === 6 && icmp.type in OPTIONS_AT;

/** RFC 4291 section 2.7.1. */
export const solicitedNode = (ip: Ipv6): Ipv6 => (SOLICITED_NODE_PREFIX << 24n) | (ip & 0xff_ffffn);

/** RFC 2464 section 7. */
export const multicastMac = (group: Ipv6): Mac => 0x3333 * 2 ** 32 + Number(group & 0xffff_ffffn);

/** Null unless the message passes the validity checks of RFC 4861 sections 6.1 and 7.1. */
export function decodeNdp(icmp: Icmp, packet: Ipv6Packet): Ndp | null {
  const { type, payload } = icmp;
  const optionsAt = OPTIONS_AT[type];
  if (optionsAt === undefined || payload.length < optionsAt || icmp.code !== 0 || !icmp.checksumOk) return null;
  // RFC 6980 section 5 forbids fragmented Neighbor Discovery.
  if (packet.ttl !== NDP_HOP_LIMIT || packet.id !== null) return null;

  let mac: Mac | null = null;
  for (let at = optionsAt, length = 0; at < payload.length; at += length) {
    length = read8(payload, at + 1) * OPTION_UNIT_BYTES;
    if (length === 0 || at + length > payload.length) return null;
    if (read8(payload, at) === macOptionFor(type) && length === OPTION_UNIT_BYTES) mac = read48(payload, at + 2);
  }
  const flags = type === NdpType.neighborAdvertisement ? icmp.rest : 0;
  const ndp = {
    type,
    target: type >= NdpType.neighborSolicitation ? read128(payload, 0) : null,
    mac,
    router: (flags & FLAG.router) !== 0,
    solicited: (flags & FLAG.solicited) !== 0,
    override: (flags & FLAG.override) !== 0,
  };
  return addressesAreValid(ndp, packet) ? ndp : null;
}

function addressesAreValid({ type, target, mac, solicited }: Ndp, { source, destination }: Ipv6Packet): boolean {
  if (target !== null && !isHostIp(target)) return false;
  if (type === NdpType.routerAdvertisement) return isLinkLocalIpv6(source);
  if (type === NdpType.neighborAdvertisement) return !solicited || isHostIp(destination);
  if (source !== 0n) return true;
  return mac === null && (type === NdpType.routerSolicitation || destination >> 24n === SOLICITED_NODE_PREFIX);
}

/** The ICMPv6 message. Send it with a hop limit of 255. */
export function encodeNdp(ndp: Pick<Ndp, 'type'> & Partial<Ndp>, endpoints: Endpoints): Uint8Array {
  const { type, target = null, mac = null } = ndp;
  const optionsAt = OPTIONS_AT[type] ?? 0;
  const payload = allocate(optionsAt + (mac === null ? 0 : OPTION_UNIT_BYTES));
  if (target !== null) write128(payload, 0, target);
  if (mac !== null) {
    payload.set([macOptionFor(type), 1], optionsAt);
    write48(payload, optionsAt + 2, mac);
  }
  const rest =
    (ndp.router ? FLAG.router : 0) | (ndp.solicited ? FLAG.solicited : 0) | (ndp.override ? FLAG.override : 0);
  return encodeIcmp({ type, code: 0, rest, payload }, endpoints);
}
