// The Cisco Discovery Protocol: a SNAP header, a version, a TTL and a checksum, and then TLVs.
import { read16 } from '../bytes.js';
import type { Ethernet } from '../ethernet.js';
import { readText } from './text.js';

/** Cisco's OUI and CDP's protocol ID. */
const SNAP = [0xaa, 0xaa, 0x03, 0x00, 0x00, 0x0c, 0x20, 0x00];
const MAX_LENGTH_FIELD = 1500;
const TLVS_AT = 12;
const TLV = { deviceId: 1, platform: 6, systemName: 20 };
/** A TLV's length counts its type and the length itself. */
const HEADER_BYTES = 4;

/** What the sender says of itself, with empty text for the rest. Null for a frame of another protocol. */
export function decodeCdp({ etherType, payload }: Ethernet): { name: string; model: string } | null {
  if (etherType > MAX_LENGTH_FIELD || !SNAP.every((byte, at) => payload[at] === byte)) return null;
  const values = new Map<number, Uint8Array>();
  for (let at = TLVS_AT; at + HEADER_BYTES <= payload.length; ) {
    const end = at + read16(payload, at + 2);
    if (end < at + HEADER_BYTES || end > payload.length) break;
    values.set(read16(payload, at), payload.subarray(at + HEADER_BYTES, end));
    at = end;
  }
  const text = (type: number): string => readText(values.get(type) ?? new Uint8Array());
  // A switch that sends a system name has its MAC or serial number as its device ID.
  return { name: text(TLV.systemName) || text(TLV.deviceId), model: text(TLV.platform) };
}
