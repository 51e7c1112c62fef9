import { quote } from './checks.js';
import { parseTable, type Row } from './csv.js';
import { ErsatzError, hintOf, messageOf } from './errors.js';
import { parseTargetSpec, type TargetSpec } from './ranges.js';

export interface ListedTarget {
  spec: TargetSpec;
  /** The file and line, for errors. */
  origin: string | null;
}

/** Close enough to an address that a fault in it is a typing error, and not a title or a description. */
const ADDRESS_LIKE = /^(\d+\.\d+\.\w+\.|[\da-f]{0,4}(:[\da-f]{0,4})*::|([\da-f]{1,4}:){7})/i;
const ADDRESS_TITLE =
  /(^|[^a-z])(ip|ips|ipv[46]|ipaddr\w*|cidr)($|[^a-z])|^(add?r|target|subnet|network|range)[a-z]*$/i;
const NAME_TITLE = /^(host|device|server|computer)?[\s_-]*(name)?s?$|^(fqdn|dns)$/i;

const columnsWhere = (row: Row, pattern: RegExp): number[] =>
  row.cells.flatMap((cell, column) => (cell !== '' && pattern.test(cell) ? [column] : []));

/** Which columns hold targets, and from which row on. */
function findLayout(rows: Row[]): { start: number; columns: number[] } {
  const firstAddress = rows.findIndex((row) => columnsWhere(row, ADDRESS_LIKE).length > 0);
  const withAddresses = [...new Set(rows.flatMap((row) => columnsWhere(row, ADDRESS_LIKE)))];
  // A name with a dot or a digit, such as ip-10.example, is a host and no title.
  const titles = rows.slice(0, firstAddress < 0 ? 5 : firstAddress).map((row) => ({
    ...row,
    cells: row.cells.map((cell) => (/^[\w.-]*[.\d][\w.-]*$/.test(cell) && !/^ipv[46]/i.test(cell) ? '' : cell)),
  }));
  for (const pattern of [ADDRESS_TITLE, NAME_TITLE]) {
    const fits = (column: number): boolean => withAddresses.length === 0 || withAddresses.includes(column);
    const header = titles.findLastIndex((row) => columnsWhere(row, pattern).some(fits));
    const row = titles[header];
    if (row) return { start: header + 1, columns: columnsWhere(row, pattern).filter(fits) };
  }
  if (firstAddress < 0) return { start: 0, columns: [0] };
  // Before the first address, a row of several cells or of several words is a heading in other words.
  const isHeading = ({ cells }: Row): boolean => cells.length > 1 || /^\D.*[\s:]/.test(cells[0] ?? '');
  return { start: rows.slice(0, firstAddress).findLastIndex(isHeading) + 1, columns: withAddresses };
}

export const atOrigin = (origin: string, cause: unknown): ErsatzError =>
  new ErsatzError(cause instanceof ErsatzError ? cause.code : 'BAD_FILE', `${origin}: ${messageOf(cause)}`, {
    hint: hintOf(cause),
    cause,
  });

/** A list of targets, one or more to a line, or a spreadsheet with a column of them. */
export function parseTargetFile(text: string, path: string): ListedTarget[] {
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
