import type { HistoryEntry } from '../../index.js';
import type { Context } from '../context.js';
import { csvLine } from './csv.js';
import { toSecond } from './devices.js';

const CSV_COLUMNS = ['type', 'time', 'lastSeen', 'ended', 'ip', 'mac', 'name', 'label', 'network'] as const;

const what = ({ type, lastSeen, ended }: HistoryEntry): string =>
  type !== 'address'
    ? type
    : lastSeen === null
      ? 'imported'
      : `${ended ? 'held until' : 'held, last seen'} ${toSecond(lastSeen)}`;

/** The network gets a column only if there are several. */
export function printHistory({ args, out }: Context, entries: HistoryEntry[]): void {
  if (args.flag('json')) for (const entry of entries) out.json(entry);
  else if (args.flag('csv'))
    for (const cells of [CSV_COLUMNS, ...entries.map((entry) => CSV_COLUMNS.map((column) => entry[column]))])
      out.line(csvLine(cells));
  else if (args.flag('quiet'))
    for (const line of new Set(entries.map(({ ip, mac }) => `${ip ?? '-'} ${mac}`))) out.line(line);
  else if (entries.length > 0) {
    const ifSeveral = <T>(cell: T): T[] => (several ? [cell] : []);
    const several = new Set(entries.map(({ network }) => network)).size > 1;
    out.table(
      ['TIME', 'ADDRESS', 'MAC', 'WHAT', ...ifSeveral('NETWORK'), 'NAME'],
      entries.map((entry) => [
        toSecond(entry.time),
        entry.ip,
        entry.mac,
        what(entry),
        ...ifSeveral(entry.network),
        entry.label ?? entry.name,
      ]),
    );
  }
}
