import { bitsIn, type Family, formatIp } from '../../../packets/ip.js';
import { readCommand } from '../../commands/run.js';
import { neighborRow, unhiddenMac } from '../../rows.js';
import type { Neighbor, NeighborState, Route } from '../../types.js';
import { addressesIn, ipIn, numberIn, prefixIn, rowsOf, wordAfter, wordsOf } from '../../words.js';

const STATES: NeighborState[] = ['reachable', 'stale', 'delay', 'probe', 'permanent', 'incomplete', 'failed'];

export const parseNeighbors = (text: string): Neighbor[] =>
  rowsOf(text).flatMap(([address, dev, name = null, ...rest]) => {
    const ip = ipIn(address);
    if (ip === null || dev !== 'dev') return [];
    const state = STATES.find((each) => rest.includes(each.toUpperCase())) ?? 'incomplete';
    return neighborRow(ip, wordAfter(rest, 'lladdr'), name, state, unhiddenMac);
  });

/** Unicast routes are those that start with their destination; the others start with their type. */
export const parseRoutes = (text: string, family: Family): Route[] =>
  text.split(/\n(?![ \t])/).flatMap((entry) => {
    const [words = [], ...nextHops] = entry.split(/\n[ \t]+nexthop /).map(wordsOf);
    const target = prefixIn(words[0] === 'default' ? (family === 4 ? '0.0.0.0/0' : '::/0') : words[0]);
    // Old kernels list cached and multicast IPv6 routes as unicast.
    if (target === null || words.includes('cache') || wordAfter(words, 'table') === 'local') return [];
    return (nextHops.length > 0 ? nextHops : [words]).flatMap((hop) => {
      const name = wordAfter(hop, 'dev');
      if (name === undefined) return [];
      return {
        destination: formatIp(target.ip),
        prefixLength: target.prefixLength ?? bitsIn(target.ip),
        gateway: addressesIn([wordAfter(hop, 'via'), wordAfter(hop, 'inet6')])[0] ?? null,
        interface: name,
        source: addressesIn([wordAfter(words, 'src')])[0] ?? null,
        metric: numberIn(wordAfter(words, 'metric')) ?? 0,
        table: wordAfter(words, 'table') ?? 'main',
      };
    });
  });

export const readNeighbors = async (family: Family): Promise<Neighbor[]> =>
  parseNeighbors(await readCommand('ip', [`-${family}`, 'neigh', 'show']));

export async function readRoutes(): Promise<Route[]> {
  const read = async (family: Family) =>
    parseRoutes(await readCommand('ip', [`-${family}`, 'route', 'show', 'table', 'all']), family);
  return (await Promise.all([read(4), read(6)])).flat();
}
