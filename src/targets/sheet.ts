import { quote } from '../support/checks.js';
import type { Row } from '../support/csv.js';
import { type Layout, layoutOf, type TargetColumn } from './columns.js';
import type { Listing } from './listing.js';
import { MAX_COLUMNS, type Table, tablesIn } from './tables.js';
import { asHost, holdsAddress, hostnamesIn, isNetwork, isPlaceholder, readWords, startsWithAddress } from './words.js';

export const warnNoAddress = ({ line, cells }: Row, listing: Listing): void =>
  listing.warn(line, `${quote(cells.filter((cell) => cell !== '').join(', '))} has no address`);

/** The table under the first row of titles. No row that could be a lone host name is passed over on the way. */
export function findTable(rows: Row[], lines: string[]): (Table & { layout: Layout }) | null {
  const isNarrow = rows.every(({ cells }) => cells.length === 1);
  for (const table of tablesIn(rows, lines)) {
    if (isNarrow && table.above.some(({ cells }) => hostnamesIn(cells[0] ?? '', false).length > 0)) break;
    const layout = layoutOf(table.header.cells.slice(0, MAX_COLUMNS), table.rows);
    if (layout) return { ...table, layout };
  }
  return null;
}

/** A cell's text, with the end of its range or the mask of its network. */
function completed({ cells }: Row, source: TargetColumn): string {
  const at = (column = -1): string => cells[column] ?? '';
  const bare = (text: string): string | undefined => /^[\da-f.:]+(?=$|\s+\()/i.exec(text)?.[0];
  const [text, end] = [at(source.column), at(source.end)];
  const first = startsWithAddress(text) ? bare(text) : undefined;
  const mask = /^\/?(\d[\d.]*)/.exec(at(source.mask))?.[1];
  if (first && /^\d/.test(end)) return `${first}-${end}`;
  if (first && mask && (source.role === 'network' || isNetwork(first, mask))) return `${first}/${mask}`;
  return source.isHosts ? asHost(text) : text;
}

function readRow(row: Row, { sources }: Layout, listing: Listing): void {
  let count = 0;
  for (const source of sources) {
    const text = completed(row, source);
    const end = row.cells[source.end ?? -1] ?? '';
    const isUnjoined = text === row.cells[source.column] && holdsAddress(end);
    if (isUnjoined) listing.warn(row.line, `${quote(end)} ends a range without a plain start, and is left out`);
    if (source.role === 'network' && /^[\d.]+$/.test(text))
      listing.warn(row.line, `the network ${quote(text)} has no mask, and is read as one address`);
    const { listed, leftOut } = readWords(row.line, [text], listing);
    const addresses = listed + leftOut;
    const names =
      addresses > 0 || (source.role !== 'name' && isPlaceholder(text)) ? [] : hostnamesIn(text, /[,;]/.test(text));
    for (const name of names) listing.add(row.line, name);
    count += addresses + names.length;
  }
  if (count === 0) warnNoAddress(row, listing);
}

export function readTable({ above, header, rows, layout }: Table & { layout: Layout }, listing: Listing): void {
  for (const { line, cells } of above) {
    const text = cells.find(holdsAddress);
    if (text) listing.warn(line, `${quote(text)} is above the titles, and is left out`);
  }
  const titleOf = (column: number): string => quote(header.cells[column]);
  for (const column of layout.unread)
    listing.warn(header.line, `the addresses under ${titleOf(column)} are left out; the title "IP" has them read`);
  const guessed = layout.sources.filter(({ role }) => role === undefined || role === 'about');
  if (guessed.length > 1 || guessed[0]?.role === 'about') {
    const titles = guessed.map(({ column }) => titleOf(column)).join(', ');
    listing.warn(header.line, `the addresses under ${titles} are read as targets; a title with "IP" picks a column`);
  }
  const width = Math.min(header.cells.length, MAX_COLUMNS);
  for (const row of rows) {
    readRow(row, layout, listing);
    const beyond = row.cells.slice(width).find(holdsAddress);
    if (beyond) listing.warn(row.line, `${quote(beyond)} is under no title, and is left out`);
  }
}
