import type { Output } from './output.js';
import type { Column } from './table.js';

export const toSecond = (time: string): string => time.replace(/\.\d+Z$/, 'Z');

const UNITS = [
  ['d', 86_400_000],
  ['h', 3_600_000],
  ['min', 60_000],
] as const;

/** `Mar 17 14:30`, or `Mar 17 2025 14:30` in another year. `--at` takes both. */
export function localTime(time: string, precision: 'minute' | 'second' = 'minute'): string {
  const date = new Date(time);
  const [, month, day, year, clock = ''] = date.toString().split(' ');
  const isThisYear = date.getFullYear() === new Date().getFullYear();
  return `${month} ${day} ${isThisYear ? '' : `${year} `}${precision === 'second' ? clock : clock.slice(0, 5)}`;
}

/** `2 h ago`. A time that is well ahead of this machine's clock is shown as it is. */
export function ago(time: string): string {
  const ageMs = Date.now() - Date.parse(time);
  if (Math.abs(ageMs) < 60_000) return 'just now';
  // Up to two days are given in hours, since "1 d" could be nearly twice that.
  const unit = UNITS.find(([name, unitMs]) => ageMs >= (name === 'd' ? 2 : 1) * unitMs);
  return unit ? `${Math.floor(ageMs / unit[1])} ${unit[0]} ago` : localTime(time);
}

export const localSecond = (time: string): string => localTime(time, 'second');

/** People get `onTerminal`, and programs get ISO 8601 in UTC. */
export const timeText = (out: Output, time: string | null, onTerminal = localSecond): string | null =>
  time && (out.terminal ? onTerminal : toSecond)(time);

/** Makes columns of times, which sort from the earliest. */
export const timeColumns =
  <Row>(out: Output, onTerminal: typeof localSecond) =>
  (title: string, timeOf: (row: Row) => string | null): Column<Row> => ({
    title,
    cell: (row) => timeText(out, timeOf(row), onTerminal),
    key: (row) => Date.parse(timeOf(row) ?? '') || null,
  });
