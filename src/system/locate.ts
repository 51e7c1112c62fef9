import { type Family, familyOf, formatIp, type Ip, needsZone } from '../packets/ip.js';
import type { Call } from '../support/call.js';
import { checkFamilies, invalid } from '../support/checks.js';
import type { Address, Target } from '../targets/target.js';
import { resolveHostname } from './hostnames.js';
import { addressNear, linkLocalOf, sourceFor } from './routing.js';
import type { System } from './system.js';
import type { NetworkInterface, Path } from './types.js';

export interface PlaceOptions {
  /** A name or index; on Windows also a GUID or device name. By default the route decides. */
  interface?: string;
  /** Which of a host name's addresses to use. */
  family?: Family;
}

/** The address of a target. Of a name's addresses, it is the first that has a route. */
export async function addressOf(
  call: Call & { system: System },
  target: Target,
  family: Family | undefined,
): Promise<Address> {
  checkFamilies(family);
  if ('ip' in target) {
    if (family === undefined || familyOf(target.ip) === family) return target;
    throw invalid(`${formatIp(target.ip)} is not an IPv${family} address`);
  }
  const { system, signal, networkRequest } = call;
  const addresses = await resolveHostname(target.hostname, { signal, networkRequest, family });
  for (const address of addresses.length > 1 ? addresses : []) {
    const path = await system.path(address.ip);
    if (path && path.source !== null && (path.local || path.interface.carrier)) return address;
  }
  return addresses[0] as Address;
}

/** The interface that an option or a zone names, or that a link-local address implies. */
export async function chosenInterface(
  system: System,
  { ip, zone }: Address,
  named?: string,
): Promise<NetworkInterface | null> {
  const byName = named === undefined ? null : await system.interface(named);
  const byZone = zone === null ? null : await system.interface(zone);
  if (byName && byZone && byName.name !== byZone.name) {
    throw invalid(`The zone of ${formatIp(ip)} is ${byZone.name}, but the interface is ${byName.name}`);
  }
  if (byName || byZone || !needsZone(ip)) return byName ?? byZone;
  const candidates = (await system.interfaces()).filter((iface) => iface.ethernet && linkLocalOf(iface) !== null);
  if (candidates.length < 2) return candidates[0] ?? null;
  const choices = candidates.map(({ name }) => `${formatIp(ip)}%${name}`);
  const hint = `Name the interface: ${choices.join(' or ')}.`;
  throw invalid(`${formatIp(ip)} is link-local, and could be on any link`, hint);
}

/** The interface for a question that no route can place: the chosen one, the one on the subnet, or the default. */
export async function linkFor(system: System, ip: Ip, chosen: NetworkInterface | null): Promise<NetworkInterface> {
  const path = chosen ? null : await system.path(ip);
  const routed = path && !path.local && path.gateway === null ? path.interface : null;
  const iface =
    chosen ??
    routed ??
    (await system.interfaces()).find((each) => !each.loopback && !each.noArp && addressNear(each, ip) !== null) ??
    (await system.defaultInterface());
  if (iface) return iface;
  throw invalid(`No interface is on the subnet of ${formatIp(ip)}, and there is no default`, 'Name one with -I.');
}

/**
 * The OS has no routes for a VLAN that we tag ourselves, so every target counts as on the link. Outside
 * the interface's subnets the question comes from 0.0.0.0 or the link-local address, never a borrowed one.
 */
export function taggedPath(iface: NetworkInterface, ip: Ip): Path {
  const chosenSource = typeof iface.source === typeof ip ? iface.source : undefined;
  const linkLocal = typeof ip === 'bigint' ? (linkLocalOf(iface) ?? sourceFor(iface, ip, null)) : null;
  return { interface: iface, source: chosenSource ?? addressNear(iface, ip) ?? linkLocal, gateway: null, local: false };
}

export async function pathTo(
  system: System,
  address: Address,
  named: string | undefined,
  vlan: number | null,
): Promise<Path | null> {
  const placed = named !== undefined || address.zone !== null || typeof address.ip === 'bigint';
  const chosen = placed ? await chosenInterface(system, address, named) : null;
  if (vlan === null) return system.path(address.ip, chosen);
  return taggedPath(await linkFor(system, address.ip, chosen), address.ip);
}
