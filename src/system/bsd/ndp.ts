import { unlessWithheld } from '../commands/arp.js';
import { readCommand } from '../commands/run.js';
import { neighborRow } from '../rows.js';
import type { Neighbor, NeighborState } from '../types.js';
import { ipIn, rowsOf } from '../words.js';

/** By first letter, which is all that `ndp` prints. U is NetBSD's and Solaris's "unreachable". */
const STATES: Record<string, NeighborState> = {
  R: 'reachable',
  S: 'stale',
  D: 'delay',
  P: 'probe',
  I: 'incomplete',
  N: 'incomplete',
  U: 'failed',
};

/** Address, MAC, interface, expiry, state and flags. */
export const parseNdp = (text: string): Neighbor[] =>
  rowsOf(text).flatMap(([address, mac = '', name = null, expiry, letter = '']) => {
    const ip = ipIn(address);
    if (typeof ip !== 'bigint') return [];
    const state = mac.startsWith('(') ? 'incomplete' : expiry === 'permanent' ? expiry : STATES[letter];
    // A narrow column may cut the interface's name; the zone is whole.
    return neighborRow(ip, mac, address?.split('%')[1] ?? name, state ?? 'unknown');
  });

/** Solaris's `netstat -pn`: interface, MAC (missing while it is unknown), type, state and address. */
export const parseSolarisNeighbors = (text: string): Neighbor[] =>
  rowsOf(text).flatMap((words) => {
    const ip = ipIn(words.at(-1));
    if (typeof ip !== 'bigint' || words.length < 4) return [];
    return neighborRow(ip, words[1], words[0] ?? null, STATES[words.at(-2)?.[0] ?? ''] ?? 'unknown');
  });

export async function readIpv6Neighbors(): Promise<Neighbor[]> {
  if (process.platform === 'sunos') return parseSolarisNeighbors(await readCommand('netstat', ['-pn', '-f', 'inet6']));
  return unlessWithheld(parseNdp(await readCommand('ndp', ['-an'])));
}
