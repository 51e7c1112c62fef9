// Finds the titles and the cells of a table, whether delimiters or spaces set its columns apart.
import type { Row } from '../support/csv.js';
import { roleOf } from './columns.js';
import { holdsMacOrAddress } from './macs.js';

export interface Table {
  above: Row[];
  header: Row;
  rows: Row[];
  /** Its titles are the keys of records, which a program chose. */
  isKeyed?: boolean;
}

const MAX_ROWS_ABOVE_HEADER = 20;
export const MAX_COLUMNS = 1024;

/** The line under the titles of a table in Markdown or plain text. */
export const RULE = /^[-=+|:_ \t]+$/gm;
/** RouterOS prints an entry's comment on the line above it. */
export const COMMENT_ABOVE = /^[\dA-Z ]*;;; (.*)/;
/** Characters that take two places on a terminal, and one in a string. */
const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uff01-\uff60]|(?=[\u2300-\u2bff])\p{Emoji_Presentation}/gu;

const widen = (line: string): string => line.replace(WIDE, '$&\0');

/** Where each column starts: at a title that has a space before it on every line, and a value or two spaces. */
function columnStarts(header: string, lines: string[]): number[] {
  const isGap = (at: number): boolean => lines.every((line) => (line[at] ?? ' ') === ' ');
  const starts = [0];
  let previousEnd = 0;
  for (const { 0: word, index } of header.matchAll(/\S+/g)) {
    const end = index + word.length;
    let start = index;
    // Numbers are aligned on the right, and may start before their title.
    while (start > previousEnd && !isGap(start - 1)) start--;
    const isOwn = index - previousEnd > 1 || lines.some((line) => line.slice(start, end).trim() !== '');
    if (start > previousEnd && isOwn) starts.push(start);
    previousEnd = end;
  }
  return starts.slice(0, MAX_COLUMNS);
}

/** Columns that line up under their titles, where a cell may be blank or have spaces. */
function splitByPosition([header = '', ...lines]: string[]): string[][] | null {
  if (!/\S {2,}\S/.test(header) || header.includes('\t')) return null;
  const data = lines.filter(holdsMacOrAddress).map(widen);
  const starts = columnStarts(widen(header), data);
  const tidy = (cell: string): string => cell.replaceAll('\0', '').trim();
  const split = (line: string): string[] => starts.map((start, column) => tidy(line.slice(start, starts[column + 1])));
  const isMerged = (cell: string): boolean => cell.includes('  ');
  const linesUp = data.length > 0 && ![widen(header), ...data].some((line) => split(line).slice(0, -1).some(isMerged));
  return linesUp && !split(widen(header)).some(isMerged) ? [header, ...lines].map(widen).map(split) : null;
}

/** Columns that do not line up, if every row has as many as the titles. */
function splitByGap(lines: string[], gap: RegExp): string[][] | null {
  const split = (line = ''): string[] => line.trim().split(gap, MAX_COLUMNS);
  const { length } = split(lines[0]);
  return length > 1 && lines.every((line) => split(line).length === length) ? lines.map(split) : null;
}

/** The titles on line `top`, and the rows under them, where spaces set the columns apart. */
function splitAligned(top: number, rows: Row[], lines: string[]): Row[] {
  const textOf = (line: number): string => lines[line - 1] ?? '';
  const numbers = [top, ...rows.map(({ line }) => line).filter((line) => !COMMENT_ABOVE.test(textOf(line)))];
  const texts = numbers.map(textOf).with(0, textOf(top).replace(/^(\s*)#/, '$1 '));
  const table = splitByPosition(texts) ?? splitByGap(texts, /\s{2,}/) ?? splitByGap(texts, /\s+/) ?? [];
  const comments = numbers.map((line) => COMMENT_ABOVE.exec(textOf(line - 1))?.[1]?.trim() ?? '');
  if (comments.some(Boolean))
    for (const [at, cells] of table.entries()) cells.push(at ? (comments[at] ?? '') : 'Comment');
  return table.map((cells, index) => ({ line: numbers[index] ?? 0, cells }));
}

/** Titles that start with `#`, as a column of row numbers does, and so were taken for a comment. */
function commentedTitles(rows: Row[], lines: string[]): Row[] {
  const [first] = rows;
  const top = lines.findLastIndex((line, index) => index + 1 < (first?.line ?? 0) && !/^\s*$|;;; /.test(line));
  const text = /^\s*#(.*)/.exec(lines[top] ?? '')?.[1] ?? '';
  const titles = text.split(/[,;\t|]/).map((title) => title.replaceAll('"', '').trim());
  const isDelimited = titles.length > 1 && titles.length === first?.cells.length;
  if (holdsMacOrAddress(text) || (isDelimited ? titles : text.split(/ {2,}/)).filter(roleOf).length < 2) return [];
  return isDelimited ? [{ line: top + 1, cells: titles }, ...rows] : splitAligned(top + 1, rows, lines);
}

/** Each way to read `rows` as a table, from the top: any row above the first address or MAC may be the titles. */
export function* tablesIn(rows: Row[], lines: string[]): Generator<Table> {
  const isNarrow = rows.every(({ cells }) => cells.length === 1);
  const data = rows.filter(({ cells }) => cells.some(holdsMacOrAddress));
  const hasDelimiters = data.length === 0 || data.some(({ cells }) => cells.length > 1);
  for (const [index, { line, cells }] of rows.slice(0, MAX_ROWS_ABOVE_HEADER + 1).entries()) {
    // A caption may mention an address. A row of data has one at the start of a cell.
    const isData = cells.some((cell) =>
      holdsMacOrAddress(isNarrow || !hasDelimiters ? cell : cell.replace(/\s.*/s, '')),
    );
    let table = hasDelimiters ? rows.slice(index) : [];
    if (isData) table = commentedTitles(rows.slice(index), lines);
    else if (cells.length === 1) table = splitAligned(line, rows.slice(index + 1), lines);
    const [header, ...body] = table;
    // Joined files repeat their titles.
    const isRepeat = (row: Row): boolean => row.cells.every((cell, column) => cell === header?.cells[column]);
    if (header) yield { above: rows.slice(0, index), header, rows: body.filter((row) => !isRepeat(row)) };
    if (isData) return;
  }
}
