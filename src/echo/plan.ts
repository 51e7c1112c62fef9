import { socketsAmong } from '../methods/echo/index.js';
import type { EchoMethod } from '../methods/echo/types.js';
import { ICMP_PROTOCOL } from '../packets/icmp.js';
import { familyOf, formatIp, type Ip, isHostIp, needsZone } from '../packets/ip.js';
import { isNeighborMac, type Mac, parseMac } from '../packets/mac.js';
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
 * IPv4's route ranges and neighbours. Null if each address is to be asked about by itself. The table is read as numbers,
 * since its rows as text would add a tenth to the time of a long list.
 */
async function readWhole({ system }: EchoCall, addresses: number) {
  const routed = addresses > FEW_ADDRESSES ? await readRouteRanges(system, addresses) : null;
  if (!routed || routed.multipath) return null;
  const macs = new Map<string | null, Map<Ip, Mac>>();
  const permanent = new Set<Ip>();
  const add = ({ ip, mac, state, interface: name }: RawNeighbor): void => {
    if (!macs.has(name)) macs.set(name, new Map());
    if (state === 'permanent') permanent.add(ip);
    else if (mac && isNeighborMac(mac) && state !== 'failed' && state !== 'incomplete') macs.get(name)?.set(ip, mac);
  };
  const whole = { ranges: routed.ranges, macs, permanent };
  return system.eachNeighbor(4, add).then(
    () => whole,
    () => null,
  );
}

async function routeTo({ system }: EchoCall, { ip, through }: Destination, options: PlanOptions) {
  // An interface that was named by an address is wherever that address is now.
  const found = through?.source === undefined ? through && findAgain(await system.interfaces(), through) : through;
  if (found === undefined) throw linkDown(through?.name ?? '', 'is gone');
  const path = await system.path(ip, found, { protocol: ICMP_PROTOCOL[familyOf(ip)], tos: options.tos });
  if (path && !path.interface.carrier && !path.local) await system.assertUp(path.interface);
  if (!path || path.source === null) throw noRoute(ip, path);
  const group = Boolean(path.broadcast) || !isHostIp(ip);
  if (group && !options.broadcast) throw needsBroadcastFlag(ip);
  return { path: group ? { ...path, gateway: null } : path, group };
}

/**
 * Asks the OS how addresses are reached. It sends nothing. For a long list it reads the routes and the neighbour table
 * whole, and keeps them, so make a new one for each moment. That saves queries, and changes no plan.
 */
export function plannerFor(call: EchoCall, options: PlanOptions, addresses = 1) {
  const { system, framesOnly } = call;
  const permitted = call.registry.echoMethods(call, options.method ?? (framesOnly ? 'wire' : undefined));
  const sockets = socketsAmong(permitted);
  const ipsec = once(() => system.ipsec());
  const wholeTables = once(() => readWhole(call, addresses));

  /** Sorts destinations into groups. The plan for the first of a group holds for all of it. */
  async function group<T extends Destination>(destinations: readonly T[]): Promise<T[][]> {
    const whole = await wholeTables();
    const byRange = new Map<number, T[]>();
    const groups: T[][] = [];
    for (const each of destinations) {
      const { ip } = each;
      const shares = whole && typeof ip === 'number' && isHostIp(ip) && !whole.permanent.has(ip);
      const range = shares ? findRange(whole.ranges, ip) : -1;
      const alike = byRange.get(range);
      if (alike && alike[0]?.through === each.through) alike.push(each);
      else groups.push([each]);
      if (!alike && range >= 0) byRange.set(range, groups.at(-1) as T[]);
    }
    return groups;
  }

  function methodsFor(reason: PlanReason): EchoMethod[] {
    if (reason === 'asked' || reason === 'neighbor') return permitted;
    // Where only frames are permitted, as with BPF on FreeBSD, they can still reach a router or ask on the wire.
    const lastResort = reason === 'table-unknown' || (reason === 'routed' && OS_FAMILY !== 'linux');
    return [...sockets, ...permitted.filter(({ name }) => lastResort && name === 'wire')];
  }

  /** What the kernel's table has for a plan's next hops, or null if it cannot be read. Frames pass a permanent entry by. */
  async function entriesFor(nextHop: Ip, iface: NetworkInterface) {
    const whole = typeof nextHop === 'number' ? await wholeTables() : null;
    if (whole && !whole.permanent.has(nextHop)) {
      // A source that does not name the interface has its rows under null.
      const macs = whole.macs.get(iface.name) ?? whole.macs.get(null);
      return { permanent: false, cachedMac: (ip: Ip) => macs?.get(ip) ?? null };
    }
    const row = await system.neighbor(nextHop, iface).catch(() => undefined);
    const permanent = row?.state === 'permanent';
    return row === undefined ? null : { permanent, cachedMac: () => (permanent ? null : parseMac(row?.mac ?? '')) };
  }

  /** Throws NO_ROUTE or LINK_DOWN if no echo can leave for it. */
  async function plan(destination: Destination): Promise<EchoPlan> {
    const { ip, through } = destination;
    const { path, group } = await routeTo(call, destination, options);
    let reason: PlanReason = 'asked';
    if (permitted.length > 1) reason = (await whyKernel({ ip, path, group, size: options.size }, ipsec)) ?? 'neighbor';
    const byFrames = methodsFor(reason).some(({ name }) => name === 'wire');
    // A recording must hold its own ARP or NDP, since a replay has no table.
    const entries = byFrames && !framesOnly ? await entriesFor(path.gateway ?? ip, path.interface) : null;
    if (reason === 'neighbor' && !entries) reason = 'table-unknown';
    if (reason === 'neighbor' && entries?.permanent) reason = 'permanent-entry';

    const interfaces = await system.interfaces();
    if (reason === 'asked' && byFrames && !path.local && holdersOf(interfaces, path.source ?? 0).length === 0)
      throw new ErsatzError('NO_ROUTE', `No interface has the source address for ${formatIp(ip)}`);
    const multihomed = interfaces.some((each) => each.carrier && !each.loopback && each.index !== path.interface.index);
    const overhears = reason === 'neighbor' && multihomed && OS_FAMILY === 'linux';
    const named =
      through !== null && (through.source === undefined || through.vrf !== undefined || needsZone(through.source));
    const found = {
      ip,
      path,
      group,
      methods: methodsFor(reason),
      reason,
      why: reasonsFor(path)[reason],
      options,
      bound: needsZone(ip) || (named && !path.local),
      overhearWith: overhears ? sockets.find(({ name }) => name === 'icmp-raw') : undefined,
      cachedMac: entries?.cachedMac ?? (() => null),
    };
    return { key: keyOf(found), ...found };
  }

  return { group, plan };
}

/** How one address is reached. It sends nothing, and throws NO_ROUTE or LINK_DOWN if no echo can leave for it. */
export async function planEcho(call: EchoCall, address: Address, options: PlanOptions & { interface?: string }) {
  const planner = plannerFor(call, options);
  return planner.plan({ ip: address.ip, through: await chosenInterface(call.system, address, options.interface) });
}
