import { formatTimeMs } from '../../capture/time.js';
import { parseIp, parseIpv4 } from '../../packets/ip.js';
import { findRange, mergeRanges, type Range, single, subnetRange, subtractRanges } from '../../targets/ranges.js';
import type { NameVendor } from '../../vendors/index.js';
import { type Database, loadDevices, type Observations, record } from '../inventory/index.js';
import type { ScanProgress } from '../scan/index.js';
import type { Device } from './device.js';
import type { LinkDescription } from './link.js';
import { storedRows } from './stored.js';

/** What one run of `devices` asked and heard. */
export interface ScanResult {
  rows: Device[];
  /** The last report of each family's sweep. */
  sweeps: ScanProgress[];
  /** The MACs and addresses of entries that only the OS's table has. They may be there or not. */
  unconfirmed: Set<string>;
  hadTargets: boolean;
}

/** Where silence means something: the addresses that were asked, with no answer lost on our side. */
function coverage({ sweeps, hadTargets }: ScanResult, link: LinkDescription) {
  const sound = sweeps.filter(({ dropped }) => dropped === 0);
  const asked = mergeRanges(
    sound
      .flatMap(({ ranges }) => ranges.filter((range) => range.interface === link.interface))
      .map(({ first, last }): Range => ({ first: parseIpv4(first) ?? 0, last: parseIpv4(last) ?? 0 })),
  );
  const own = sweeps.flatMap(({ ownAddresses }) => ownAddresses.flatMap((ip) => parseIpv4(ip) ?? []));
  // Without frames, IPv6 hosts may be asked only if the OS already knows them.
  const ipv6 = !hadTargets && sound.some(({ ranges, method }) => ranges.length === 0 && method === 'wire');
  const [address = '', length] = link.subnet.split('/');
  const start = parseIpv4(address);
  const subnet = start === null ? null : subnetRange(start, Number(length));
  const covers = (all: Range): boolean =>
    subtractRanges([all], [...asked, ...[...own, all.first, all.last].map(single)]).length === 0;
  return {
    whole: subnet ? covers(subnet) : !hadTargets && sound.length === sweeps.length,
    wasAsked(text: string): boolean {
      const ip = parseIp(text);
      return typeof ip === 'number' ? findRange(asked, ip) >= 0 : ipv6;
    },
  };
}

/**
 * Stores one link's part of a scan, and marks its rows. Returns the rows of the devices that are away.
 * A scan that does not show which network this is stores nothing, and makes nobody away.
 */
export function recordScan(
  database: Database,
  nameVendor: NameVendor,
  result: ScanResult,
  link: LinkDescription,
): Device[] {
  const answered = result.rows.filter((row) => row.interface === link.interface && !row.unconfirmed);
  const here = new Map(answered.map((row) => [row.mac, row]));
  const { whole, wasAsked } = coverage(result, link);
  const timeMs = Date.now();
  const load = (id: number) => loadDevices(database, 'network = :id', { id });

  function observe({ id, newcomers }: { id: number; newcomers: string[] }): Observations {
    const sure = load(id).filter(({ mac }) => !result.unconfirmed.has(mac));
    const storedAddresses = new Map(sure.map(({ mac, addresses }) => [mac, addresses]));
    const sightings = [...here.values()].map(({ mac, addresses, names, model, lastSeen }) => {
      const dropped = storedAddresses.get(mac)?.filter((ip) => wasAsked(ip) && !addresses.includes(ip));
      return {
        mac,
        addresses: addresses.filter((ip) => !result.unconfirmed.has(ip)),
        names,
        model,
        dropped,
        isNew: newcomers.includes(mac),
        timeMs: Date.parse(lastSeen ?? ''),
      };
    });
    // After a scan of a part, a silent device may only have moved to the rest.
    const silent = whole ? sure.filter(({ mac }) => !here.has(mac)) : [];
    const away = silent.filter(
      ({ status, addresses }) => status !== 'away' && (addresses.length === 0 || addresses.some(wasAsked)),
    );
    return { sightings, away: away.map(({ mac }) => ({ mac, timeMs })), baseline: whole };
  }

  const network = record(database, { ...link, macs: [...here.keys()] }, timeMs, observe);
  const after = network ? load(network.id) : [];
  for (const { mac, status, label, firstMs } of after) {
    const row = here.get(mac);
    if (row) Object.assign(row, { status, label, firstSeen: formatTimeMs(firstMs ?? timeMs) });
  }
  const gone = whole ? after.filter(({ mac, status }) => status === 'away' && !result.unconfirmed.has(mac)) : [];
  return storedRows(nameVendor, gone);
}
