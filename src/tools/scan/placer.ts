import { formatIp, type Ip, type Ipv6, parseIpv4, parseIpv6 } from '../../packets/ip.js';
import { mapConcurrently } from '../../support/pool.js';
import { chosenInterface, linkFor, taggedPath } from '../../system/locate.js';
import type { NetworkInterface, Path } from '../../system/types.js';
import {
  findRange,
  formatRange,
  mergeRanges,
  type Range,
  splitRanges,
  subnetRange,
  subtractRanges,
} from '../../targets/ranges.js';
import type { ScanCall } from './options.js';
import type { Job } from './sweep.js';
import type { Wanted } from './targets.js';

const single = (ip: number): Range => ({ first: ip, last: ip });
/** 0.0.0.0, multicast and the limited broadcast. */
const NOT_HOSTS = [single(0), subnetRange(0xe000_0000, 4), single(0xffff_ffff)];

export const subnetsOf = ({ addresses }: NetworkInterface): (Range & { own: number })[] =>
  addresses.flatMap(({ ip, prefixLength }) =>
    typeof ip === 'number' ? { ...subnetRange(ip, prefixLength), own: ip } : [],
  );

/** Our own addresses, and each subnet's network and broadcast address; a /31 has neither (RFC 3021). */
const reservedOn = (iface: NetworkInterface): Range[] =>
  mergeRanges(
    subnetsOf(iface).flatMap(({ first, last, own }) => (last - first > 1 ? [own, first, last] : [own]).map(single)),
  );

function whereIs(path: Path | null): string {
  if (!path) return 'with no route';
  if (path.gateway !== null) return `behind the gateway ${formatIp(path.gateway)}`;
  return `on ${path.interface.name}, which has no MACs`;
}

/** Places each target on the interface and VLAN through which it can be asked. */
export class Placer {
  readonly #call: ScanCall;
  readonly #named: NetworkInterface[];
  readonly #vlans: (number | null)[];
  readonly #jobs = new Map<string, Job>();
  readonly offLink: string[] = [];

  constructor(call: ScanCall, named: NetworkInterface[], vlans: (number | null)[]) {
    this.#call = call;
    this.#named = named;
    this.#vlans = vlans;
  }

  get jobs(): Job[] {
    return [...this.#jobs.values()].filter(
      ({ segments, hosts, discover }) => segments.length + hosts.length > 0 || discover,
    );
  }

  #job(iface: NetworkInterface, vlan: number | null): Job {
    const key = `${vlan} ${iface.name}`;
    const job = this.#jobs.get(key) ?? { iface, vlan, segments: [], hosts: [], discover: null };
    this.#jobs.set(key, job);
    return job;
  }

  /** Where `range`, all of which is routed like its first address, is on the link. */
  async #places(range: Range<Ip>, chosen: (NetworkInterface | null)[]): Promise<{ job: Job; path: Path }[]> {
    const places = [];
    let elsewhere: Path | null = null;
    for (const through of chosen.length > 0 ? chosen : [null]) {
      for (const vlan of this.#vlans) {
        const path =
          vlan === null
            ? await this.#call.system.path(range.first, through)
            : taggedPath(await linkFor(this.#call.system, range.first, through), range.first);
        if (path && !path.local && path.gateway === null && path.interface.ethernet)
          places.push({ job: this.#job(path.interface, vlan), path });
        else elsewhere ??= path;
      }
    }
    const own = elsewhere?.local && !elsewhere.interface.loopback;
    if (places.length === 0 && !own)
      this.offLink.push(`${formatRange(range)} is off-link, ${whereIs(elsewhere)}, and was not scanned`);
    return places;
  }

  async addRanges(ranges: Range[]): Promise<void> {
    if (ranges.length === 0) return;
    const { system } = this.#call;
    const interfaces = await system.interfaces();
    const reserved = new Map(interfaces.map((iface) => [iface.name, reservedOn(iface)]));
    const routes = (await system.routes().catch(() => [])).flatMap(({ destination, prefixLength }) => {
      const network = parseIpv4(destination);
      return network === null ? [] : [subnetRange(network, prefixLength)];
    });
    const pieces = splitRanges(subtractRanges(ranges, NOT_HOSTS), [
      ...routes,
      ...interfaces.flatMap(subnetsOf),
      ...[...reserved.values()].flat(),
    ]);
    const placed = await mapConcurrently(pieces, 64, async (piece) => ({
      piece,
      places: await this.#places(piece, this.#named),
    }));
    for (const { piece, places } of placed) {
      for (const { job, path } of places) {
        const isReserved = job.vlan === null && findRange(reserved.get(job.iface.name) ?? [], piece.first) >= 0;
        if (!isReserved) job.segments.push({ ...piece, source: path.source });
      }
    }
  }

  async addHost(address: Wanted['hosts'][number]): Promise<void> {
    const chosen =
      address.zone === null && this.#named.length > 0
        ? this.#named
        : [await chosenInterface(this.#call.system, address)];
    for (const { job } of await this.#places({ first: address.ip, last: address.ip }, chosen))
      job.hosts.push(address.ip);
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
