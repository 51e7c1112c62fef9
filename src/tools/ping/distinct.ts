import { type IpKey, ipKey } from '../../packets/ip.js';
import type { System } from '../../system/system.js';
import type { Target } from './target.js';

/** Two zones may lead to the same link, as they do for our own address. */
async function onSameLink(system: System, a: Target, b: Target): Promise<boolean> {
  const linkOf = async ({ ip, through }: Target) => ((await system.path(ip, through))?.interface ?? through)?.name;
  return a.through?.name === b.through?.name || (await linkOf(a)) === (await linkOf(b));
}

/** One target for each address and link. It keeps every name that the address was given by. */
export async function distinct(system: System, listed: readonly Target[]): Promise<Target[]> {
  const firsts = new Map<IpKey, Target>();
  const repeated = listed.filter((target) => firsts.has(ipKey(target.ip)) || !firsts.set(ipKey(target.ip), target));
  /** By its first target, an address's targets on each link. */
  const links = new Map<Target, Target[]>();
  const merged = new Set<Target>();
  for (const target of repeated) {
    const first = firsts.get(ipKey(target.ip)) as Target;
    const earlier = links.get(first) ?? [first];
    let same: Target | undefined;
    for (const other of earlier) if (!same && (await onSameLink(system, other, target))) same = other;
    if (same) {
      same.names.push(...target.names.filter((name) => !same.names.includes(name)));
      merged.add(target);
    } else links.set(first, [...earlier, target]);
  }
  return listed.filter((target) => !merged.has(target));
}
