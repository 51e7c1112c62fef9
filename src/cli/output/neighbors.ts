import type { LearnedNeighbor, NeighborEvent } from '../../index.js';
import type { Context } from '../context.js';
import { type Column, tableOf } from './columns.js';
import { type Style, styled, type Text, tabulate, toSecond, vendorLabel } from './text.js';

const EVENT_STYLES: Record<NeighborEvent['type'], Style> = {
  new: 'green',
  changed: 'yellow',
  conflict: 'red',
  mismatch: 'red',
};

export function printEvent({ args, out }: Context, event: NeighborEvent): void {
  const { type, ip, mac, previousMac, vlan, frameSource } = event;
  if (args.flag('json')) out.json(event);
  else if (args.flag('quiet')) out.line(`${ip} ${mac}`);
  else {
    const details = [
      previousMac && `${type === 'changed' ? 'was' : 'and'} ${previousMac}`,
      frameSource && `sent by ${frameSource}`,
      vlan !== null && `vlan ${vlan}`,
      event.interface,
    ];
    out.line(
      styled('dim', `${toSecond(event.time)}  `),
      styled(EVENT_STYLES[type], type.padEnd(8)),
      `  ${[ip, mac, ...details.filter(Boolean)].join('  ')}`,
      ...(event.vendor === null ? [] : ['  ', vendorLabel(event)]),
    );
  }
}

function remarkOn({ conflict, replaced, frameSource }: LearnedNeighbor): Text {
  const words = [conflict && 'conflict', replaced && 'replaced', frameSource && `sent by ${frameSource}`];
  return styled(conflict || frameSource ? 'red' : 'yellow', words.filter(Boolean).join(', '));
}

/** The lines of a table, less the columns that say nothing, so that the usual one fits 80 columns. */
export function neighborTable(rows: readonly LearnedNeighbor[], width = Infinity): Text[][] {
  const [first] = rows;
  const day = rows.find(({ lastSeen }) => lastSeen)?.lastSeen?.slice(0, 10) ?? '';
  const oneDay = rows.every(({ lastSeen }) => lastSeen?.startsWith(day) ?? true);
  const columns: Column<LearnedNeighbor>[] = [
    ['ADDRESS', ({ ip }) => ip],
    ['MAC', ({ mac }) => mac],
    ['INTERFACE', (row) => row.interface, rows.some((row) => row.interface !== first?.interface)],
    ['VLAN', ({ vlan }) => vlan, rows.some(({ vlan }) => vlan !== null)],
    ['NOTE', remarkOn, rows.some((row) => row.conflict || row.replaced || row.frameSource)],
    ['SEEN', ({ count }) => count],
    [
      'LAST (UTC)',
      ({ lastSeen }) => (oneDay ? lastSeen?.slice(11, 19) : lastSeen?.slice(0, 19).replace('T', ' ')) ?? null,
    ],
    ['VENDOR', vendorLabel],
  ];
  return tabulate(...tableOf(columns, rows), width);
}

export function printNeighbors({ out }: Context, rows: readonly LearnedNeighbor[]): void {
  for (const line of neighborTable(rows, out.tableWidth)) out.line(...line);
}
