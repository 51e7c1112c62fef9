// A file without titles: a list, a hosts or leases file, or a bare spreadsheet.
import { quote } from '../support/checks.js';
import type { Row } from '../support/csv.js';
import { isHostTitle, isTitleLine, roleOf } from './columns.js';
import type { Listing } from './listing.js';
import { warnNoAddress } from './sheet.js';
import { asHost, holdsAddress, hostnamesIn, isPlaceholder, readWords, startsWithAddress } from './words.js';

/** `192.168.1.20,25,30` or `192.168.1,2.*`, which the reading of cells has taken apart. */
const OCTET_LIST = /^(?=.*,)(\d[\d,-]*\.)([\d*][\d,-]*\.){2}(\*|\d([\d,-]*\d)?)$/;

/** Puts lists of octets together again, unless their numbers are a column of something else, such as ports. */
function joinOctetLists(rows: Row[], listing: Listing): Row[] {
  const lists = rows.filter(({ cells }) => cells.length > 1 && OCTET_LIST.test(cells.join(',')));
  const [first] = lists;
  if (!first) return rows;
  const subnets = new Set(lists.map(({ cells }) => cells.join(',').replace(/[^.]*$/, '')));
  const isEven = rows.every(({ cells }) => cells.length === first.cells.length);
  const text = quote(first.cells.join(','));
  if (lists.some(({ cells }) => cells.some((cell) => Number(cell) > 255)) || (isEven && subnets.size < rows.length)) {
    listing.warn(first.line, `the numbers after the address in ${text} are read as other columns, not as last octets`);
    return rows;
  }
  if (isEven && first.cells.length === 2 && /^\d+$/.test(first.cells[1] ?? ''))
    listing.warn(first.line, `${text} is read as two last octets; if the number is another column, add titles`);
  const joined = new Set(lists);
  return rows.map((row) => (joined.has(row) ? { line: row.line, cells: [row.cells.join(',')] } : row));
}

/** Several addresses beside a description, or as many on every row, may be a host and its gateway, or a range. */
function warnOfColumns(rows: Row[], counts: number[], listing: Listing): void {
  const isEven = rows.length > 1 && counts.every((count) => count === counts[0]);
  const isDescribed = ({ cells }: Row): boolean =>
    cells.some((cell) => /[g-z]/i.test(cell) || (cell !== '' && !startsWithAddress(cell)));
  const row = rows.find((each, index) => (counts[index] ?? 0) > 1 && (isEven || isDescribed(each)));
  const advice = 'titles such as "IP" or "Start" and "End" pick columns';
  if (row) listing.warn(row.line, `each address of a row is read as a target; ${advice}`);
}

/** The title of a single column, perhaps under a caption. */
function loneTitle(rows: Row[]): string | undefined {
  for (const { cells } of rows) {
    const [text = ''] = cells;
    if (cells.some(holdsAddress)) break;
    if (cells.length === 1 && isTitleLine(text)) return text;
    if (hostnamesIn(text, false).length > 0) break;
  }
  return undefined;
}

export function readList(all: Row[], listing: Listing): void {
  const title = loneTitle(all);
  const body = all
    .filter(({ cells }) => cells[0] !== title || cells.length > 1)
    .map((row) => (title && isHostTitle(title) ? { ...row, cells: row.cells.map(asHost) } : row));
  const rows = joinOctetLists(body, listing);
  const addressesFrom = all.find(({ cells }) => cells.some(holdsAddress))?.line ?? 0;
  const columns = new Set<number>();
  for (const { cells } of rows) for (const [at, cell] of cells.entries()) if (startsWithAddress(cell)) columns.add(at);
  const counts: number[] = [];
  for (const [index, row] of rows.entries()) {
    const { line, cells } = row;
    const { listed, leftOut } = readWords(line, cells, listing);
    counts.push(listed);
    if (listed + leftOut > 0) continue;
    // Above the first address, several words are a caption or titles.
    const isHeading = line < addressesFrom || (index === 0 && cells.length > 1 && cells.some(roleOf));
    const own = cells.filter((cell, at) => (columns.size > 0 ? columns.has(at) : at === 0) && !isPlaceholder(cell));
    const text = cells.join(' ');
    const whole = title && isPlaceholder(text) ? [] : hostnamesIn(text, !isHeading && cells.length === 1);
    const names = whole.length > 0 || isHeading ? whole : own.flatMap((cell) => hostnamesIn(cell, false));
    for (const name of names) listing.add(line, name);
    if (names.length === 0) warnNoAddress(row, listing);
    else if (whole.length === 0 && columns.size === 0 && index === 0)
      listing.warn(line, 'only the first column is read; a title such as "Host name" picks another');
  }
  warnOfColumns(rows, counts, listing);
}
