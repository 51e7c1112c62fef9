// What the ip command prints. The text form is read, because BusyBox and Android have no `ip -json`.
import { bitsIn, type Family } from '../../packets/ip.js';
import { expectRows, readCommand } from '../commands/run.js';
import { ipText, neighborRow, routeRow, unhiddenMac } from '../rows.js';
import type { InterfaceAddress, Neighbor, NeighborState, NetworkInterface, Route } from '../types.js';
import { ipIn, numberIn, prefixIn, rowsOf, wordAfter, wordsOf } from '../words.js';

function addressIn(words: string[]): InterfaceAddress | null {
  const address = /^inet6?$/.test(words[0] ?? '') ? prefixIn(words[1]) : null;
  if (address === null || words.includes('tentative') || words.includes('dadfailed')) return null;
  const prefixLength = address.prefixLength ?? prefixIn(wordAfter(words, 'peer'))?.prefixLength ?? bitsIn(address.ip);
  return { ip: address.ip, prefixLength };
}

export const parseInterfaces = (output: string): NetworkInterface[] =>
  output.split(/\n(?=\d)/).flatMap((text) => {
    const [, index, label = '', list = '', mtu] = /^(\d+): (.+?): <(.*?)> mtu (\d+)/.exec(text) ?? [];
    if (index === undefined) return [];
    const flags = list.split(',');
    const [, type, link] = /^ +link\/(\S+) *(\S*)/m.exec(text) ?? [];
    const up = flags.includes('UP');
    return {
      name: label.replace(/@[^@]*$/, ''),
      index: Number(index),
      mac: unhiddenMac(link),
      up,
      carrier: up && flags.includes('LOWER_UP') && !flags.includes('DORMANT'),
      loopback: flags.includes('LOOPBACK'),
      ethernet: type === 'ether',
      mtu: Number(mtu),
      guid: null,
      ...(flags.includes('NOARP') && type === 'ether' && { noArp: true }),
      addresses: rowsOf(text).flatMap((words) => addressIn(words) ?? []),
    };
  });

export const readInterfaces = async (): Promise<NetworkInterface[]> =>
  expectRows('ip', parseInterfaces(await readCommand('ip', ['address', 'show'])));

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
    const table = wordAfter(words, 'table') ?? 'main';
    // Old kernels list cached and multicast IPv6 routes as unicast.
    if (target === null || words.includes('cache') || table === 'local') return [];
    const to = { ip: target.ip, prefixLength: target.prefixLength ?? bitsIn(target.ip) };
    const source = ipText(ipIn(wordAfter(words, 'src')));
    const metric = numberIn(wordAfter(words, 'metric')) ?? 0;
    return (nextHops.length > 0 ? nextHops : [words]).flatMap((hop) => {
      const name = wordAfter(hop, 'dev');
      const gateway = ipIn(wordAfter(hop, 'via')) ?? ipIn(wordAfter(hop, 'inet6'));
      return name === undefined ? [] : routeRow(to, gateway, name, { source, metric, table });
    });
  });

export const readNeighbors = async (family: Family): Promise<Neighbor[]> =>
  parseNeighbors(await readCommand('ip', [`-${family}`, 'neigh', 'show']));

export async function readRoutes(): Promise<Route[]> {
  const read = async (family: Family) =>
    parseRoutes(await readCommand('ip', [`-${family}`, 'route', 'show', 'table', 'all']), family);
  return (await Promise.all([read(4), read(6)])).flat();
}
