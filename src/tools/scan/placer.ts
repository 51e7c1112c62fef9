import { familyOf, formatIp, type Ip, type Ipv6, parseIpv6 } from '../../packets/ip.js';
import { mapConcurrently } from '../../support/pool.js';
import { chosenInterface, linkFor, taggedPath } from '../../system/locate.js';
import {
  type Exclusions,
  type NamedAddress,
  NOT_HOSTS,
  type ResolvedTarget,
  rangeOf,
} from '../../system/resolve-list.js';
import { readRouteRanges } from '../../system/route-ranges.js';
import { hasNeighbors, reservedAddresses } from '../../system/routing.js';
import type { System } from '../../system/system.js';
import type { NetworkInterface, Path } from '../../system/types.js';
import { checkSize, countAddresses } from '../../targets/gather.js';
import { formatRange, type Range, single, sizeOf, splitRanges, subtractRanges } from '../../targets/ranges.js';
import type { Job } from './sweep.js';

type Ipv6Host = NamedAddress & { ip: Ipv6 };

interface Scope {
  /** Only these interfaces are used, unless there are none. */
  named: NetworkInterface[];
  vlans: (number | null)[];
  /** Frames that were asked for are sent even where the OS itself would use no ARP. */
  byFrames: boolean;
  /** Find every IPv6 node on the named interfaces. */
  allNodes: boolean;
  exclusions: Exclusions;
  force: boolean | undefined;
}

const reservedOn = (iface: NetworkInterface): Set<Ip> =>
  new Set([...iface.addresses.map(({ ip }) => ip), ...reservedAddresses(iface)]);

const holds = ({ first, last }: Range<Ipv6>, ip: Ip): boolean => typeof ip === 'bigint' && ip >= first && ip <= last;

const eachAddress = (range: Range): Range[] =>
  Array.from({ length: sizeOf(range) }, (_, at) => single(range.first + at));

/** Adds a range to a sorted list, joining it to the last one if they touch and agree in `key`. */
function extend<T extends Range>(ranges: T[], next: T, key: keyof T): void {
  const previous = ranges.at(-1);
  if (previous && previous.last + 1 === next.first && previous[key] === next[key]) previous.last = next.last;
  else ranges.push(next);
}

function whereIs(path: Path | null): string {
  if (!path) return 'with no route';
  if (path.gateway !== null) return `behind the gateway ${formatIp(path.gateway)}`;
  return `on ${path.interface.name}, which has no ${path.interface.noArp ? 'ARP' : 'MACs'}`;
}

/** Places each target on the interface and VLAN through which it can be asked. `offLink` explains the others. */
export async function placeTargets(system: System, targets: readonly ResolvedTarget[], scope: Scope) {
  const { named, byFrames, exclusions } = scope;
  const vlans = scope.vlans.length > 0 ? scope.vlans : [null];
  const interfaces = await system.interfaces();
  const jobs = new Map<string, Job>();
  const offLink: string[] = [];
  const canAsk = (iface: NetworkInterface): boolean => (byFrames ? iface.ethernet : hasNeighbors(iface));
  const noteOffLink = (range: Range<Ip>, away: string) =>
    offLink.push(`${formatRange(range)} is off-link, ${away}, and was not scanned`);

  function jobOn(iface: NetworkInterface, vlan: number | null): Job {
    const key = `${vlan} ${iface.name}`;
    const job = jobs.get(key) ?? { iface, vlan, segments: [], hosts: [], discover: null };
    jobs.set(key, job);
    return job;
  }

  /** Where an address is on the link; or, if it is nowhere and is not ours, where it is instead. */
  async function place(ip: Ip, chosen: (NetworkInterface | null)[]) {
    const places: { job: Job; path: Path }[] = [];
    let elsewhere: Path | null = null;
    for (const through of chosen.length > 0 ? chosen : [null]) {
      for (const vlan of vlans) {
        const path =
          vlan === null ? await system.path(ip, through) : taggedPath(await linkFor(system, ip, through), ip);
        const onLink = path && !path.local && path.gateway === null && canAsk(path.interface);
        if (onLink) places.push({ job: jobOn(path.interface, vlan), path });
        else elsewhere ??= path;
      }
    }
    const own = elsewhere?.local && !elsewhere.interface.loopback;
    return { places, away: places.length > 0 || own ? null : whereIs(elsewhere) };
  }

  async function addRanges(ranges: Range[]): Promise<void> {
    const reserved = new Map(interfaces.map((iface) => [iface.name, reservedOn(iface)]));
    const routed = await readRouteRanges(system, countAddresses(ranges));
    // Each piece is routed like its first address. Which of several gateways it has is no matter here.
    const pieces = routed ? splitRanges(ranges, routed.ranges) : ranges.flatMap(eachAddress);
    const remote: (Range & { away: string })[] = [];
    const placePiece = async (piece: Range) => ({ piece, ...(await place(piece.first, named)) });
    await mapConcurrently(pieces, 64, placePiece, ({ piece, places, away }) => {
      if (away !== null) extend(remote, { ...piece, away }, 'away');
      for (const { job, path } of places) {
        const isReserved = path.broadcast || reserved.get(job.iface.name)?.has(piece.first);
        if (job.vlan !== null || !isReserved) extend(job.segments, { ...piece, source: path.source }, 'source');
      }
    });
    for (const range of remote) noteOffLink(range, range.away);
  }

  async function addHost(address: Ipv6Host): Promise<void> {
    const { ip, zone } = address;
    const chosen = zone === null && named.length > 0 ? named : [await chosenInterface(system, address)];
    const { places, away } = await place(ip, chosen);
    if (away !== null) noteOffLink({ first: ip, last: ip }, away);
    for (const { job } of places) job.hosts.push(ip);
  }

  /** Listens for wanted IPv6 nodes, starting from those that the OS has heard of. */
  async function addDiscovery(iface: NetworkInterface): Promise<void> {
    const wanted = (ip: Ipv6) => !exclusions.has(ip) && (scope.allNodes || prefixes.some((each) => holds(each, ip)));
    const known = (await system.neighbors(6).catch(() => [])).filter((row) => row.mac && row.interface === iface.name);
    for (const vlan of vlans) {
      const job = jobOn(iface, vlan);
      job.discover = wanted;
      if (vlan === null) job.hosts.push(...known.flatMap(({ ip }) => parseIpv6(ip) ?? []).filter(wanted));
    }
  }

  async function addPrefix(prefix: Range<Ipv6>): Promise<void> {
    const candidates = (named.length > 0 ? named : interfaces).filter(canAsk);
    const onPrefix = candidates.filter(({ addresses }) => addresses.some(({ ip }) => holds(prefix, ip)));
    if (onPrefix.length === 0)
      offLink.push(`No interface has an address in ${formatRange(prefix)}, so it is off-link and was not scanned`);
    for (const iface of onPrefix) await addDiscovery(iface);
  }

  const listed = targets.flatMap((target) => rangeOf(target) ?? []);
  const ranges = subtractRanges(listed, exclusions.ranges);
  const hosts = targets.filter((each): each is Ipv6Host => 'ip' in each && familyOf(each.ip) === 6);
  const prefixes = targets.flatMap((target) => ('prefix' in target ? target.prefix : []));
  checkSize(countAddresses(ranges) + hosts.length, scope.force);
  if (ranges.length > 0) await addRanges(subtractRanges(ranges, NOT_HOSTS));
  for (const host of hosts) if (!exclusions.has(host.ip)) await addHost(host);
  for (const iface of scope.allNodes ? named : []) await addDiscovery(iface);
  for (const prefix of prefixes) await addPrefix(prefix);
  const hasWork = ({ segments, hosts, discover }: Job) => segments.length + hosts.length > 0 || discover;
  return { jobs: [...jobs.values()].filter(hasWork), offLink };
}
