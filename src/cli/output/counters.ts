import type { InterfaceCounters, ProtocolCounters } from '../../index.js';
import type { Context } from '../context.js';
import type { Output } from './output.js';
import { Table } from './table.js';
import { styled } from './text.js';

/** RFCs 792 and 1256; RFCs 4443, 4861, 2710 and 3810. */
const ICMP_TYPES: Record<4 | 6, Record<string, string>> = {
  4: {
    0: 'echo reply',
    3: 'destination unreachable',
    4: 'source quench',
    5: 'redirect',
    8: 'echo request',
    9: 'router advertisement',
    10: 'router solicitation',
    11: 'time exceeded',
    12: 'parameter problem',
    13: 'timestamp',
    14: 'timestamp reply',
  },
  6: {
    1: 'destination unreachable',
    2: 'packet too big',
    3: 'time exceeded',
    4: 'parameter problem',
    128: 'echo request',
    129: 'echo reply',
    130: 'listener query',
    131: 'listener report',
    132: 'listener done',
    133: 'router solicitation',
    134: 'router advertisement',
    135: 'neighbour solicitation',
    136: 'neighbour advertisement',
    137: 'redirect',
    143: 'listener report, version 2',
  },
};

function linesOf(row: ProtocolCounters): [label: string, count: bigint][] {
  const totals = Object.entries(row).flatMap(([key, count]): [string, bigint][] =>
    typeof count === 'bigint' ? [[key.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`), count]] : [],
  );
  if (row.protocol !== 'icmp') return totals;
  const byType = (direction: string, counts: Record<number, bigint>): [string, bigint][] =>
    Object.entries(counts).map(([type, count]) => {
      const name = ICMP_TYPES[row.family][type];
      return [`${direction} type ${type}${name ? `: ${name}` : ''}`, count];
    });
  return [...totals, ...byType('in', row.inByType), ...byType('out', row.outByType)];
}

export function showProtocolCounters(out: Output, rows: readonly ProtocolCounters[]): void {
  const width = Math.max(0, ...rows.flatMap(linesOf).map(([, count]) => String(count).length));
  for (const [position, row] of rows.entries()) {
    if (position > 0) out.line();
    out.line(styled('bold', `${row.protocol.toUpperCase()}${row.family ? `v${row.family}` : ''}`));
    for (const [label, count] of linesOf(row)) out.line(`  ${String(count).padStart(width)}  ${label}`);
  }
}

type Direction = { counters: InterfaceCounters; way: 'in' | 'out' };

/** A line for each direction, so that large counters fit 80 columns. */
export function showInterfaceCounters(context: Context, rows: readonly InterfaceCounters[]): void {
  const counts = (['Bytes', 'Packets', 'Errors', 'Drops'] as const).map((name) => ({
    title: name.toUpperCase(),
    cell: ({ counters, way }: Direction) => counters[`${way}${name}`],
    dropOrder: name === 'Packets' ? 1 : undefined,
  }));
  new Table<Direction>(context, [
    { title: 'INTERFACE', cell: ({ counters }) => counters.interface, cut: 'end', cutTo: 15 },
    { title: '', cell: ({ way }) => way },
    ...counts,
  ]).print(rows.flatMap((counters) => (['in', 'out'] as const).map((way) => ({ counters, way }))));
}
