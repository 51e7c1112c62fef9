import type { Ipv6 } from '../../packets/ip.js';
import { type ResolvedTarget, rangeOf } from '../../system/resolve-list.js';
import { findNamed } from '../../system/routing.js';
import type { System } from '../../system/system.js';
import type { Range } from '../../targets/ranges.js';
import { type Address, couldBeInterface } from '../../targets/target.js';

/** What the caller asked for, with names resolved. */
export interface Wanted {
  ranges: Range[];
  hosts: (Address & { ip: Ipv6 })[];
  prefixes: Range<Ipv6>[];
}

export function sortOut(targets: readonly ResolvedTarget[]): Wanted {
  const wanted: Wanted = { ranges: [], hosts: [], prefixes: [] };
  for (const target of targets) {
    const range = rangeOf(target);
    if (range) wanted.ranges.push(range);
    else if ('prefix' in target) wanted.prefixes.push(target.prefix);
    else if ('ip' in target && typeof target.ip === 'bigint') wanted.hosts.push({ ip: target.ip, zone: target.zone });
  }
  return wanted;
}

/** Whether the words all name interfaces, as in `scan eth0`. */
export async function areInterfaces(system: System, words: readonly string[]): Promise<boolean> {
  if (words.length === 0 || !words.every(couldBeInterface)) return false;
  const interfaces = await system.interfaces();
  return words.every((word) => !/^\d+$/.test(word) && findNamed(interfaces, word));
}
