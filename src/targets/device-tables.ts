// The tables in a file that lists devices by their MACs.
import { parseTable, type Row } from '../support/csv.js';
import { isJson, jsonTable } from './json.js';
import { plainText } from './listing.js';
import { isMacCell, isMistypedMac, macsIn } from './macs.js';
import { keyedTable } from './records.js';
import { withoutNoise } from './reports.js';
import { MAX_COLUMNS, RULE, type Table, tablesIn } from './tables.js';
import { isMacTitle } from './titles.js';
import { startsWithAddress } from './words.js';

/** The `#` of `Printer #2` starts no comment. */
const COMMENT = /(^|[ \t])#(?!\d).*/gm;

const isMac = (cell: string): boolean => isMacCell(cell) || isMistypedMac(cell);
const kindOf = (cell: string): string => (isMac(cell) ? 'mac' : startsWithAddress(cell) ? 'ip' : '');

/** The titles are the row that has a MAC's title, or else the last row above the data that has as many cells. */
function titledTable(rows: Row[], lines: string[]): Table | undefined {
  const tables = [...tablesIn(rows, lines)].filter((table) => table.rows.some(({ cells }) => cells.some(isMac)));
  const spansData = ({ header, rows }: Table): boolean =>
    header.cells.filter(Boolean).length > 1 &&
    !header.cells.some((cell) => kindOf(cell) || /^(dhcp|n\/a|-)$/i.test(cell)) &&
    header.cells.length >= (rows[0]?.cells.length ?? 0);
  const hasMacTitle = ({ header }: Table): boolean => header.cells.length > 1 && header.cells.some(isMacTitle);
  return tables.find(hasMacTitle) ?? tables.findLast(spansData);
}

/** The cells of a line without delimiters. Words stay together, unless a wider gap, an address or a number parts them. */
function cellsIn(line: string): string[] {
  const text = line.trim().replace(/^[\w-]+=/, '');
  const parts = text.split(/\s/.test(text) ? /\s{2,}|\t/ : /[,;]/);
  const isFromProgram = /(^|\s)(\d{9,10}|^0)\s/.test(text);
  return parts.flatMap((part) => {
    const cells: string[] = [];
    let isOpen = false;
    for (const word of isMacCell(part) && macsIn(part).length === 1 && !/\(/.test(part) ? [part] : part.split(' ')) {
      const bare = word.replace(/^[("']|[)"',;:]+$/g, '');
      const isOwn = isFromProgram || kindOf(bare) !== '';
      if (isOpen && !isOwn) cells.push(`${cells.pop()} ${word}`);
      else cells.push(isOwn ? bare : word);
      isOpen = !isOwn;
    }
    return cells.map((cell) => cell.replace(/^[-–=:] |( [-–=]|:)$/g, '').replace(/^"(.*)"$/, '$1'));
  });
}

/** A table that is copied from a router's web page often has each cell on a line of its own. */
function joinLines(rows: Row[]): Row[] {
  if (!rows.every(({ cells }) => cells.length === 1)) return rows;
  const cells = rows.map((row) => row.cells[0] ?? '');
  const [first = 0, second = 0] = cells.flatMap((cell, index) => (isMacCell(cell) ? index : []));
  const width = second - first;
  const repeats = (cell: string, index: number) =>
    isMacCell(cell) === (index >= first && (index - first) % width === 0);
  const hasAddress = cells.some((cell) => /^[\d.]+$/.test(cell) && startsWithAddress(cell));
  if (width < 2 || !hasAddress || cells.length % width !== 0 || !cells.every(repeats)) return rows;
  return rows.flatMap(({ line }, index) => (index % width ? [] : { line, cells: cells.slice(index, index + width) }));
}

/** Lines of one shape make a table, so that a file may mix several, as joined files do. */
function untitledTables(text: string, name: string): Table[] {
  const lines = text.split('\n');
  const rows = joinLines(parseTable(text, name));
  const isSplit = ({ cells }: Row): boolean => cells.every((cell) => isMacCell(cell) || macsIn(cell).length === 0);
  const tables = new Map<string, Table>();
  for (const row of rows) {
    const all = row.cells.length > 1 && isSplit(row) ? row.cells : cellsIn(lines[row.line - 1] ?? '');
    const cells = all.slice(0, MAX_COLUMNS);
    if (cells.length === 1 && isMacTitle(cells[0] ?? '') && row === rows[0]) continue;
    const shape = `${cells.length} ${cells.findIndex(isMac)} ${cells.findIndex(startsWithAddress)}`;
    const table = tables.get(shape) ?? { above: [], header: { line: 0, cells: cells.map(() => '') }, rows: [] };
    tables.set(shape, table);
    table.rows.push({ line: row.line, cells });
  }
  return [...tables.values()];
}

/** A table without titles has empty ones. */
export function deviceTables(source: string, name: string): Table[] {
  const plain = plainText(source, name);
  const keyed = isJson(plain) ? jsonTable(plain, name) : keyedTable(withoutNoise(plain), name);
  if (keyed) return [keyed];
  const text = withoutNoise(plain).replace(RULE, '');
  const table = titledTable(parseTable(text, name), text.split('\n'));
  return table ? [table] : untitledTables(text.replace(COMMENT, ''), name);
}
