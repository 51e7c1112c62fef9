import { type Family, familyOf, formatIp, type Ip, isLinkLocalIpv6, isLoopback } from '../packets/ip.js';
import { quote } from '../support/checks.js';
import { allFailed, choose } from '../support/choose.js';
import { ErsatzError, hasCode, linkDown } from '../support/errors.js';
import {
  addressNear,
  byPreference,
  chooseRoute,
  connectedRoutes,
  findInterface,
  ipOrNull,
  sourceFor,
} from './routing.js';
import type { Neighbor, NetworkInterface, Path, Route, RouteChoice, Source } from './types.js';

/** Stand-ins for "the Internet" in a route query. Nothing is ever sent to them. */
const FAR_AWAY: Record<Family, Ip> = { 4: 0x0100_0001, 6: (0x2000n << 112n) | 1n };

const holdersByList = new WeakMap<NetworkInterface[], Map<Ip, NetworkInterface>>();

function holders(interfaces: NetworkInterface[]): Map<Ip, NetworkInterface> {
  let byIp = holdersByList.get(interfaces);
  if (byIp === undefined) {
    // Later entries win, and an interface that is up should.
    const ordered = interfaces.toSorted((a, b) => Number(a.up) - Number(b.up));
    byIp = new Map(ordered.flatMap((iface) => iface.addresses.map(({ ip }) => [ip, iface])));
    holdersByList.set(interfaces, byIp);
  }
  return byIp;
}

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
  readonly #tests = new Map<Source, Promise<void>>();

  constructor(sources: readonly Source[]) {
    this.sources = sources;
  }

  /** Each source is tested once, when it is first needed. One that failed rejects at every call. */
  test(source: Source): Promise<void> {
    const test = this.#tests.get(source) ?? (async () => source.test())();
    this.#tests.set(source, test);
    return test;
  }

  /** `offers` tells whether a source has the member that `ask` calls. */
  #read<T>(what: string, offers: (source: Source) => unknown, ask: (source: Source) => T | Promise<T>): Promise<T> {
    return choose(this.sources.filter(offers), (source) => this.test(source).then(() => ask(source)), {
      passOver: (error) => !hasCode(error, 'INVALID_INPUT'),
      otherwise: (failures) => allFailed('NO_METHOD', `Could not read ${what}`, failures),
    });
  }

  /** The list may be shared between calls: do not change it. */
  interfaces(fresh = false): Promise<NetworkInterface[]> {
    const ask = (source: Source) => source.interfaces?.(fresh) ?? [];
    return this.#read('the interfaces', (source) => source.interfaces, ask);
  }

  routes(): Promise<Route[]> {
    const ask = (source: Source) => source.routes?.() ?? [];
    return this.#read('the routes', (source) => source.routes, ask);
  }

  neighbors(family: Family): Promise<Neighbor[]> {
    const ask = (source: Source) => source.neighbors?.(family) ?? [];
    return this.#read(`the IPv${family} neighbour table`, (source) => source.neighborFamilies?.includes(family), ask);
  }

  neighbor(ip: Ip, on: NetworkInterface): Promise<Neighbor | null> {
    const ask = (source: Source) => readNeighbor(source, ip, on);
    return this.#read('the neighbour table', (source) => source.neighborFamilies?.includes(familyOf(ip)), ask);
  }

  /** The interface that the user means by a name, index, GUID or device name. */
  async interface(wanted: string | number): Promise<NetworkInterface> {
    const interfaces = await this.interfaces();
    const found =
      typeof wanted === 'string' || typeof wanted === 'number' ? findInterface(interfaces, wanted) : undefined;
    if (found) return found;
    const names = interfaces.slice(0, 20).map(({ name }) => name);
    const hint = `This machine has: ${names.join(', ')}.`;
    throw new ErsatzError('UNKNOWN_INTERFACE', `There is no interface ${quote(wanted)}`, { hint });
  }

  /** Throws LINK_DOWN unless the interface can pass traffic at this moment. */
  async assertUp(iface: NetworkInterface): Promise<void> {
    const now = findInterface(await this.interfaces(true), iface.name);
    if (!now) throw linkDown(iface.name, 'is gone');
    if (!now.carrier) throw linkDown(iface.name, now.up ? 'has no carrier' : 'is down');
  }

  /** The interface, source address and next hop for a target; null when there is no route. */
  async path(target: Ip, through: NetworkInterface | null = null): Promise<Path | null> {
    const interfaces = await this.interfaces();
    // The same link-local address may be ours on one link and a neighbour's on another.
    const holder = holders(through && isLinkLocalIpv6(target) ? [through] : interfaces).get(target);
    const choice = holder || isLoopback(target) ? null : await this.#choose(target, through, interfaces);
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
    return { interface: iface, source: choice?.source ?? sourceFor(iface, target, gateway), gateway, local: false };
  }

  async #choose(target: Ip, through: NetworkInterface | null, all: NetworkInterface[]): Promise<RouteChoice | null> {
    const ask = (source: Source) =>
      source.route
        ? source.route(target, through)
        : Promise.resolve(source.routes?.()).then((routes = []) => chooseRoute(routes, target, through));
    try {
      return await this.#read('the routes', (s) => s.route ?? s.routes, ask);
    } catch (error) {
      if (!hasCode(error, 'NO_METHOD')) throw error;
      return chooseRoute(connectedRoutes(all), target, through);
    }
  }

  /** The default route among `routes`, of one family or else IPv4 before IPv6; null when there is none. */
  async defaultRoute(
    options: { family?: Family; through?: NetworkInterface | null; routes?: Route[] } = {},
  ): Promise<Route | null> {
    const { family, through } = options;
    const routes = options.routes ?? (await this.routes());
    if (family === undefined) {
      return (
        (await this.defaultRoute({ family: 4, through, routes })) ?? this.defaultRoute({ family: 6, through, routes })
      );
    }
    // VPNs override the default with a pair of /1 routes, or with a default in a table of their own.
    const candidates = routes
      .filter((route) => route.prefixLength <= 1 && route.destination === (family === 4 ? '0.0.0.0' : '::'))
      .filter((route) => !through || route.interface === through.name)
      .sort(byPreference);
    if (candidates.length < 2) return candidates[0] ?? null;
    const path = await this.path(FAR_AWAY[family], through);
    const chosen = candidates.find(
      (route) => route.interface === path?.interface.name && ipOrNull(route.gateway) === path.gateway,
    );
    return chosen ?? candidates[0] ?? null;
  }

  /** What one source takes for the default interface. */
  async defaultInterfaceFrom(source: Source): Promise<NetworkInterface | null> {
    const wanted = source.defaultInterface
      ? await source.defaultInterface()
      : (await this.defaultRoute({ routes: await source.routes?.() }))?.interface;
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
