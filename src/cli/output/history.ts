import type { HistoryEntry } from '../../index.js';
import type { Context } from '../context.js';
import { IPV4_WIDTH } from './layout.js';
import { addressColumn, type Forms, MAC_COLUMN, Table } from './table.js';
import { localSecond, localTime, timeColumns, toSecond } from './time.js';

const CSV_COLUMNS = ['type', 'time', 'lastSeen', 'ended', 'ip', 'mac', 'name', 'label', 'network'] as const;

/** A terminal has the last answer in a column of its own, which it can drop. */
function what({ type, lastSeen, ended }: HistoryEntry, onTerminal: boolean): string {
  if (type !== 'address') return type;
  if (lastSeen === null) return 'imported';
  if (onTerminal) return ended ? 'held' : 'holds';
  return `${ended ? 'held until' : 'held, last seen'} ${toSecond(lastSeen)}`;
}

export function historyTable(context: Context): Table<HistoryEntry> {
  const { args, out } = context;
  const timeColumn = timeColumns<HistoryEntry>(out, args.flag('wide') ? localSecond : localTime);
  return new Table<HistoryEntry>(context, [
    timeColumn('TIME', ({ time }) => time),
    { ...addressColumn('ADDRESS', ({ ip }) => ip), cutTo: IPV4_WIDTH },
    { ...MAC_COLUMN, dropOrder: 2, fillsIn: 'NAME' },
    { title: 'WHAT', cell: (entry) => what(entry, out.terminal) },
    { ...timeColumn('LAST SEEN', ({ lastSeen }) => lastSeen), shown: out.terminal && 'filled', dropOrder: 3 },
    { title: 'NETWORK', cell: ({ network }) => network, shown: 'varied', dropOrder: 1 },
    { title: 'NAME', cell: ({ label, name }) => label ?? name, cut: 'end', cutTo: 17 },
  ]);
}

export const HISTORY_FORMS: Forms<HistoryEntry> = {
  csv: (entries) => [CSV_COLUMNS, ...entries.map((entry) => CSV_COLUMNS.map((column) => entry[column]))],
  quiet: (entries) => new Set(entries.map(({ ip, mac }) => `${ip ?? '-'} ${mac}`)),
  ifEmpty() {},
};
