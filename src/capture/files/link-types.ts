// Link-layer headers, by their numbers in draft-ietf-opsawg-pcaplinktype.
import { read8, read16, read48 } from '../../packets/bytes.js';
import { type Encapsulation, type Ethernet, EtherType, readEncapsulation } from '../../packets/ethernet.js';
import { decodeFrame, decodePayload, type Layers } from '../../packets/frame.js';
import type { Mac } from '../../packets/mac.js';
import type { FrameRecord } from './format.js';

export const LinkType = {
  null: 0,
  ethernet: 1,
  ppp: 9,
  raw: 101,
  loop: 108,
  cooked: 113,
  ipv4: 228,
  ipv6: 229,
  cooked2: 276,
};

interface LinkLayer {
  /** Null when the header is cut short. */
  unwrap(bytes: Uint8Array, at: number, end: number): Encapsulation | null;
  source?(bytes: Uint8Array, at: number): Mac | null;
}

/** The EtherType for a payload that is not IP, behind a header that has no EtherType of its own. */
const OTHER = 0xffff;
const BY_IP_VERSION: Record<number, number> = { 4: EtherType.ipv4, 6: EtherType.ipv6 };
const BY_PPP_PROTOCOL: Record<number, number> = { 33: EtherType.ipv4, 87: EtherType.ipv6 };
/** AF_INET6 differs between Windows, the BSDs and macOS. */
const INET6_FAMILIES = [23, 24, 28, 30];
const PPP_ADDRESS_AND_CONTROL = 0xff03;

const ethernet: LinkLayer = {
  unwrap: (bytes, at, end) => readEncapsulation(read16(bytes, at + 12), bytes, at + 14, end),
  source: (bytes, at) => read48(bytes, at + 6),
};

const cooked: LinkLayer = {
  unwrap: (bytes, at, end) => readEncapsulation(read16(bytes, at + 14), bytes, at + 16, end),
  source: (bytes, at) => (read16(bytes, at + 4) === 6 ? read48(bytes, at + 6) : null),
};

const cooked2: LinkLayer = {
  unwrap: (bytes, at, end) => readEncapsulation(read16(bytes, at), bytes, at + 20, end),
  source: (bytes, at) => (read8(bytes, at + 11) === 6 ? read48(bytes, at + 12) : null),
};

const raw: LinkLayer = {
  unwrap: (bytes, at, end) =>
    at < end ? readEncapsulation(BY_IP_VERSION[read8(bytes, at) >>> 4] ?? OTHER, bytes, at, end) : null,
};

const loopback: LinkLayer = {
  unwrap(bytes, at, end) {
    // 32 bits in the byte order of the machine that captured it, which need not be the file's.
    const family = read8(bytes, at) | read8(bytes, at + 3);
    const type = family === 2 ? EtherType.ipv4 : INET6_FAMILIES.includes(family) ? EtherType.ipv6 : OTHER;
    return readEncapsulation(type, bytes, at + 4, end);
  },
};

const ppp: LinkLayer = {
  unwrap(bytes, start, end) {
    const at = read16(bytes, start) === PPP_ADDRESS_AND_CONTROL ? start + 2 : start;
    // An odd first byte is a protocol compressed to one byte (RFC 1661 section 6.5).
    const short = read8(bytes, at) % 2 === 1;
    const protocol = short ? read8(bytes, at) : read16(bytes, at);
    return readEncapsulation(BY_PPP_PROTOCOL[protocol] ?? OTHER, bytes, at + (short ? 1 : 2), end);
  },
};

const LAYERS: Record<number, LinkLayer> = {
  [LinkType.null]: loopback,
  [LinkType.ethernet]: ethernet,
  [LinkType.ppp]: ppp,
  // Old files hold the OS's own number for raw IP.
  12: raw,
  14: raw,
  [LinkType.raw]: raw,
  [LinkType.loop]: loopback,
  [LinkType.cooked]: cooked,
  [LinkType.ipv4]: raw,
  [LinkType.ipv6]: raw,
  [LinkType.cooked2]: cooked2,
};

export const isSupported = (linkType: number): boolean => LAYERS[linkType] !== undefined;

export const hasEtherType = (linkType: number): boolean => LAYERS[linkType]?.source !== undefined;

export const unwrap = ({ linkType, bytes, at, end }: FrameRecord): Encapsulation | null =>
  LAYERS[linkType]?.unwrap(bytes, at, end) ?? null;

/** The sender's MAC, where the header has one. Only for a frame that `unwrap` accepts. */
export const sourceOf = ({ linkType, bytes, at }: FrameRecord): Mac | null =>
  LAYERS[linkType]?.source?.(bytes, at) ?? null;

/** Every layer of a frame. Another kind of header stands in as Ethernet, with zero for a MAC that it lacks. */
export function decodeRecord(record: FrameRecord): Layers {
  const inner = unwrap(record);
  if (inner === null) return decodeFrame(record.bytes.subarray(0, 0));
  const { vlans, snap, etherType, payloadAt } = inner;
  const destination = record.linkType === LinkType.ethernet ? read48(record.bytes, record.at) : 0;
  const payload = record.bytes.subarray(payloadAt, record.end);
  const header: Ethernet = { destination, source: sourceOf(record) ?? 0, vlans, snap, etherType, payload };
  return decodePayload(etherType, payload, header);
}
