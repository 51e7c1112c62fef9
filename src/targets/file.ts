import { quote } from '../support/checks.js';
import { parseTable, type Row } from '../support/csv.js';
import { ErsatzError, hintOf, messageOf } from '../support/errors.js';
import { parseTargetSpec, type TargetSpec } from './ranges.js';

export interface ListedTarget {
  spec: TargetSpec;
  /** The file and line, for errors. */
  origin: string | null;
}

/** Close enough to an address that a fault in it is a typing error, and not a title or a description. */
const ADDRESS_LIKE = /^(\d+\.\d+\.\w+\.|[\da-f]{0,4}(:[\da-f]{0,4})*::|([\da-f]{1,4}:){7})/i;
const ADDRESS_TITLE = /(^|\s)(ip|ips|ipv[46]|cidr)($|\s)|^(ip(v[46])?[_-]?)?(add?r(ess\w*)?|targets?|subnets?)$/i;
const NAME_TITLE = /^(hosts?|fqdn|((host|device|server|computer|dns)[\s_-]?)?names?)$/i;

const columnsWhere = (row: Row, pattern: RegExp): number[] =>
  row.cells.flatMap((cell, column) => (pattern.test(cell) ? [column] : []));

/** A row of several cells, or of words that no host name could be. */
const isHeading = ({ cells }: Row): boolean => cells.length > 1 || /^[^\d.]*[\s:][^.]*$/.test(cells[0] ?? '');

/** Which columns hold targets, and from which row on. No row that could be a lone host name is skipped as a title. */
function findLayout(rows: Row[]): { start: number; columns: number[] } {
  const withAddresses = [...new Set(rows.flatMap((row) => columnsWhere(row, ADDRESS_LIKE)))];
  const fits = (column: number): boolean => withAddresses.length === 0 || withAddresses.includes(column);
  const isTable = rows.some(({ cells }) => cells.length > 1);
  let start = 0;
  for (const row of rows) {
    if (columnsWhere(row, ADDRESS_LIKE).length > 0) break;
    const [columns] = [ADDRESS_TITLE, NAME_TITLE]
      .map((title) => columnsWhere(row, title).filter(fits))
      .filter(({ length }) => length > 0);
    if (columns) return { start: start + 1, columns };
    if (!isHeading(row) && !(isTable && start === 0 && !withAddresses.includes(0))) break;
    start++;
  }
  return withAddresses.length > 0 ? { start, columns: withAddresses } : { start: 0, columns: [0] };
}

export const atOrigin = (origin: string, cause: unknown): ErsatzError =>
  new ErsatzError(cause instanceof ErsatzError ? cause.code : 'BAD_FILE', `${origin}: ${messageOf(cause)}`, {
    hint: hintOf(cause),
    cause,
  });

/** A list of targets, one or more to a line, or a spreadsheet with a column of them. */
export function parseTargetFile(text: string, path: string, _warn?: (message: string) => void): ListedTarget[] {
  const name = path === '-' ? 'standard input' : path;
  // A comment after a target may hold commas, which would otherwise start new cells.
  const rows = parseTable(text.replace(/^([^"#\r\n]*)[ \t]#.*$/gm, '$1'), name);
  const { start, columns } = findLayout(rows);
  const targets = rows.slice(start).flatMap(({ line, cells }) => {
    const origin = `${name}, line ${line}`;
    const words = columns.flatMap((column) => (cells[column] ?? '').replace(/\s*([/-])\s*/g, '$1').split(/[\s,;]+/));
    return words
      .filter((word) => word !== '')
      .map((word) => {
        try {
          return { spec: parseTargetSpec(word), origin };
        } catch (cause) {
          throw atOrigin(origin, cause);
        }
      });
  });
  if (targets.length > 0) return targets;
  throw new ErsatzError('BAD_FILE', `${path === '-' ? 'Standard input' : quote(path)} lists no targets`, {
    hint: 'Put an address, a name or a range on each line.',
  });
}
