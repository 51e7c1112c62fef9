import type { LearnedNeighbor, NeighborEvent } from '../../index.js';
import type { Context } from '../context.js';
import { addressColumn, MAC_COLUMN, Table, VENDOR_COLUMN, varies } from './table.js';
import { type Style, styled, type Text, vendorLabel } from './text.js';
import { localSecond, timeText } from './time.js';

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
      styled('dim', `${timeText(out, event.time)}  `),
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

const utcTime = (time: string): string => time.slice(0, 19).replace('T', ' ');

/** The neighbours that `watch` and `replay` learn. The day is left out where all rows have the same. */
export function learnedTable(context: Context): Table<LearnedNeighbor> {
  const { args, out } = context;
  const format = out.terminal ? localSecond : utcTime;
  const dayOf = (time: string): string => format(time).slice(0, -'00:00:00'.length);
  const lastCells = (rows: readonly LearnedNeighbor[]) => {
    const oneDay =
      !args.flag('wide') && new Set(rows.flatMap(({ lastSeen }) => (lastSeen ? dayOf(lastSeen) : []))).size < 2;
    return rows.map(({ lastSeen }) => lastSeen && format(lastSeen).slice(oneDay ? dayOf(lastSeen).length : 0));
  };
  return new Table<LearnedNeighbor>(context, [
    addressColumn('ADDRESS', ({ ip }) => ip),
    MAC_COLUMN,
    { title: 'INTERFACE', cell: (row) => row.interface, shown: varies((row) => row.interface), dropOrder: 4 },
    { title: 'VLAN', cell: ({ vlan }) => vlan, shown: (rows) => rows.some(({ vlan }) => vlan !== null), dropOrder: 5 },
    {
      title: 'NOTE',
      cell: remarkOn,
      shown: (rows) => rows.some((row) => row.conflict || row.replaced || row.frameSource),
      cut: 'end',
    },
    { title: 'SEEN', cell: ({ count }) => count, dropOrder: 1 },
    {
      title: out.terminal ? 'LAST' : 'LAST (UTC)',
      cell: ({ lastSeen }) => lastSeen,
      key: ({ lastSeen }) => Date.parse(lastSeen ?? '') || null,
      cells: lastCells,
      dropOrder: 2,
    },
    { ...VENDOR_COLUMN, dropOrder: 3 },
  ]);
}
