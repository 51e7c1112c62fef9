import { parseIpv4 } from '../../packets/ip.js';
import { parseMac } from '../../packets/mac.js';
import { ErsatzError } from '../../support/errors.js';
import { once } from '../../support/once.js';
import { neighborRow } from '../rows.js';
import type { Neighbor, NeighborState } from '../types.js';
import { numberIn, rowsOf } from '../words.js';
import { readCommand } from './run.js';

function stateOf(mac: string, notes: readonly string[]): NeighborState {
  if (/^[<(]/.test(mac)) return 'incomplete';
  if (notes.includes('permanent') || notes.includes('static') || notes.includes('PERM')) return 'permanent';
  return notes.includes('expired') ? 'stale' : 'unknown';
}

/** `? (10.0.0.2) at MAC [ether] PERM on eth0` on Linux, and `... at MAC on en0 permanent` on most BSDs. */
function sentenceRow([, address = '', , mac = '', ...notes]: string[], lifetime: number | null): Neighbor | null {
  const ip = parseIpv4(/^\((.*)\)$/.exec(address)?.[1] ?? '');
  // A published entry is this machine answering for another.
  if (ip === null || notes.some((word) => /^(PU[BP]|published)$/.test(word))) return null;
  const preposition = notes.findIndex((word) => !/^(\[.*\]|[A-Z]+)$/.test(word));
  const row = neighborRow(ip, mac, preposition < 0 ? null : (notes[preposition + 1] ?? null), stateOf(mac, notes));
  const left = numberIn(/expires in (\d+)/.exec(notes.join(' '))?.[1]);
  if (row.mac === null || lifetime === null || left === null || left > lifetime) return row;
  return { ...row, ageMs: (lifetime - left) * 1000 };
}

/** OpenBSD: address, MAC, interface, expiry and flags. */
function columnRow([address = '', mac = '', name, ...notes]: string[]): Neighbor | null {
  const ip = parseIpv4(address);
  return ip === null || notes[1]?.includes('p') ? null : neighborRow(ip, mac, name ?? null, stateOf(mac, notes));
}

/** Solaris: interface, address, mask, then flags and a MAC, either of which may be missing. */
function solarisRow([name = '', address = '', mask, ...rest]: string[]): Neighbor | null {
  const ip = parseIpv4(address);
  if (ip === null || mask !== '255.255.255.255') return null;
  const mac = rest.find((word) => parseMac(word) !== null);
  const flags = rest.find((word) => word !== mac) ?? '';
  const state = mac === undefined || flags.includes('U') ? 'incomplete' : flags.includes('S') ? 'permanent' : 'unknown';
  return neighborRow(ip, mac, name, state);
}

/** `lifetime` is how many seconds a new entry has left. */
export const parseArp = (text: string, lifetime: number | null = null): Neighbor[] =>
  rowsOf(text).flatMap((words) => sentenceRow(words, lifetime) ?? columnRow(words) ?? solarisRow(words) ?? []);

/** A connected Mac always has some entry, if only a multicast one, so none at all means that they are withheld. */
export function unlessWithheld(rows: Neighbor[]): Neighbor[] {
  if (rows.length > 0 || process.platform !== 'darwin') return rows;
  throw new ErsatzError('UNSUPPORTED', 'macOS shows an empty table, as it does to programs that it hides it from', {
    hint: 'Run it as root with network requests allowed, so that it can ask on the wire.',
  });
}

/**
 * FreeBSD restarts an entry's countdown whenever the host sends ARP. The times of macOS's `arp -l` are no age: they
 * belong to the MAC, and its frames from any other address renew them too.
 */
const entryLifetime = once(async (): Promise<number | null> => {
  if (process.platform !== 'freebsd') return null;
  return numberIn((await readCommand('sysctl', ['-n', 'net.link.ether.inet.max_age']).catch(() => '')).trim());
});

export async function readArp(): Promise<Neighbor[]> {
  const [text, lifetime] = await Promise.all([readCommand('arp', ['-an']), entryLifetime()]);
  return unlessWithheld(parseArp(text, lifetime));
}
