import type { HistoryEntry } from '../../index.js';
import type { Context } from '../context.js';
import { csvLine } from './csv.js';
import { IPV4_WIDTH } from './layout.js';
import { addressColumn, type Column, MAC_COLUMN, Table, varies } from './table.js';
import { toSecond } from './text.js';
import { localSecond, localTime, timeColumn } from './time.js';

const CSV_COLUMNS = ['type', 'time', 'lastSeen', 'ended', 'ip', 'mac', 'name', 'label', 'network'] as const;

/** A terminal has the last answer in a column of its own, which it can drop. */
function what({ type, lastSeen, ended }: HistoryEntry, onTerminal: boolean): string {
  if (type !== 'address') return type;
  if (lastSeen === null) return 'imported';
  if (onTerminal) return ended ? 'held' : 'holds';
  return `${ended ? 'held until' : 'held, last seen'} ${toSecond(lastSeen)}`;
}

function columnsFor({ args, out }: Context): Column<HistoryEntry>[] {
  const onTerminal = args.flag('wide') ? localSecond : localTime;
  return [
    timeColumn(out, 'TIME', ({ time }) => time, onTerminal),
    { ...addressColumn('ADDRESS', ({ ip }) => ip), cutTo: IPV4_WIDTH },
    { ...MAC_COLUMN, dropOrder: 2, fillsIn: 'NAME' },
    { title: 'WHAT', cell: (entry) => what(entry, out.terminal) },
    {
      ...timeColumn(out, 'LAST SEEN', ({ lastSeen }) => lastSeen, onTerminal),
      shown: (rows) => out.terminal && rows.some(({ lastSeen }) => lastSeen !== null),
      dropOrder: 3,
    },
    { title: 'NETWORK', cell: ({ network }) => network, shown: varies(({ network }) => network), dropOrder: 1 },
    { title: 'NAME', cell: ({ label, name }) => label ?? name, cut: 'end', cutTo: 17 },
  ];
}

export const historyTable = (context: Context): Table<HistoryEntry> => new Table(context, columnsFor(context));

export function printHistory({ args, out }: Context, table: Table<HistoryEntry>, rows: readonly HistoryEntry[]): void {
  const entries = table.sorted(rows);
  if (args.flag('json')) for (const entry of entries) out.json(entry);
  else if (args.flag('csv'))
    for (const cells of [CSV_COLUMNS, ...entries.map((entry) => CSV_COLUMNS.map((column) => entry[column]))])
      out.line(csvLine(cells));
  else if (args.flag('quiet'))
    for (const line of new Set(entries.map(({ ip, mac }) => `${ip ?? '-'} ${mac}`))) out.line(line);
  else if (entries.length > 0) table.print(entries);
}
