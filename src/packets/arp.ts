import { allocate, read8, read16, read32, read48, write16, write32, write48 } from './bytes.js';
import { EtherType } from './ethernet.js';
import type { Ipv4 } from './ip.js';
import type { Mac } from './mac.js';

/** The values of `Arp.operation` (RFC 826). */
export const ArpOperation = { request: 1, reply: 2 } as const;

/** RFC 826, for IPv4 over 48-bit hardware addresses. */
export interface Arp {
  /** 1 is Ethernet and 6 is IEEE 802. */
  hardwareType: number;
  operation: number;
  senderMac: Mac;
  senderIp: Ipv4;
  targetMac: Mac;
  targetIp: Ipv4;
}

const AT = {
  hardwareType: 0,
  protocolType: 2,
  hardwareLength: 4,
  protocolLength: 5,
  operation: 6,
  senderMac: 8,
  senderIp: 14,
  targetMac: 18,
  targetIp: 24,
};
const LENGTH = 28;

/** `decodeArp` in place: over millions of frames, making a view of each costs more than decoding it. */
export function readArp(bytes: Uint8Array, at: number, end: number): Arp | null {
  if (end - at < LENGTH || read16(bytes, at + AT.protocolType) !== EtherType.ipv4) return null;
  if (read8(bytes, at + AT.hardwareLength) !== 6 || read8(bytes, at + AT.protocolLength) !== 4) return null;
  return {
    hardwareType: read16(bytes, at + AT.hardwareType),
    operation: read16(bytes, at + AT.operation),
    senderMac: read48(bytes, at + AT.senderMac),
    senderIp: read32(bytes, at + AT.senderIp),
    targetMac: read48(bytes, at + AT.targetMac),
    targetIp: read32(bytes, at + AT.targetIp),
  };
}

/** Null if the packet is cut short, or is not for IPv4 over 48-bit addresses. */
export const decodeArp = (bytes: Uint8Array): Arp | null => readArp(bytes, 0, bytes.length);

/** The ARP packet, without an Ethernet header. */
export function encodeArp(arp: Omit<Arp, 'hardwareType'> & Partial<Pick<Arp, 'hardwareType'>>): Uint8Array {
  const bytes = allocate(LENGTH);
  write16(bytes, AT.hardwareType, arp.hardwareType ?? 1);
  write16(bytes, AT.protocolType, EtherType.ipv4);
  bytes[AT.hardwareLength] = 6;
  bytes[AT.protocolLength] = 4;
  write16(bytes, AT.operation, arp.operation);
  write48(bytes, AT.senderMac, arp.senderMac);
  write32(bytes, AT.senderIp, arp.senderIp);
  write48(bytes, AT.targetMac, arp.targetMac);
  write32(bytes, AT.targetIp, arp.targetIp);
  return bytes;
}

/** Changes the IP addresses of the encoded packet that starts at `start`. */
export function rewriteArpAddresses(bytes: Uint8Array, start: number, senderIp: Ipv4, targetIp: Ipv4): void {
  write32(bytes, start + AT.senderIp, senderIp);
  write32(bytes, start + AT.targetIp, targetIp);
}
