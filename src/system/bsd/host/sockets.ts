import { splitLines } from '../../../support/text.js';
import { readCommand, readOptional } from '../../commands/run.js';
import { type Endpoint, type SocketRow, socketRow, TCP_STATES } from '../../host/sockets.js';
import { ipIn, numberIn, rowsOf, wordsOf } from '../../words.js';

/** The flags with which netstat keeps IPv6 addresses whole. On macOS, -v adds the owners. */
const WIDE: Partial<Record<NodeJS.Platform, string>> = { darwin: 'lv', freebsd: 'W' };

/** netstat writes a state as in `FIN_WAIT_1`, and shortens one. */
const stateIn = (word = '') =>
  TCP_STATES.find((state) => state === word.replace('RCVD', 'RECEIVED').replaceAll('_', '-').toLowerCase()) ?? null;

/** `10.0.0.1.80`, `fe80::1%lo0.123` or `*.*`; sockstat has a colon before the port, and may use brackets. */
function endIn(word: string | undefined, ipv6: boolean): Endpoint | null {
  const [, host, port] = /^\[?(.+?)\]?[.:](\d+|\*)$/.exec(word ?? '') ?? [];
  const ip = host === '*' ? (ipv6 ? 0n : 0) : ipIn(host);
  return ip === null ? null : [ip, numberIn(port) ?? 0];
}

function toRow(label = '', localWord?: string, remoteWord?: string): SocketRow | null {
  const [, protocol, family = ''] = /^(tcp|udp)(4|6|46)?$/.exec(label) ?? [];
  const local = endIn(localWord, family.includes('6'));
  const remote = endIn(remoteWord, family.includes('6'));
  return (protocol === 'tcp' || protocol === 'udp') && local && remote ? socketRow(protocol, local, remote) : null;
}

export function parseSockets(text: string): SocketRow[] {
  // macOS has a `pid` column after a varying number of counters. Newer versions have `process:pid` there.
  const columns = wordsOf(/\(state\)(.*)/.exec(text)?.[1] ?? '');
  const ownerAt = columns.findIndex((column) => /^(process:)?pid$/.test(column));
  return splitLines(text).flatMap((line) => {
    const [label, , , local, remote, ...rest] = wordsOf(line);
    const row = toRow(label, local, remote);
    if (row === null) return [];
    if (row.protocol === 'tcp') row.state = stateIn(rest.shift());
    if (ownerAt < 0) return row;
    const owner = columns[ownerAt] === 'pid' ? /^()(\d+)/ : /^(.*?):(\d+)(?: |$)/;
    const [, name, pid] = owner.exec(rest.slice(ownerAt).join(' ')) ?? [];
    return { ...row, pid: Number(pid) || null, process: name || null };
  });
}

const keyOf = (row: SocketRow): string =>
  [row.protocol, row.localAddress, row.localPort, row.remoteAddress, row.remotePort].join(' ');

/** FreeBSD's `sockstat`: user, command, pid, descriptor, protocol and the two ends. */
export function withOwners(rows: SocketRow[], sockstat: string): SocketRow[] {
  const owners = new Map<string, Pick<SocketRow, 'pid' | 'process'>>();
  for (const [, name = null, pid, , ...socket] of rowsOf(sockstat)) {
    const row = toRow(...socket);
    if (row && numberIn(pid)) owners.set(keyOf(row), { pid: Number(pid), process: name });
  }
  return rows.map((row) => ({ ...row, ...owners.get(keyOf(row)) }));
}

export async function readSockets(_query: unknown, signal: AbortSignal): Promise<SocketRow[]> {
  const rows = parseSockets(await readCommand('netstat', [`-an${WIDE[process.platform] ?? 'v'}`], { signal }));
  if (process.platform !== 'freebsd') return rows;
  return withOwners(rows, (await readOptional('sockstat', ['-46w'], signal)) ?? '');
}
