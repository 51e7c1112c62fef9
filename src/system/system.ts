import {
  broadcastOf,
  type Family,
  familyOf,
  formatIp,
  type Ip,
  isLinkLocalIpv6,
  isLoopback,
  needsZone,
} from '../packets/ip.js';
import { checkFamilies, invalid } from '../support/checks.js';
import { hasCode, isScarcity } from '../support/errors.js';
import {
  addressNear,
  chooseRoute,
  connectedRoutes,
  defaultRoutesIn,
  FAR_AWAY,
  findInterface,
  hasNeighbors,
  holdersOf,
  ipOrNull,
  sourceFor,
} from './routing.js';
import { Tables } from './tables.js';
import type { DefaultRoute, Flow, NetworkInterface, Path, Route, Source } from './types.js';

/** The interface that a packet must leave through, or null to let the routes decide. */
type Through = NetworkInterface | null;

/** Works out from the OS's tables how a target is reached. It never sends a frame. */
export class System extends Tables {
  /** The interface of this machine that has an address, as seen from `through`. */
  holderOf(ip: Ip, through: Through, interfaces: NetworkInterface[]): NetworkInterface | undefined {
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
  path(target: Ip, through: Through = null, flow: Flow = {}): Promise<Path | null> {
    return through?.source === undefined
      ? this.#path(target, through, flow)
      : this.#pathFrom(through.source, target, through, flow);
  }

  /** As with `ping -I ADDRESS`, the source alone chooses the route. ARP and NDP stay on the source's interface. */
  async #pathFrom(source: Ip, target: Ip, holder: NetworkInterface, flow: Flow): Promise<Path | null> {
    if (familyOf(source) !== familyOf(target))
      throw invalid(`${formatIp(target)} cannot be reached from ${formatIp(source)}, which is of the other family`);
    if (holdersOf(await this.interfaces(), source).length === 0) return null;
    const tied =
      needsZone(source) || needsZone(target) || holder.vrf !== undefined || (!flow.protocol && hasNeighbors(holder));
    const path = await this.#path(target, tied ? holder : null, { ...flow, source });
    return path && { ...path, source, interface: { ...path.interface, source } };
  }

  async #path(target: Ip, through: Through, flow: Flow): Promise<Path | null> {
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

  async #choose(target: Ip, through: Through, all: NetworkInterface[], flow: Flow) {
    const fromList = async (source: Source) => chooseRoute((await source.routes?.()) ?? [], target, through);
    const ask = (source: Source) => (source.route ? source.route(target, through, flow) : fromList(source));
    try {
      return await this.read('the routes', (source) => source.route ?? source.routes, ask);
    } catch (error) {
      if (!hasCode(error, 'NO_METHOD') || isScarcity(error.cause)) throw error;
      return chooseRoute(connectedRoutes(all), target, through);
    }
  }

  /** The default route of one family, or else IPv4's before IPv6's; null when there is none. */
  defaultRoute(family?: Family, through: Through = null): Promise<DefaultRoute | null> {
    const ask = (source: Source) => this.#defaultRouteFrom(source, family, through);
    return this.read('the routes', (source) => source.routes, ask);
  }

  async #defaultRouteFrom(source: Source, only: Family | undefined, through: Through): Promise<DefaultRoute | null> {
    const routes = source.defaultRoute ? [] : ((await source.routes?.()) ?? []);
    for (const family of checkFamilies(only)) {
      const route = await (source.defaultRoute
        ? source.defaultRoute(family, through)
        : this.#defaultAmong(routes, family, through));
      if (route) return route;
    }
    return null;
  }

  async #defaultAmong(routes: Route[], family: Family, through: Through): Promise<Route | null> {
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
    return this.read('the default route', offers, (source) => this.defaultInterfaceFrom(source));
  }
}
