import { parseIp, parseMac } from '../../packets/index.js';
import { formatCount, invalid, quote } from '../../support/checks.js';
import type { Context } from '../context.js';
import { csvLine } from './csv.js';
import { type Cell, type Fit, layOut } from './layout.js';
import { plain, styled, type Text, vendorLabel } from './text.js';

/** Null sorts last. */
type SortKey = string | number | bigint | null;

export interface Column<Row> extends Fit {
  title: string;
  cell(row: Row): Cell;
  /** In place of `cell`, where how one is written depends on the other rows. */
  cells?(rows: readonly Row[]): Cell[];
  /** What --sort compares. By default the cell. */
  key?(row: Row): SortKey;
  /** When it is shown without --wide, if not always. `filled` asks for a cell with text, and `varied` for two that differ. */
  shown?: boolean | 'filled' | 'varied' | ((rows: readonly Row[]) => boolean);
}

/** What a command prints of its rows in place of the table. */
export interface Forms<Row> {
  quiet?(rows: readonly Row[]): Iterable<string>;
  /** With the titles first. */
  csv?(rows: readonly Row[]): Parameters<typeof csvLine>[0][];
  /** Called if the table would have only its titles. */
  ifEmpty?(): void;
}

const keyOf = (cell: Cell): SortKey => (cell !== null && typeof cell === 'object' ? plain(cell) : cell);

function isShown<Row>({ shown = true, cell }: Column<Row>, rows: readonly Row[]): boolean {
  if (shown === 'filled') return rows.some((row) => (keyOf(cell(row)) ?? '') !== '');
  if (shown === 'varied') return new Set(rows.map(cell).map(keyOf)).size > 1;
  return typeof shown === 'boolean' ? shown : shown(rows);
}

/** IPv4 comes before IPv6. A zone or a prefix length does not count. */
export function addressKey(text: string | null): SortKey {
  const ip = parseIp(text?.replace(/[%/].*/, '') ?? '');
  return typeof ip === 'bigint' ? ip + 2n ** 32n : ip;
}

export const addressColumn = <Row>(title: string, cell: (row: Row) => string | null): Column<Row> => ({
  title,
  cell,
  key: (row) => addressKey(cell(row)),
  cut: 'middle',
});

export const MAC_COLUMN: Column<{ mac: string | null }> = {
  title: 'MAC',
  cell: ({ mac }) => mac,
  key: ({ mac }) => parseMac(mac ?? ''),
};

export const VENDOR_COLUMN = { title: 'VENDOR', cell: vendorLabel, cut: 'end', cutTo: 12 } as const;

/** `LAST SEEN` is `last-seen`, and `AVG ms` is `avg`. */
const sortName = (title: string): string =>
  title
    .replace(/ (ms|\(UTC\))$/, '')
    .replaceAll(' ', '-')
    .toLowerCase();

function columnNamed<Row>(columns: readonly Column<Row>[], given: string): Column<Row> {
  const letters = (text: string): string => text.replace(/[-_ ]/g, '').toLowerCase();
  const wanted = letters(given) === 'ip' ? 'address' : letters(sortName(given));
  const titled = columns.filter(({ title }) => title !== '');
  const column = titled.find(({ title }) => letters(sortName(title)) === wanted);
  if (column) return column;
  const names = titled.map(({ title }) => sortName(title)).join(', ');
  throw invalid(`There is no column ${quote(given)} to sort by`, `The columns are ${names}.`);
}

/** Rows that tie keep their order. Numbers within text count as numbers, so `cam2` comes before `cam10`. */
export function sortBy<Row>(column: Column<Row>, rows: readonly Row[]): Row[] {
  let collator: Intl.Collator | undefined;
  const compare = (a: SortKey, b: SortKey): number => {
    if (a === null || b === null) return Number(a === null) - Number(b === null);
    if (typeof a !== 'string' || typeof b !== 'string') return a < b ? -1 : Number(a > b);
    collator ??= new Intl.Collator('en', { numeric: true });
    return collator.compare(a, b);
  };
  return rows
    .map((row) => ({ row, key: column.key ? column.key(row) : keyOf(column.cell(row)) }))
    .map(({ row, key }) => ({ row, key: key === '' ? null : key }))
    .sort((a, b) => compare(a.key, b.key))
    .map(({ row }) => row);
}

const andMore = (count: number): Text[] => (count > 0 ? [styled('dim', `and ${formatCount(count)} more`)] : []);

/** A table that obeys --wide and --sort. Make it before the work starts, so that a bad --sort is refused at once. */
export class Table<Row> {
  readonly #context: Context;
  readonly #columns: readonly Column<Row>[];
  readonly #sortColumn: Column<Row> | undefined;

  constructor(context: Context, columns: readonly Column<Row>[], sort = context.args.text('sort') ?? null) {
    this.#context = context;
    this.#columns = columns;
    this.#sortColumn = sort === null ? undefined : columnNamed(columns, sort);
  }

  /** The rows in the order that --sort asks for. The other forms of output use it too. */
  sorted(rows: readonly Row[]): readonly Row[] {
    return this.#sortColumn ? sortBy(this.#sortColumn, rows) : rows;
  }

  #lines(rows: readonly Row[], room: number, everyColumn: boolean): Text[][] {
    const sorted = this.sorted(rows);
    const columns = this.#columns
      .filter((column) => everyColumn || column === this.#sortColumn || isShown(column, rows))
      .map((column) => ({
        ...column,
        // The column that explains the order is the last to go.
        dropOrder: column === this.#sortColumn && column.dropOrder ? this.#columns.length : column.dropOrder,
        cells: [styled('bold', column.title), ...(column.cells?.(sorted) ?? sorted.map(column.cell))],
      }));
    return layOut(columns, room);
  }

  /** On a terminal the table is fitted to the width. In a pipe, or with --wide, nothing is dropped or cut. */
  print(rows: readonly Row[], { quiet, csv, ifEmpty }: Forms<Row> = {}): void {
    const { args, out } = this.#context;
    const wide = args.flag('wide');
    if (args.flag('json')) for (const row of this.sorted(rows)) out.json(row);
    else if (csv && args.flag('csv')) for (const cells of csv(this.sorted(rows))) out.line(csvLine(cells));
    else if (quiet && args.flag('quiet')) for (const line of quiet(this.sorted(rows))) out.line(line);
    else if (ifEmpty && rows.length === 0) ifEmpty();
    else for (const line of this.#lines(rows, wide ? Infinity : out.tableWidth, wide)) out.row(line);
  }

  /** How many rows `draw` has room for, between the titles and one line of footer. */
  get liveRows(): number {
    return Math.max(1, (this.#context.out.screen?.rows ?? 0) - 2);
  }

  /** Redraws the first rows in place, over a footer that by default counts the rest. `out.live([])` takes them away. */
  draw(rows: readonly Row[], footer: readonly Text[] = andMore(rows.length - this.liveRows)): void {
    const { screen } = this.#context.out;
    if (!screen) return;
    const lines = rows.length === 0 ? [] : this.#lines(rows.slice(0, this.liveRows), screen.columns, false);
    this.#context.out.live(footer.length === 0 ? lines : [...lines, footer]);
  }
}
