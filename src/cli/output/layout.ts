import { clip, clipMiddle, plain, restyled, styled, type Text, widthOf } from './text.js';

/** Null shows as a dash. */
export type Cell = Text | number | bigint | null;

/** How a column gives way when a terminal is too narrow. With none of these it is always shown whole. */
export interface Fit {
  /** Columns are dropped in this order, from 1. */
  dropOrder?: number;
  /** The title of a column whose empty cells take this one's, once this one is dropped. */
  fillsIn?: string;
  /** Where its cells may be cut. */
  cut?: 'end' | 'middle';
  /** It is cut down to this width before any column is dropped. Without one, it is cut only when none is left to drop. */
  cutTo?: number;
}

/** A column with its cells, from the top. */
export interface FilledColumn extends Fit {
  title: string;
  cells: readonly Cell[];
}

interface Sized extends FilledColumn {
  /** The width of its widest cell. */
  full: number;
  width: number;
}

const GAP = 2;
/** A column of addresses never gets so narrow that an IPv4 address is cut. */
export const IPV4_WIDTH = 15;
const NARROWEST = { middle: IPV4_WIDTH, end: 1 };

const toText = (cell: Cell): Text => (cell === null ? '-' : typeof cell === 'object' ? cell : String(cell));

function sized(column: FilledColumn): Sized {
  const full = column.cells.reduce<number>((most, cell) => Math.max(most, widthOf(plain(toText(cell)))), 0);
  return { ...column, full, width: Math.min(full, column.cutTo ?? full) };
}

const totalWidth = (columns: readonly Sized[]): number => columns.reduce((sum, { width }) => sum + GAP + width, -GAP);

function without(columns: readonly Sized[], dropped: Sized): Sized[] {
  const standIn = (cell: Cell): Cell => (cell === null ? null : styled('dim', plain(toText(cell))));
  const filledIn = (column: Sized): Sized =>
    sized({ ...column, cells: column.cells.map((cell, row) => cell ?? standIn(dropped.cells[row] ?? null)) });
  return columns
    .filter((each) => each !== dropped)
    .map((each) => (each.title === dropped.fillsIn ? filledIn(each) : each));
}

/** The columns that fit, each with its width. */
function fit(all: readonly FilledColumn[], room: number): Sized[] {
  let columns = all.map(sized);
  while (totalWidth(columns) > room) {
    const [dropped] = columns
      .filter((each) => each.dropOrder)
      .sort((a, b) => Number(a.dropOrder) - Number(b.dropOrder));
    const [widest] = columns
      .filter(({ cut, width }) => cut && width > NARROWEST[cut])
      .sort((a, b) => b.width - a.width);
    if (dropped) columns = without(columns, dropped);
    else if (widest) widest.width--;
    else return columns;
  }
  // What is left goes to the columns that were cut, from the left. An address that would still be cut can wait.
  const spare = (): number => room - totalWidth(columns);
  const widen = (column: Sized): void => {
    column.width = Math.min(column.full, column.width + spare());
  };
  for (const column of columns) if (column.cut === 'end' || column.full - column.width <= spare()) widen(column);
  columns.forEach(widen);
  return columns;
}

/** One line for each row, in aligned columns, and no wider than `room`. */
export function layOut(all: readonly FilledColumn[], room: number): Text[][] {
  const columns = fit(all, room);
  return (all[0]?.cells ?? []).map((_, row) => {
    const texts = columns.map(({ cells }) => toText(cells[row] ?? null));
    const last = texts.findLastIndex((text) => plain(text) !== '');
    const line = columns.slice(0, last + 1).flatMap(({ cut, width }, at) => {
      const whole = texts[at] ?? '';
      const [text = ''] = cut === 'middle' ? clipMiddle(whole, width) : clip([whole], width);
      return at === last ? text : restyled(text, plain(text) + ' '.repeat(width - widthOf(plain(text)) + GAP));
    });
    return room === Infinity ? line : clip(line, room);
  });
}
