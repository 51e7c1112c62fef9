import type { HistoryEntry } from '../../index.js';
import type { Context } from '../context.js';
import { type Column, tableOf } from './columns.js';
import { csvLine } from './csv.js';
import { toSecond } from './text.js';

const CSV_COLUMNS = ['type', 'time', 'lastSeen', 'ended', 'ip', 'mac', 'name', 'label', 'network'] as const;

function what({ type, lastSeen, ended }: HistoryEntry): string {
  if (type !== 'address') return type;
  return lastSeen === null ? 'imported' : `${ended ? 'held until' : 'held, last seen'} ${toSecond(lastSeen)}`;
}

const columnsOf = (entries: readonly HistoryEntry[]): Column<HistoryEntry>[] => [
  ['TIME', ({ time }) => toSecond(time)],
  ['ADDRESS', ({ ip }) => ip],
  ['MAC', ({ mac }) => mac],
  ['WHAT', what],
  ['NETWORK', ({ network }) => network, new Set(entries.map(({ network }) => network)).size > 1],
  ['NAME', ({ label, name }) => label ?? name],
];

export function printHistory({ args, out }: Context, entries: HistoryEntry[]): void {
  if (args.flag('json')) for (const entry of entries) out.json(entry);
  else if (args.flag('csv'))
    for (const cells of [CSV_COLUMNS, ...entries.map((entry) => CSV_COLUMNS.map((column) => entry[column]))])
      out.line(csvLine(cells));
  else if (args.flag('quiet'))
    for (const line of new Set(entries.map(({ ip, mac }) => `${ip ?? '-'} ${mac}`))) out.line(line);
  else if (entries.length > 0) out.table(...tableOf(columnsOf(entries), entries));
}
