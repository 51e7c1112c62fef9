import type { ScanHost, ScanProgress } from '../../index.js';
import { formatIp, parseIpv4 } from '../../packets/index.js';
import { styled, type Text } from './text.js';

const MARKS = {
  used: styled('green', '#'),
  cached: styled('yellow', '+'),
  conflict: styled('red', '!'),
  own: styled('cyan', '@'),
  free: styled('dim', '.'),
  unknown: styled('dim', '?'),
  skipped: ' ',
};
const ROW = 32;
const GROUP = 8;
/** A /16, less the rows in which nothing answered. */
const MAX_ROWS = 2048;

type Mark = keyof typeof MARKS;

function gridLines(marks: Map<number, Mark>, ranges: { first: number; last: number }[], silent: Mark): Text[][] {
  const busyRows = new Set([...marks.keys()].map((ip) => ip - (ip % ROW)));
  const rows = new Map<number, Mark[]>();
  const small = ranges.reduce((sum, { first, last }) => sum + last - first + 1, 0) <= 1024;
  for (const { first, last } of ranges) {
    for (let start = first - (first % ROW); start <= last && rows.size < MAX_ROWS; start += ROW) {
      if (!small && !busyRows.has(start)) continue;
      const row = rows.get(start) ?? Array<Mark>(ROW).fill('skipped');
      rows.set(start, row.fill(silent, Math.max(0, first - start), last - start + 1));
    }
  }
  const lines = [...rows].map(([start, row]) => [
    formatIp(start).padEnd(16),
    ...row.flatMap((mark, at) => [at > 0 && at % GROUP === 0 ? '  ' : '', MARKS[marks.get(start + at) ?? mark]]),
  ]);
  if (rows.size === MAX_ROWS) return [...lines, [styled('dim', `Only the first ${MAX_ROWS} rows are shown.`)]];
  return small ? lines : [...lines, [styled('dim', 'Rows in which nothing answered are left out.')]];
}

/** A grid of the scanned addresses for each interface and VLAN. Only a complete scan can call one free. */
export function mapLines(
  { ranges, ownAddresses }: ScanProgress,
  hosts: readonly ScanHost[],
  complete: boolean,
): Text[][] {
  const silent = complete ? 'free' : 'unknown';
  const titleOf = (of: { interface: string; vlan: number | null }): string =>
    `${of.interface}${of.vlan === null ? '' : `, VLAN ${of.vlan}`}`;
  const number = (ip: string): number => parseIpv4(ip) ?? -1;
  const grids = [...new Set(ranges.map(titleOf))].flatMap((title) => {
    const marks = new Map<number, Mark>(ownAddresses.map((ip) => [number(ip), 'own']));
    for (const host of hosts)
      if (titleOf(host) === title)
        marks.set(number(host.ip), host.conflict ? 'conflict' : host.fresh ? 'used' : 'cached');
    const own = ranges
      .filter((range) => titleOf(range) === title)
      .map(({ first, last }) => ({ first: number(first), last: number(last) }));
    return [[], [styled('bold', title)], ...gridLines(marks, own, silent)];
  });
  const meanings = {
    used: 'used  ',
    ...(hosts.some(({ fresh }) => !fresh) && { cached: 'cached  ' }),
    conflict: 'conflict  ',
    own: 'this machine  ',
    [silent]: silent,
  };
  const legend = Object.entries(meanings).flatMap(([mark, meaning]) => [MARKS[mark as Mark], ` ${meaning}`]);
  return grids.length > 0 ? [...grids, legend] : [];
}
