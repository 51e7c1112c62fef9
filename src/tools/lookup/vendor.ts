import { formatMac, parseMac } from '../../packets/mac.js';
import { invalid, quote } from '../../support/checks.js';
import type { Vendor } from '../../vendors/index.js';
import type { LookupCall } from './lookup.js';

/** The result of `vendor`. */
export interface VendorResult extends Vendor {
  mac: string;
}

export async function vendor({ nameVendor }: Pick<LookupCall, 'nameVendor'>, text: string): Promise<VendorResult> {
  const mac = typeof text === 'string' ? parseMac(text.trim()) : null;
  const hint = 'Write it like b8:27:eb:00:00:14, B8-27-EB-00-00-14, b827.eb00.0014 or b827eb000014.';
  if (mac === null) throw invalid(`${quote(text)} is not a MAC address`, hint);
  return { mac: formatMac(mac), ...nameVendor(mac) };
}
