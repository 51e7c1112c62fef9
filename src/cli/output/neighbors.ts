import type { LearnedNeighbor } from '../../index.js';
import type { Context } from '../context.js';
import { addressColumn, MAC_COLUMN, Table, VENDOR_COLUMN } from './table.js';
import { styled, type Text } from './text.js';
import { localSecond } from './time.js';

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
    { title: 'INTERFACE', cell: (row) => row.interface, shown: 'varied', dropOrder: 4 },
    { title: 'VLAN', cell: ({ vlan }) => vlan, shown: 'filled', dropOrder: 5 },
    { title: 'NOTE', cell: remarkOn, shown: 'filled', cut: 'end' },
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
