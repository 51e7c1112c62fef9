import {
  broadcastOf,
  type Family,
  familyOf,
  formatIp,
  type Ip,
  isLinkLocalIpv6,
  isLoopback,
  needsZone,
  parseIp,
} from '../packets/ip.js';
import { checkFamilies, invalid, quote } from '../support/checks.js';
import { allFailed, choose } from '../support/choose.js';
import { ErsatzError, hasCode, isScarcity, linkDown } from '../support/errors.js';
import { Changes } from './changes.js';
import {
  addressNear,
  chooseRoute,
  connectedRoutes,
  defaultRoutesIn,
  FAR_AWAY,
  findAgain,
  findByAddress,
  findInterface,
  findNamed,
  hasNeighbors,
  holdersOf,
  ipOrNull,
  sourceFor,
} from './routing.js';
import { rawNeighborOf } from './rows.js';
import type {
  DefaultRoute,
  Flow,
  Neighbor,
  NetworkInterface,
  Path,
  Prefix,
  RawNeighbor,
  Route,
  RouteChoice,
  Source,
} from './types.js';
import { ipIn } from './words.js';

/** So few that the OS is asked about each. */
export const FEW_ADDRESSES = 64;

/** One entry of one source's table. Rows are compared whole, so no address matches inside another. */
export async function readNeighbor(source: Source, ip: Ip, on: NetworkInterface): Promise<Neighbor | null> {
  if (source.neighbor) return source.neighbor(ip, on);
  const text = formatIp(ip);
  const rows = (await source.neighbors?.(familyOf(ip))) ?? [];
  const matches = rows.filter((row) => row.ip === text && (row.interface === null || row.interface === on.name));
  return matches.find((row) => row.mac !== null) ?? matches[0] ?? null;
}

/** What the OS knows, from the first source that can tell. It never sends a frame. */
export class System {
  readonly sources: readonly Source[];
  readonly changes = new Changes(() => this.interfaces(true));
  readonly #tests = new Map<Source, Promise<void>>();
  readonly #passed = new Set<Source>();

  constructor(sources: readonly Source[]) {
    this.sources = sources;
  }

  /** Each source is tested once, when it is first needed. One that failed rejects at every call, unless it only lacked room. */
  test(source: Source): Promise<void> {
    const test =
      this.#tests.get(source) ??
      (async () => {
        await source.test();
        this.#passed.add(source);
      })().catch((error) => {
        if (isScarcity(error)) this.#tests.delete(source);
        throw error;
      });
    this.#tests.set(source, test);
    return test;
  }

  /** `offers` tells whether a source has the member that `ask` calls. */
  #read<T>(what: string, offers: (source: Source) => unknown, ask: (source: Source) => T | Promise<T>): Promise<T> {
    const use = (source: Source) =>
      this.#passed.has(source) ? ask(source) : this.test(source).then(() => ask(source));
    return choose(this.sources.filter(offers), use, {
      passOver: (error) => !hasCode(error, 'INVALID_INPUT'),
      otherwise: (failures) => allFailed('NO_METHOD', `Could not read ${what}`, failures),
    });
  }

  /** The list may be shared between calls: do not change it. */
  interfaces(fresh = false): Promise<NetworkInterface[]> {
    const ask = async (source: Source): Promise<NetworkInterface[]> => {
      const interfaces = (await source.interfaces?.(fresh)) ?? [];
      this.changes.note(interfaces, source);
      return interfaces;
    };
    return this.#read('the interfaces', (source) => source.interfaces, ask);
  }

  routes(maxPrefixLength?: number): Promise<Route[]> {
    const ask = (source: Source) => source.routes?.(maxPrefixLength) ?? [];
    return this.#read('the routes', (source) => source.routes, ask);
  }

  neighbors(family: Family): Promise<Neighbor[]> {
    const ask = (source: Source) => source.neighbors?.(family) ?? [];
    return this.#read(`the IPv${family} neighbour table`, (source) => source.neighborFamilies?.includes(family), ask);
  }

  /** Goes through a large table without holding it. If the read has to start again, an entry may come twice. */
  eachNeighbor(family: Family, visit: (entry: RawNeighbor) => void): Promise<void> {
    const ask = async (source: Source): Promise<void> => {
      if (source.eachNeighbor) source.eachNeighbor(family, visit);
      else for (const row of (await source.neighbors?.(family)) ?? []) visit(rawNeighborOf(row));
    };
    return this.#read(`the IPv${family} neighbour table`, (source) => source.neighborFamilies?.includes(family), ask);
  }

  neighbor(ip: Ip, on: NetworkInterface): Promise<Neighbor | null> {
    const ask = (source: Source) => readNeighbor(source, ip, on);
    return this.#read('the neighbour table', (source) => source.neighborFamilies?.includes(familyOf(ip)), ask);
  }

  /** The interface that the user means by a name, index, GUID or device name. */
  async interface(wanted: string | number): Promise<NetworkInterface> {
    const interfaces = await this.interfaces();
    const byText =
      typeof wanted === 'string' ? (findNamed(interfaces, wanted) ?? findByAddress(interfaces, wanted)) : undefined;
    const found = typeof wanted === 'number' ? findInterface(interfaces, wanted) : byText;
    if (found) return found;
    const names = interfaces.slice(0, 20).map(({ name }) => name);
    const hint = `This machine has: ${names.join(', ')}.`;
    const subject =
      typeof wanted === 'string' && ipIn(wanted) !== null ? 'No interface has the address' : 'There is no interface';
    throw new ErsatzError('UNKNOWN_INTERFACE', `${subject} ${quote(wanted)}`, { hint });
  }

  /** The prefixes at whose edges an IPv4 route may differ. Null if unknown, or if asking about `addresses` costs less. */
  prefixes(addresses: number): Promise<Prefix[] | null> {
    const ask = async (source: Source): Promise<Prefix[] | null> => {
      if (source.prefixes) return addresses <= FEW_ADDRESSES ? null : source.prefixes(addresses);
      return ((await source.routes?.()) ?? []).map(({ destination, prefixLength, gateway }) => {
        return { ip: parseIp(destination) ?? 0, prefixLength, gateways: [ipOrNull(gateway)] };
      });
    };
    return this.#read('the routes', (source) => source.routes, ask).catch(() => null);
  }

  /** Whether any IPsec policy is in force; null if the OS will not say. False where there is no way to ask. */
  async ipsec(): Promise<boolean | null> {
    const source = this.sources.find((each) => each.ipsec);
    return source?.ipsec ? source.ipsec() : false;
  }

  /** Throws LINK_DOWN unless the interface can pass traffic at this moment. */
  async assertUp(iface: NetworkInterface): Promise<NetworkInterface> {
    const ask = async (source: Source) =>
      (iface.index !== null && (await source.link?.(iface.index))) ||
      findAgain((await source.interfaces?.(true)) ?? [], iface);
    const now = await this.#read('the interfaces', (source) => source.interfaces, ask);
    if (!now) throw linkDown(iface.name, 'is gone');
    if (!now.carrier) throw linkDown(now.name, now.up ? 'has no carrier' : 'is down');
    return now;
  }

  /** Silence says nothing about a host unless the link has been up ever since `before` was read. */
  async assertStayedUp(before: NetworkInterface): Promise<void> {
    const now = await this.assertUp(before);
    const interrupted = now.index !== before.index || (before.carrier && now.carrierChanges !== before.carrierChanges);
    if (interrupted) throw linkDown(now.name, 'lost its carrier during the wait, so an answer may have been missed');
  }

  /** The interface of this machine that has an address, as seen from `through`. */
  holderOf(ip: Ip, through: NetworkInterface | null, interfaces: NetworkInterface[]): NetworkInterface | undefined {
    const holders = holdersOf(interfaces, ip);
    if (holders.length === 0) return undefined;
    // The same link-local address may be ours on one link and a neighbour's on another; so may any, across VRFs.
    if (through && isLinkLocalIpv6(ip)) return holders.find(({ name }) => name === through.name);
    const vrf = through ? through.vrf : this.#ownVrf(interfaces);
    return holders.find((holder) => holder.vrf === vrf);
  }

  #ownVrf(interfaces: NetworkInterface[]): number | undefined {
    return interfaces.some(({ vrf }) => vrf) ? this.sources.find((source) => source.vrf)?.vrf?.() : undefined;
  }

  /** The interface, source address and next hop for a target; null when there is no route. */
  path(target: Ip, through: NetworkInterface | null = null, flow: Flow = {}): Promise<Path | null> {
    return through?.source === undefined
      ? this.#path(target, through, flow)
      : this.#pathFrom(through.source, target, through, flow);
  }

  /** As with `ping -I ADDRESS`, a packet is routed by its source alone. A question for the link is asked on the source's own. */
  async #pathFrom(source: Ip, target: Ip, holder: NetworkInterface, flow: Flow): Promise<Path | null> {
    if (familyOf(source) !== familyOf(target))
      throw invalid(`${formatIp(target)} cannot be reached from ${formatIp(source)}, which is of the other family`);
    if (holdersOf(await this.interfaces(), source).length === 0) return null;
    const tied =
      needsZone(source) || needsZone(target) || holder.vrf !== undefined || (!flow.protocol && hasNeighbors(holder));
    const path = await this.#path(target, tied ? holder : null, { ...flow, source });
    return path && { ...path, source, interface: { ...path.interface, source } };
  }

  async #path(target: Ip, through: NetworkInterface | null, flow: Flow): Promise<Path | null> {
    const interfaces = await this.interfaces();
    const holder = this.holderOf(target, through, interfaces);
    const choice = holder || isLoopback(target) ? null : await this.#choose(target, through, interfaces, flow);
    const port = choice?.local && !through && !flow.protocol ? this.#portPast(target, interfaces) : undefined;
    if (port) return this.#path(target, port, flow);
    if (holder || isLoopback(target) || choice?.local) {
      const iface = holder ?? interfaces.find(({ loopback }) => loopback);
      return iface ? { interface: iface, source: target, gateway: null, local: true } : null;
    }
    // A link that is down loses its routes, and its subnet should still not look off-link.
    const iface = choice
      ? findInterface(interfaces, choice.interface)
      : (through ?? interfaces.find((each) => !each.carrier && addressNear(each, target) !== null));
    if (!iface) return null;
    // A gateway outside every subnet (`onlink`) is reached through itself.
    const gateway = choice?.gateway === target ? null : (choice?.gateway ?? null);
    const source = choice?.source ?? sourceFor(iface, target, gateway);
    const broadcast =
      choice?.broadcast ?? iface.addresses.some((own) => broadcastOf(own.ip, own.prefixLength) === target);
    return { interface: iface, source, gateway, local: false, broadcast, own: choice?.own, unrouted: !choice };
  }

  /** The kernel reads its `local` table before a VRF's, but an address outside the VRF is not ours on the VRF's links. */
  #portPast(target: Ip, interfaces: NetworkInterface[]): NetworkInterface | undefined {
    const vrf = this.#ownVrf(interfaces);
    if (vrf === undefined || holdersOf(interfaces, target).length === 0) return undefined;
    return interfaces.find((each) => each.vrf === vrf && hasNeighbors(each) && addressNear(each, target) !== null);
  }

  async #choose(
    target: Ip,
    through: NetworkInterface | null,
    all: NetworkInterface[],
    flow: Flow,
  ): Promise<RouteChoice | null> {
    const ask = (source: Source) =>
      source.route
        ? source.route(target, through, flow)
        : Promise.resolve(source.routes?.()).then((routes = []) => chooseRoute(routes, target, through));
    try {
      return await this.#read('the routes', (s) => s.route ?? s.routes, ask);
    } catch (error) {
      if (!hasCode(error, 'NO_METHOD') || isScarcity(error.cause)) throw error;
      return chooseRoute(connectedRoutes(all), target, through);
    }
  }

  /** Of one family, or else IPv4 before IPv6; null when there is none. */
  defaultRoute(family?: Family, through: NetworkInterface | null = null): Promise<DefaultRoute | null> {
    return this.#read(
      'the routes',
      (source) => source.routes,
      (source) => this.#defaultRouteFrom(source, family, through),
    );
  }

  async #defaultRouteFrom(
    source: Source,
    only: Family | undefined,
    through: NetworkInterface | null,
  ): Promise<DefaultRoute | null> {
    const routes = source.defaultRoute ? [] : ((await source.routes?.()) ?? []);
    for (const family of checkFamilies(only)) {
      const route = await (source.defaultRoute
        ? source.defaultRoute(family, through)
        : this.#defaultAmong(routes, family, through));
      if (route) return route;
    }
    return null;
  }

  async #defaultAmong(routes: Route[], family: Family, through: NetworkInterface | null): Promise<Route | null> {
    const candidates = defaultRoutesIn(routes, family, through);
    if (candidates.length < 2) return candidates[0] ?? null;
    const path = await this.path(FAR_AWAY[family][0], through);
    const chosen = candidates.find(
      (route) => route.interface === path?.interface.name && ipOrNull(route.gateway) === path.gateway,
    );
    return chosen ?? candidates[0] ?? null;
  }

  /** What one source takes for the default interface. */
  async defaultInterfaceFrom(source: Source): Promise<NetworkInterface | null> {
    const wanted = source.defaultInterface
      ? await source.defaultInterface()
      : (await this.#defaultRouteFrom(source, undefined, null))?.interface;
    return wanted === null || wanted === undefined ? null : (findInterface(await this.interfaces(), wanted) ?? null);
  }

  defaultInterface(): Promise<NetworkInterface | null> {
    const offers = (source: Source) => source.defaultInterface ?? source.routes;
    return this.#read('the default route', offers, (source) => this.defaultInterfaceFrom(source));
  }

  close(): void {
    for (const source of this.sources) source.close?.();
  }
}
