// The Link Layer Discovery Protocol, IEEE 802.1AB section 8.
import { read16, read32 } from '../bytes.js';
import type { Ethernet } from '../ethernet.js';
import { readText } from './text.js';

const ETHER_TYPE = 0x88cc;
const TLV = { end: 0, name: 5, description: 6, capabilities: 7, organization: 127 };
const HEADER = { bytes: 2, lengthBits: 9, lengthMask: 0x1ff };
/** TIA's OUI, and the subtype of the model name in LLDP-MED's inventory. */
const MED_MODEL = 0x0012_bb0a;
const BRIDGE_OR_ACCESS_POINT = 0x04 | 0x08;

/** What the sender says of itself, with empty text for the rest. Null for a frame of another protocol. */
export function decodeLldp({ etherType, payload }: Ethernet) {
  if (etherType !== ETHER_TYPE) return null;
  const system = { name: '', model: '', description: '', isSwitchOrAccessPoint: false };
  for (let at = 0; at + HEADER.bytes <= payload.length; ) {
    const type = read16(payload, at) >>> HEADER.lengthBits;
    const end = at + HEADER.bytes + (read16(payload, at) & HEADER.lengthMask);
    if (type === TLV.end || end > payload.length) break;
    const value = payload.subarray(at + HEADER.bytes, end);
    if (type === TLV.name) system.name = readText(value);
    if (type === TLV.description) system.description = readText(value);
    // The enabled capabilities follow the possible ones.
    if (type === TLV.capabilities) system.isSwitchOrAccessPoint = (read16(value, 2) & BRIDGE_OR_ACCESS_POINT) !== 0;
    if (type === TLV.organization && read32(value, 0) === MED_MODEL) system.model = readText(value.subarray(4));
    at = end;
  }
  return system;
}
