import { isHostIp } from '../../packets/ip.js';
import { reservedAddresses } from '../../system/routing.js';
import { FEW_ADDRESSES, type System } from '../../system/system.js';
import type { RawNeighbor } from '../../system/types.js';
import { findRange, type Range, single, splitRanges, subnetRange } from '../../targets/ranges.js';
import type { Series } from './series.js';

export interface Stretches {
  ranges: Range[];
  /** The kernel's table, as it was read for them. */
  neighbors: RawNeighbor[];
}

/**
 * The runs of IPv4 addresses that the kernel treats alike: with no edge of a route or rule, no address of ours and no
 * permanent entry inside. Null if that cannot be told, or is more work than asking about each address.
 */
export async function readStretches(system: System, addresses: number): Promise<Stretches | null> {
  const prefixes = addresses > FEW_ADDRESSES ? await system.prefixes(addresses) : null;
  const neighbors = prefixes && (await system.rawNeighbors(4).catch(() => null));
  if (!prefixes || !neighbors || prefixes.some(({ multipath }) => multipath)) return null;
  const interfaces = await system.interfaces();
  const own = interfaces.flatMap(({ addresses }) => addresses);
  const permanent = neighbors.filter(({ state }) => state === 'permanent').map(({ ip }) => ip);
  const alone = [...own.map(({ ip }) => ip), ...interfaces.flatMap(reservedAddresses), ...permanent];
  const blocks = [...prefixes, ...own].flatMap(({ ip, prefixLength }) =>
    typeof ip === 'number' ? subnetRange(ip, prefixLength) : [],
  );
  const edges = [...blocks, ...alone.filter((ip) => typeof ip === 'number').map(single)];
  return { ranges: splitRanges([subnetRange(0, 0)], edges), neighbors };
}

/** Groups targets by stretch, so that the kernel is asked once for each group. */
export function groupAlike(stretches: Stretches | null, series: readonly Series[]): Series[][] {
  if (!stretches) return series.map((each) => [each]);
  const byStretch = new Map<number, Series[]>();
  const groups: Series[][] = [];
  series.forEach((each) => {
    const { ip } = each;
    const stretch = typeof ip === 'number' && isHostIp(ip) ? findRange(stretches.ranges, ip) : -1;
    const group = byStretch.get(stretch);
    if (group && group[0]?.through === each.through) group.push(each);
    else {
      const started = [each];
      groups.push(started);
      if (stretch >= 0) byStretch.set(stretch, started);
    }
  });
  return groups;
}
