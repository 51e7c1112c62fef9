import { VENDOR_PARTS } from '#vendor-index';
import { formatMac, isLocallyAdministered, type Mac } from '../packets/mac.js';
import { ErsatzError, messageOf } from '../support/errors.js';

export interface Vendor {
  /** The manufacturer that owns the MAC's prefix. */
  vendor: string | null;
  /** The MAC was set by software, often at random, so it names no manufacturer. */
  locallyAdministered: boolean;
}

/** `knownDigits` is for a prefix: how many of the MAC's hex digits count. */
export type NameVendor = (mac: Mac | null, knownDigits?: number) => Vendor;

/** Manufacturers by upper-case hex prefix, read from a newer IEEE list. */
export type VendorList = ReadonlyMap<string, string>;

/** IEEE's MA-S, MA-M and MA-L blocks in hex digits, longest first. */
export const PREFIX_DIGITS = [9, 7, 6];
/** The lists of arp-scan and Wireshark have prefixes of any length. */
const ANY_DIGITS = [12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2];
const OFFSET_DIGITS = 4;
const MAC_DIGITS = 12;

const parts: (ReturnType<(typeof VENDOR_PARTS)[number]> | undefined)[] = [];

/** A part that cannot be read now, as for lack of a file descriptor, is tried again at its next use. */
function loadPart(index: number) {
  try {
    parts[index] ??= VENDOR_PARTS[index]?.();
    return parts[index];
  } catch (cause) {
    const [reason] = messageOf(cause).split('\n');
    throw new ErsatzError('SYSTEM_ERROR', `Could not read the list of vendors: ${reason}`, { cause });
  }
}

/** Hex in upper case. Number.parseInt would need a substring for each step of the search. */
function readHex(text: string, at: number, digits: number): number {
  let value = 0;
  for (let end = at + digits; at < end; at++) {
    const code = text.charCodeAt(at);
    value = value * 16 + code - (code > 57 ? 55 : 48);
  }
  return value;
}

function bundledVendor(mac: Mac, digits: number): string | undefined {
  const part = loadPart(Math.floor(mac / 2 ** 24) % VENDOR_PARTS.length);
  const records = part?.prefixes[digits] ?? '';
  const prefix = Math.floor(mac / 16 ** (MAC_DIGITS - digits));
  const width = digits + OFFSET_DIGITS;
  for (let low = 0, high = records.length / width; low < high; ) {
    const middle = (low + high) >>> 1;
    const found = readHex(records, middle * width, digits);
    if (found < prefix) low = middle + 1;
    else if (found > prefix) high = middle;
    else {
      const start = Number.parseInt(records.slice(middle * width + digits, (middle + 1) * width), 36);
      return part?.names.slice(start, part.names.indexOf('\n', start));
    }
  }
  return undefined;
}

/** A host is often asked again and again, and the search shows in the time of each lookup. */
let latest: { mac: Mac; vendor: string | null } | undefined;

/** The owner of the longest matching prefix. At one length, `newer` wins over the bundled list. */
export function vendorOf(mac: Mac, newer?: VendorList, knownDigits = MAC_DIGITS): string | null {
  if (newer || knownDigits < MAC_DIGITS) return search(mac, newer, knownDigits);
  if (latest?.mac !== mac) latest = { mac, vendor: search(mac, newer, knownDigits) };
  return latest.vendor;
}

function search(mac: Mac, newer: VendorList | undefined, knownDigits: number): string | null {
  // A few such prefixes were assigned before the bit had its meaning; today they are random addresses.
  const local = isLocallyAdministered(mac);
  const hex = newer ? formatMac(mac, 'bare').toUpperCase() : '';
  for (const digits of newer ? ANY_DIGITS : PREFIX_DIGITS) {
    if (digits > knownDigits) continue;
    const vendor = newer?.get(hex.slice(0, digits)) ?? (local ? undefined : bundledVendor(mac, digits));
    if (vendor !== undefined) return vendor;
  }
  return null;
}
