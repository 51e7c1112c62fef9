import { allocate, read16, read32, read48, write16, write32, write48 } from './bytes.js';
import type { Mac } from './mac.js';

/** The values of `Ethernet.etherType` and `VlanTag.protocol` that the codecs know. */
export const EtherType = { ipv4: 0x0800, arp: 0x0806, vlan: 0x8100, ipv6: 0x86dd, qinq: 0x88a8 } as const;

/** An IEEE 802.1Q tag. */
export interface VlanTag {
  /** The EtherType that introduces the tag. */
  protocol: number;
  priority: number;
  dropEligible: boolean;
  id: number;
}

/** An Ethernet II or 802.3 frame. */
export interface Ethernet {
  destination: Mac;
  source: Mac;
  /** Outermost first. */
  vlans: readonly VlanTag[];
  /** An 802.3 frame whose EtherType is in an LLC/SNAP header (RFC 1042). */
  snap: boolean;
  /** For an 802.3 frame without SNAP this is its length field. */
  etherType: number;
  /** With any padding and frame check sequence: only the next layer knows where it ends. */
  payload: Uint8Array;
}

const AT = { destination: 0, source: 6, etherType: 12 };
const TAG_BYTES = 4;
const MAX_TAGS = 8;
const MAX_LENGTH_FIELD = 1500;
const SNAP_BYTES = 8;
const SNAP_START = 0xaaaa_0300;
const LEGACY_QINQ = 0x9100;
const MIN_FRAME_BYTES = 60;
const UNTAGGED: readonly VlanTag[] = Object.freeze([]);

const isTag = (type: number): boolean => type === EtherType.vlan || type === EtherType.qinq || type === LEGACY_QINQ;

/** The tags and LLC/SNAP header that may stand between a link header's type field and its payload. */
export interface Encapsulation extends Pick<Ethernet, 'vlans' | 'snap' | 'etherType'> {
  payloadAt: number;
}

function readTag(bytes: Uint8Array, at: number, protocol: number): VlanTag {
  const control = read16(bytes, at);
  return { protocol, priority: control >>> 13, dropEligible: (control & 0x1000) !== 0, id: control & 0xfff };
}

/** Follows `type` through the tags and LLC/SNAP header that start at `start`. Null if they are cut short. */
export function readEncapsulation(type: number, bytes: Uint8Array, start: number, end: number): Encapsulation | null {
  let vlans = UNTAGGED;
  let etherType = type;
  let at = start;
  for (; isTag(etherType) && vlans.length < MAX_TAGS && at <= end; at += TAG_BYTES) {
    vlans = [...vlans, readTag(bytes, at, etherType)];
    etherType = read16(bytes, at + 2);
  }
  const snap =
    etherType <= MAX_LENGTH_FIELD && at + 4 <= end && read32(bytes, at) === SNAP_START && !read16(bytes, at + 4);
  if (snap) {
    at += SNAP_BYTES;
    etherType = read16(bytes, at - 2);
  }
  return at > end ? null : { vlans, snap, etherType, payloadAt: at };
}

/** Follows any VLAN tags and LLC/SNAP header. Null if the frame is cut short. */
export function decodeEthernet(bytes: Uint8Array): Ethernet | null {
  const inner = readEncapsulation(read16(bytes, AT.etherType), bytes, AT.etherType + 2, bytes.length);
  if (inner === null) return null;
  return {
    destination: read48(bytes, AT.destination),
    source: read48(bytes, AT.source),
    vlans: inner.vlans,
    snap: inner.snap,
    etherType: inner.etherType,
    payload: bytes.subarray(inner.payloadAt),
  };
}

/** Pads to the minimum frame size, since not every driver does. */
export function encodeEthernet(
  frame: Omit<Ethernet, 'vlans' | 'snap'> & Partial<Pick<Ethernet, 'vlans' | 'snap'>>,
): Uint8Array {
  const { vlans = UNTAGGED, snap = false, payload } = frame;
  const tagBytes = vlans.length * TAG_BYTES;
  const payloadAt = AT.etherType + tagBytes + (snap ? SNAP_BYTES : 0) + 2;
  const bytes = allocate(Math.max(MIN_FRAME_BYTES + tagBytes, payloadAt + payload.length));
  write48(bytes, AT.destination, frame.destination);
  write48(bytes, AT.source, frame.source);
  let at = AT.etherType;
  for (const tag of vlans) {
    write16(bytes, at, tag.protocol);
    write16(bytes, at + 2, (tag.priority << 13) | (tag.dropEligible ? 0x1000 : 0) | tag.id);
    at += TAG_BYTES;
  }
  if (snap) {
    write16(bytes, at, SNAP_BYTES + payload.length);
    write32(bytes, at + 2, SNAP_START);
  }
  write16(bytes, payloadAt - 2, frame.etherType);
  bytes.set(payload, payloadAt);
  return bytes;
}

/** The tags that put a frame on a VLAN; none for null. */
export const tagsFor = (id: number | null): readonly VlanTag[] =>
  id === null ? UNTAGGED : [{ protocol: EtherType.vlan, priority: 0, dropEligible: false, id }];

/** The innermost VLAN, or null. A tag with ID 0 carries only a priority (802.1Q section 9.6). */
export const vlanOf = (vlans: readonly VlanTag[]): number | null =>
  vlans.length === 0 ? null : (vlans.findLast((tag) => tag.id !== 0)?.id ?? null);
