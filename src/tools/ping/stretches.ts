import { type Ip, isHostIp } from '../../packets/ip.js';
import { reservedAddresses } from '../../system/routing.js';
import { FEW_ADDRESSES, type System } from '../../system/system.js';
import { findRange, type Range, single, splitRanges, subnetRange } from '../../targets/ranges.js';
import { RecentHops } from './recent-hops.js';
import type { Series } from './series.js';

export interface Stretches {
  ranges: Range[];
  /** By interface, the MACs to which the kernel would send without asking. */
  reachable: Map<string | null, RecentHops>;
}

async function readTable(system: System, nowMs: number) {
  const permanent: Ip[] = [];
  const reachable: Stretches['reachable'] = new Map();
  await system.eachNeighbor(4, ({ ip, mac, state, interface: name }) => {
    if (state === 'permanent') permanent.push(ip);
    if (state !== 'reachable' || mac === null) return;
    if (!reachable.has(name)) reachable.set(name, new RecentHops());
    reachable.get(name)?.note(ip, mac, nowMs);
  });
  return { permanent, reachable };
}

/**
 * The runs of IPv4 addresses that the kernel treats alike: with no edge of a route or rule, no address of ours and no
 * permanent entry inside. Null if that cannot be told, or is more work than asking about each address.
 */
export async function readStretches(system: System, addresses: number, nowMs: number): Promise<Stretches | null> {
  const prefixes = addresses > FEW_ADDRESSES ? await system.prefixes(addresses) : null;
  const table = prefixes && (await readTable(system, nowMs).catch(() => null));
  if (!prefixes || !table || prefixes.some(({ multipath }) => multipath)) return null;
  const interfaces = await system.interfaces();
  const own = interfaces.flatMap(({ addresses }) => addresses);
  const alone = [...own.map(({ ip }) => ip), ...interfaces.flatMap(reservedAddresses), ...table.permanent];
  const blocks = [...prefixes, ...own].flatMap(({ ip, prefixLength }) =>
    typeof ip === 'number' ? subnetRange(ip, prefixLength) : [],
  );
  const edges = [...blocks, ...alone.filter((ip) => typeof ip === 'number').map(single)];
  return { ranges: splitRanges([subnetRange(0, 0)], edges), reachable: table.reachable };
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
