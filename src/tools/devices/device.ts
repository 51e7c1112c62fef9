import { formatTimeMs } from '../../capture/time.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import type { NameVendor, Vendor } from '../../vendors/index.js';
import { macKind } from '../../vendors/kind.js';
import type { DeviceName } from '../names/index.js';

/** One address of a MAC that has several, with what was said there. */
export interface NamedAddress {
  ip: string;
  name: string;
  names: DeviceName[];
  model: string | null;
}

/** One MAC on one link, with all that is known of it. */
export interface Device extends Vendor {
  mac: string;
  /** IPv4 first, link-local last. Empty for a device whose captured frames tie no address to it. */
  addresses: string[];
  /** The best of `names`. */
  name: string | null;
  /** The hosts file's, then the owner's name for it, then the rest in the order of their sources. */
  names: DeviceName[];
  /** Only where its addresses may be of different hosts, as behind a Wi-Fi bridge: which name is whose. */
  namedAddresses?: NamedAddress[];
  /** The user's own name for it. */
  label: string | null;
  /** As the device gives it, by DNS-SD, SSDP, LLDP or CDP. */
  model: string | null;
  /** What its DHCP client calls itself, in a capture: `MSFT 5.0`, `android-dhcp-14`. */
  vendorClass: string | null;
  /** What the MAC alone tells, such as `QEMU` or `probably private Wi-Fi`. */
  macKind: string | null;
  /** Null in a capture. */
  interface: string | null;
  /** Without an inventory, always `present`. */
  status: 'new' | 'present' | 'away';
  /** Set if it did not answer, and is only in a table that the OS cannot be made to check. It may have left. */
  unconfirmed?: true;
  /** ISO 8601 in UTC. Null when a capture gives no time, or it is unconfirmed. */
  firstSeen: string | null;
  lastSeen: string | null;
  /** Only in a list of what is stored: its subnet, or null if it was imported and has not been seen since. */
  network?: string | null;
}

/** Where and when a MAC was heard. Times are since 1970. */
export interface Seen {
  mac: Mac;
  interface: string | null;
  firstMs: number;
  lastMs: number;
}

/** The row of a device that has no name yet. */
export const unnamedDevice = (nameVendor: NameVendor, seen: Seen, addresses: string[]): Device => ({
  mac: formatMac(seen.mac),
  addresses,
  name: null,
  names: [],
  label: null,
  model: null,
  vendorClass: null,
  ...nameVendor(seen.mac),
  macKind: macKind(seen.mac),
  interface: seen.interface,
  status: 'present',
  firstSeen: formatTimeMs(seen.firstMs),
  lastSeen: formatTimeMs(seen.lastMs),
});
