import { formatTimeMs } from '../../capture/time.js';
import { familyOf, formatIp } from '../../packets/ip.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import type { NameVendor, Vendor } from '../../vendors/index.js';
import type { News } from './learner.js';
import type { Entry, NeighborTable } from './table.js';

interface Binding extends Vendor {
  ip: string;
  mac: string;
  /** The innermost VLAN ID. */
  vlan: number | null;
  /** Null in a capture file. */
  interface: string | null;
  /** The frame's source, when it is not the MAC that the ARP packet names: a bridge, a cluster or a forgery. */
  frameSource: string | null;
}

/** What has been heard of one MAC's hold on one address. */
export interface LearnedNeighbor extends Binding {
  /** It has held the address at the same time as another MAC. */
  conflict: boolean;
  /** Another MAC has claimed the address since, with no sign that this one is still there. */
  replaced: boolean;
  /** ISO 8601 in UTC. Null when the file gives no time. */
  firstSeen: string | null;
  lastSeen: string | null;
  /** How many times it was heard. */
  count: number;
}

/** A neighbour that is new, has changed its MAC, or is in conflict. */
export interface NeighborEvent extends Binding {
  /**
   * `changed`: this MAC replaced `previousMac`. `conflict`: both are live. `mismatch`: a known neighbour's
   * first claim with a `frameSource`.
   */
  type: News['type'];
  /** ISO 8601 in UTC. Null when the file gives no time. */
  time: string | null;
  previousMac: string | null;
}

export const macOrNull = (mac: Mac | null): string | null => (mac === null ? null : formatMac(mac));

export function eventOf(nameVendor: NameVendor, { type, entry, previousMac, sighting }: News): NeighborEvent {
  return {
    type,
    time: formatTimeMs(sighting.timeMs),
    ip: formatIp(entry.ip),
    mac: formatMac(entry.mac),
    previousMac: macOrNull(previousMac),
    ...nameVendor(entry.mac),
    vlan: entry.vlan,
    interface: entry.interfaceName,
    frameSource: macOrNull(sighting.frameSource),
  };
}

const compare = <T>(a: T, b: T): number => (a < b ? -1 : Number(a > b));

const byAddress = (a: Entry, b: Entry): number =>
  compare(a.interfaceName, b.interfaceName) ||
  (a.vlan ?? 0) - (b.vlan ?? 0) ||
  familyOf(a.ip) - familyOf(b.ip) ||
  compare(a.ip, b.ip) ||
  a.firstMs - b.firstMs ||
  a.mac - b.mac;

/** The `limit` neighbours that were heard last, by address. `offsetMs` turns their times into times since 1970. */
export function* neighborsOf(nameVendor: NameVendor, table: NeighborTable, limit = Infinity, offsetMs = 0) {
  for (const entry of table.latest(limit).sort(byAddress)) {
    const conflict = entry.conflictMs > -Infinity;
    yield {
      ip: formatIp(entry.ip),
      mac: formatMac(entry.mac),
      ...nameVendor(entry.mac),
      vlan: entry.vlan,
      interface: entry.interfaceName,
      conflict,
      replaced: !conflict && table.holder(entry.key) !== entry,
      firstSeen: formatTimeMs(entry.firstMs + offsetMs),
      lastSeen: formatTimeMs(entry.lastMs + offsetMs),
      count: entry.count,
      frameSource: macOrNull(entry.frameSource),
    } satisfies LearnedNeighbor;
  }
}
