import { socketsAmong } from '../methods/echo/index.js';
import type { EchoMethod } from '../methods/echo/types.js';
import { ICMP_PROTOCOL } from '../packets/icmp.js';
import { familyOf, formatIp, type Ip, isHostIp, needsZone } from '../packets/ip.js';
import { type Mac, parseMac } from '../packets/mac.js';
import { ErsatzError, linkDown } from '../support/errors.js';
import { once } from '../support/once.js';
import { chosenInterface } from '../system/locate.js';
import { OS_FAMILY } from '../system/os.js';
import { readRouteRanges } from '../system/route-ranges.js';
import { findAgain, holdersOf } from '../system/routing.js';
import { FEW_ADDRESSES } from '../system/tables.js';
import type { NetworkInterface, Path, RawNeighbor } from '../system/types.js';
import { findRange } from '../targets/ranges.js';
import { type Address, needsBroadcastFlag } from '../targets/target.js';
import { type PlanReason, reasonsFor, whyKernel } from './kernel-only.js';
import type { EchoCall, EchoPlan, PlanOptions } from './types.js';

export interface Destination {
  ip: Ip;
  /** The interface that the user named, or that a zone implies. */
  through: NetworkInterface | null;
}

/** What the kernel's table has for the next hops of a plan. A permanent entry gives no MAC: frames pass it by. */
interface Entries {
  permanent: boolean;
  cachedMac(ip: Ip): Mac | null;
}

export function noRoute(ip: Ip, path: Path | null = null): ErsatzError {
  const missing = path ? `${path.interface.name} has no address to reach` : 'No route leads to';
  return new ErsatzError('NO_ROUTE', `${missing} ${formatIp(ip)}`, {
    hint: 'See `ersatz routes` and `ersatz ipconfig`.',
  });
}

/** With a new MAC or carrier the key differs, so next hops are asked again, and so learn of us. */
function keyOf({ ip, path, group, methods, bound, overhearWith }: Omit<EchoPlan, 'key'>): string {
  const { name, index, mac, mtu, carrierChanges, source } = path.interface;
  const targets = `${familyOf(ip)} ${group} ${path.local} ${bound} ${source}`;
  return `${targets} ${name} ${index} ${mac} ${mtu} ${carrierChanges} ${methods[0]?.name} ${overhearWith?.name}`;
}

/**
 * Asks the OS how addresses are reached. It sends nothing. For a long list it reads the routes and the neighbour table
 * whole, and keeps them, so make a new one for each moment. That saves queries, and changes no plan.
 */
export class Planner {
  readonly #call: EchoCall;
  readonly #options: PlanOptions;
  readonly #methods: EchoMethod[];
  readonly #ipsec = once(() => this.#call.system.ipsec());
  readonly #whole: () => ReturnType<typeof readWhole>;

  constructor(call: EchoCall, options: PlanOptions, addresses = 1) {
    this.#call = call;
    this.#options = options;
    this.#methods = call.registry.echoMethods(call, options.method ?? (call.framesOnly ? 'wire' : undefined));
    this.#whole = once(() => readWhole(call, addresses));
  }

  /** Sorts destinations into groups. The plan for the first of a group holds for all of it. */
  async group<T extends Destination>(destinations: readonly T[]): Promise<T[][]> {
    const whole = await this.#whole();
    const byRange = new Map<number, T[]>();
    const groups: T[][] = [];
    for (const each of destinations) {
      const { ip } = each;
      const shares = whole && typeof ip === 'number' && isHostIp(ip) && !whole.permanent.has(ip);
      const range = shares ? findRange(whole.ranges, ip) : -1;
      const group = byRange.get(range);
      if (group && group[0]?.through === each.through) group.push(each);
      else groups.push([each]);
      if (!group && range >= 0) byRange.set(range, groups.at(-1) as T[]);
    }
    return groups;
  }

  /** Throws NO_ROUTE or LINK_DOWN if no echo can leave for it. */
  async plan(destination: Destination): Promise<EchoPlan> {
    const { ip, through } = destination;
    const options = this.#options;
    const { path, group } = await this.#route(destination);
    let reason: PlanReason = 'asked';
    if (this.#methods.length > 1)
      reason = (await whyKernel({ ip, path, group, size: options.size }, this.#ipsec)) ?? 'neighbor';
    const byFrames = this.#methodsFor(reason).some(({ name }) => name === 'wire');
    // A recording must hold its own ARP or NDP, since a replay has no table.
    const entries = byFrames && !this.#call.framesOnly ? await this.#entries(path.gateway ?? ip, path.interface) : null;
    if (reason === 'neighbor' && !entries) reason = 'table-unknown';
    if (reason === 'neighbor' && entries?.permanent) reason = 'permanent-entry';

    const interfaces = await this.#call.system.interfaces();
    if (reason === 'asked' && byFrames && !path.local && holdersOf(interfaces, path.source ?? 0).length === 0)
      throw new ErsatzError('NO_ROUTE', `No interface has the source address for ${formatIp(ip)}`);
    const multihomed = interfaces.some(
      ({ carrier, loopback, index }) => carrier && !loopback && index !== path.interface.index,
    );
    const overhears = reason === 'neighbor' && multihomed && OS_FAMILY === 'linux';
    const named =
      through !== null && (through.source === undefined || through.vrf !== undefined || needsZone(through.source));
    const plan = {
      ip,
      path,
      group,
      methods: this.#methodsFor(reason),
      reason,
      why: reasonsFor(path)[reason],
      options,
      bound: needsZone(ip) || (named && !path.local),
      overhearWith: overhears ? socketsAmong(this.#methods).find(({ name }) => name === 'icmp-raw') : undefined,
      cachedMac: entries?.cachedMac ?? (() => null),
    };
    return { key: keyOf(plan), ...plan };
  }

  async #route({ ip, through }: Destination): Promise<Pick<EchoPlan, 'path' | 'group'>> {
    const { system } = this.#call;
    // An interface that was named by an address is wherever that address is now.
    const found = through?.source === undefined ? through && findAgain(await system.interfaces(), through) : through;
    if (found === undefined) throw linkDown(through?.name ?? '', 'is gone');
    const path = await system.path(ip, found, { protocol: ICMP_PROTOCOL[familyOf(ip)], tos: this.#options.tos });
    if (path && !path.interface.carrier && !path.local) await system.assertUp(path.interface);
    if (!path || path.source === null) throw noRoute(ip, path);
    const group = Boolean(path.broadcast) || !isHostIp(ip);
    if (group && !this.#options.broadcast) throw needsBroadcastFlag(ip);
    return { path: group ? { ...path, gateway: null } : path, group };
  }

  #methodsFor(reason: PlanReason): EchoMethod[] {
    if (reason === 'asked' || reason === 'neighbor') return this.#methods;
    // Where only frames are permitted, as with BPF on FreeBSD, they can still reach a router or ask on the wire.
    const lastResort = reason === 'table-unknown' || (reason === 'routed' && OS_FAMILY !== 'linux');
    return [...socketsAmong(this.#methods), ...this.#methods.filter(({ name }) => lastResort && name === 'wire')];
  }

  /** Null if the table cannot be read. */
  async #entries(nextHop: Ip, iface: NetworkInterface): Promise<Entries | null> {
    const whole = typeof nextHop === 'number' ? await this.#whole() : null;
    if (whole && !whole.permanent.has(nextHop)) {
      // A source that does not name the interface has its rows under null.
      const macs = whole.macs.get(iface.name) ?? whole.macs.get(null);
      return { permanent: false, cachedMac: (ip) => macs?.get(ip) ?? null };
    }
    const row = await this.#call.system.neighbor(nextHop, iface).catch(() => undefined);
    const permanent = row?.state === 'permanent';
    return row === undefined ? null : { permanent, cachedMac: () => (permanent ? null : parseMac(row?.mac ?? '')) };
  }
}

/** IPv4's route ranges and neighbours. Null if each address is to be asked about by itself. */
async function readWhole({ system }: EchoCall, addresses: number) {
  const routed = addresses > FEW_ADDRESSES ? await readRouteRanges(system, addresses) : null;
  if (!routed || routed.multipath) return null;
  const macs = new Map<string | null, Map<Ip, Mac>>();
  const permanent = new Set<Ip>();
  const add = ({ ip, mac, state, interface: name }: RawNeighbor): void => {
    if (!macs.has(name)) macs.set(name, new Map());
    if (state === 'permanent') permanent.add(ip);
    else if (mac && state !== 'failed' && state !== 'incomplete') macs.get(name)?.set(ip, mac);
  };
  const whole = { ranges: routed.ranges, macs, permanent };
  return system.eachNeighbor(4, add).then(
    () => whole,
    () => null,
  );
}

/** How one address is reached. It sends nothing, and throws NO_ROUTE or LINK_DOWN if no echo can leave for it. */
export async function planEcho(
  call: EchoCall,
  address: Address,
  options: PlanOptions & { interface?: string },
): Promise<EchoPlan> {
  const planner = new Planner(call, options);
  return planner.plan({ ip: address.ip, through: await chosenInterface(call.system, address, options.interface) });
}
