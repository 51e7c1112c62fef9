import { loadVendorIndex } from '#vendor-index';
import { isLocallyAdministered, type Mac } from '../packets/mac.js';
import { once } from '../support/once.js';

/** Manufacturers by upper-case hex prefix, read from a newer IEEE list. */
export type VendorList = ReadonlyMap<string, string>;

/** IEEE's MA-S, MA-M and MA-L blocks in hex digits, longest first. */
export const PREFIX_DIGITS = [9, 7, 6];
const OFFSET_DIGITS = 4;

const index = once(loadVendorIndex);

function bundledVendor(prefix: string): string | undefined {
  const { prefixes, names } = index();
  const records = prefixes[prefix.length] ?? '';
  const width = prefix.length + OFFSET_DIGITS;
  for (let low = 0, high = records.length / width; low < high; ) {
    const middle = (low + high) >>> 1;
    const at = middle * width;
    let order = 0;
    for (let digit = 0; order === 0 && digit < prefix.length; digit++) {
      order = records.charCodeAt(at + digit) - prefix.charCodeAt(digit);
    }
    if (order === 0) {
      const start = Number.parseInt(records.slice(at + prefix.length, at + width), 36);
      return Buffer.from(names.slice(start, names.indexOf('\n', start)), 'latin1').toString();
    }
    if (order < 0) low = middle + 1;
    else high = middle;
  }
  return undefined;
}

const hex24 = (value: number): string => (value + 2 ** 24).toString(16).slice(1);

/** The owner of the longest matching prefix. At one length, `newer` wins over the bundled list. */
export function vendorOf(mac: Mac, newer?: VendorList): string | null {
  // A few such prefixes were assigned before the bit had its meaning; today they are random addresses.
  const local = isLocallyAdministered(mac);
  if (local && !newer) return null;
  const digits = (hex24(Math.floor(mac / 2 ** 24)) + hex24(mac % 2 ** 24)).toUpperCase();
  for (const length of PREFIX_DIGITS) {
    const prefix = digits.slice(0, length);
    const vendor = newer?.get(prefix) ?? (local ? undefined : bundledVendor(prefix));
    if (vendor !== undefined) return vendor;
  }
  return null;
}
