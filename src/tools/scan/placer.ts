import { formatIp, type Ip, type Ipv6, parseIpv6 } from '../../packets/ip.js';
import { mapConcurrently } from '../../support/pool.js';
import { chosenInterface, linkFor, taggedPath } from '../../system/locate.js';
import { NOT_HOSTS } from '../../system/resolve-list.js';
import { readRouteRanges } from '../../system/route-ranges.js';
import { hasNeighbors, reservedAddresses } from '../../system/routing.js';
import type { NetworkInterface, Path } from '../../system/types.js';
import { countAddresses } from '../../targets/gather.js';
import {
  findRange,
  formatRange,
  mergeRanges,
  type Range,
  single,
  sizeOf,
  splitRanges,
  subtractRanges,
} from '../../targets/ranges.js';
import type { ScanCall } from './options.js';
import type { Job } from './sweep.js';
import type { Wanted } from './targets.js';

const reservedOn = (iface: NetworkInterface): Range[] =>
  mergeRanges(
    [...iface.addresses.map(({ ip }) => ip), ...reservedAddresses(iface)]
      .filter((ip) => typeof ip === 'number')
      .map(single),
  );

const eachAddress = (range: Range): Range[] =>
  Array.from({ length: sizeOf(range) }, (_, at) => single(range.first + at));

/** Adds a range to a sorted list, joining it to the last one if they touch and agree in `key`. */
function extend<T extends Range>(ranges: T[], next: T, key: keyof T): void {
  const previous = ranges.at(-1);
  if (previous && previous.last + 1 === next.first && previous[key] === next[key]) previous.last = next.last;
  else ranges.push(next);
}

interface Placing {
  places: { job: Job; path: Path }[];
  away: string | null;
}

function whereIs(path: Path | null): string {
  if (!path) return 'with no route';
  if (path.gateway !== null) return `behind the gateway ${formatIp(path.gateway)}`;
  return `on ${path.interface.name}, which has no ${path.interface.noArp ? 'ARP' : 'MACs'}`;
}

/** Places each target on the interface and VLAN through which it can be asked. */
export class Placer {
  readonly #call: ScanCall;
  readonly #named: NetworkInterface[];
  readonly #vlans: (number | null)[];
  readonly #jobs = new Map<string, Job>();
  readonly #byFrames: boolean;
  readonly offLink: string[] = [];

  constructor(call: ScanCall, named: NetworkInterface[], vlans: (number | null)[], byFrames: boolean) {
    this.#byFrames = byFrames;
    this.#call = call;
    this.#named = named;
    this.#vlans = vlans;
  }

  get jobs(): Job[] {
    return [...this.#jobs.values()].filter(
      ({ segments, hosts, discover }) => segments.length + hosts.length > 0 || discover,
    );
  }

  /** Frames that were asked for are sent even where the OS itself would use no ARP. */
  canAsk(iface: NetworkInterface): boolean {
    return this.#byFrames ? iface.ethernet : hasNeighbors(iface);
  }

  #job(iface: NetworkInterface, vlan: number | null): Job {
    const key = `${vlan} ${iface.name}`;
    const job = this.#jobs.get(key) ?? { iface, vlan, segments: [], hosts: [], discover: null };
    this.#jobs.set(key, job);
    return job;
  }

  /** Where an address is on the link; or, if it is nowhere and is not ours, where it is instead. */
  async #place(ip: Ip, chosen: (NetworkInterface | null)[]): Promise<Placing> {
    const { system } = this.#call;
    const places: Placing['places'] = [];
    let elsewhere: Path | null = null;
    for (const through of chosen.length > 0 ? chosen : [null]) {
      for (const vlan of this.#vlans) {
        const path =
          vlan === null ? await system.path(ip, through) : taggedPath(await linkFor(system, ip, through), ip);
        const onLink = path && !path.local && path.gateway === null && this.canAsk(path.interface);
        if (onLink) places.push({ job: this.#job(path.interface, vlan), path });
        else elsewhere ??= path;
      }
    }
    const own = elsewhere?.local && !elsewhere.interface.loopback;
    return { places, away: places.length > 0 || own ? null : whereIs(elsewhere) };
  }

  #noteOffLink(range: Range<Ip>, away: string): void {
    this.offLink.push(`${formatRange(range)} is off-link, ${away}, and was not scanned`);
  }

  async addRanges(ranges: Range[]): Promise<void> {
    if (ranges.length === 0) return;
    const { system } = this.#call;
    const interfaces = await system.interfaces();
    const reserved = new Map(interfaces.map((iface) => [iface.name, reservedOn(iface)]));
    const hosts = subtractRanges(ranges, NOT_HOSTS);
    const routed = await readRouteRanges(system, countAddresses(hosts));
    // Each piece is routed like its first address. Which of several gateways it has is no matter here.
    const pieces = routed ? splitRanges(hosts, routed.ranges) : hosts.flatMap(eachAddress);
    const offLink: (Range & { away: string })[] = [];
    const file = ({ piece, places, away }: Placing & { piece: Range }): void => {
      if (away !== null) extend(offLink, { ...piece, away }, 'away');
      for (const { job, path } of places) {
        const isReserved = path.broadcast || findRange(reserved.get(job.iface.name) ?? [], piece.first) >= 0;
        if (job.vlan !== null || !isReserved) extend(job.segments, { ...piece, source: path.source }, 'source');
      }
    };
    await mapConcurrently(
      pieces,
      64,
      async (piece) => ({ piece, ...(await this.#place(piece.first, this.#named)) }),
      file,
    );
    for (const range of offLink) this.#noteOffLink(range, range.away);
  }

  async addHost(address: Wanted['hosts'][number]): Promise<void> {
    const { ip, zone } = address;
    const chosen =
      zone === null && this.#named.length > 0 ? this.#named : [await chosenInterface(this.#call.system, address)];
    const { places, away } = await this.#place(ip, chosen);
    if (away !== null) this.#noteOffLink({ first: ip, last: ip }, away);
    for (const { job } of places) job.hosts.push(ip);
  }

  /** Listens for wanted IPv6 nodes, starting from those that the OS has heard of. */
  async addDiscovery(iface: NetworkInterface, wanted: (ip: Ipv6) => boolean): Promise<void> {
    const known = (await this.#call.system.neighbors(6).catch(() => [])).filter(
      (row) => row.mac && row.interface === iface.name,
    );
    for (const vlan of this.#vlans) {
      const job = this.#job(iface, vlan);
      job.discover = wanted;
      if (vlan === null) job.hosts.push(...known.flatMap(({ ip }) => parseIpv6(ip) ?? []).filter(wanted));
    }
  }
}
