import { formatMac, type Mac, parseMac } from '../../packets/mac.js';
import { invalid, quote } from '../../support/checks.js';
import type { Vendor } from '../../vendors/index.js';
import { macKind } from '../../vendors/kind.js';
import type { LookupCall } from './lookup.js';

/** The result of `vendor`. */
export interface VendorResult extends Vendor {
  /** With colons. A prefix stays as short as it was given. */
  mac: string;
  /** What `macKind` gives for the MAC, or for both ends of the prefix. */
  macKind: string | null;
}

/** From the 6 digits of IEEE's largest blocks to 10, since 11 are more likely a mistyped MAC. */
const PREFIX = /^(?:\w\w([:-])\w\w\1\w\w(?:\1\w\w?|\1\w\w\1\w\w?)?\1?|\w{4}\.\w{2,4}|\w{4}\.\w{4}\.\w\w?|\w{6,10})$/;

function hexDigits(text: string): string | null {
  const mac = parseMac(text);
  if (mac !== null) return formatMac(mac, 'bare');
  const digits = text.replace(/[:.-]/g, '').toLowerCase();
  return PREFIX.test(text) && /^[0-9a-f]+$/.test(digits) ? digits : null;
}

export async function vendor({ nameVendor }: Pick<LookupCall, 'nameVendor'>, text: string): Promise<VendorResult> {
  const digits = typeof text === 'string' ? hexDigits(text.trim()) : null;
  const hint =
    'Write it like b8:27:eb:00:00:14, B8-27-EB-00-00-14, b827.eb00.0014 or b827eb000014. A prefix needs three bytes.';
  if (digits === null) throw invalid(`${quote(text)} is not a MAC address`, hint);
  const filledWith = (digit: string): Mac => Number.parseInt(digits.padEnd(12, digit), 16);
  const kind = macKind(filledWith('0'));
  return {
    mac: digits.replace(/..(?!$)/g, '$&:'),
    ...nameVendor(filledWith('0'), digits.length),
    macKind: kind === macKind(filledWith('f')) ? kind : null,
  };
}
