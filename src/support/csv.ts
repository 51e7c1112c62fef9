import { parse } from 'csv-parse/sync';
import { quote } from './checks.js';
import { ErsatzError, messageOf } from './errors.js';
import { splitLines } from './text.js';

export interface Row {
  line: number;
  cells: string[];
}

const DELIMITERS = [',', ';', '\t', '|'];

/** The delimiter that the most of the first lines have, outside quotes and comments. */
function delimiterOf(text: string): string {
  const lines = splitLines(text.slice(0, 8192).replace(/"[^"]*"/g, '')).map((line) => line.replace(/^\s*#.*/, ''));
  const score = (delimiter: string): number => lines.filter((line) => line.includes(delimiter)).length;
  return DELIMITERS.reduce((best, each) => (score(each) > score(best) ? each : best));
}

/** The rows of a table as spreadsheets save it, trimmed, without the blank ones and `#` comment lines. */
export function parseTable(source: string, name: string): Row[] {
  // Excel's own hint, on a line before the header.
  const [hint = '', declared] = /^"?sep=(.)"?(?=[\r\n])/i.exec(source) ?? [];
  const text = splitLines(source.slice(hint.length))
    .map((line) => (/^\s*#/.test(line) ? '' : line))
    .join('\n');
  const rows: Row[] = [];
  try {
    parse(text, {
      delimiter: declared ?? delimiterOf(text),
      relax_column_count: true,
      relax_quotes: true,
      ltrim: true,
      on_record(record: string[], { lines }) {
        const cells = record.map((cell) => cell.replace(/[\u200b\u200e\u200f\u2060]/g, '').trim());
        if (cells.some((cell) => cell !== '')) rows.push({ line: lines, cells });
        return null;
      },
    });
  } catch (cause) {
    throw new ErsatzError('BAD_FILE', `${quote(name)} is not a readable table: ${messageOf(cause)}`, { cause });
  }
  return rows;
}
