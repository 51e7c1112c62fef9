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
  const lines = splitLines(source.slice(hint.length).replace(/[\u200b\u200e\u200f\u2060]/g, ''));
  const text = lines.join('\n').replace(/^[^\S\n]+#/gm, '#');
  const delimiter = declared ?? delimiterOf(text);
  const rows: Row[] = [];
  const add = (record: string[], line: number): null => {
    const cells = record.map((cell) => cell.trim());
    if (cells.some((cell) => cell !== '')) rows.push({ line, cells });
    return null;
  };
  if (!text.includes('"')) {
    // Many times faster than the parser, above all for rows of unequal length.
    for (const [index, line] of lines.entries()) if (!/^\s*#/.test(line)) add(line.split(delimiter), index + 1);
    return rows;
  }
  try {
    parse(text, {
      delimiter,
      // Left to the parser, because a line inside a quoted cell may start with # too.
      comment: '#',
      comment_no_infix: true,
      relax_column_count: true,
      relax_quotes: true,
      // A tab that starts a cell is a delimiter, and trimming it would shift the columns.
      ltrim: delimiter !== '\t',
      on_record: (record: string[], { lines }) => add(record, lines),
    });
  } catch (cause) {
    throw new ErsatzError('BAD_FILE', `${quote(name)} is not a readable table: ${messageOf(cause)}`, { cause });
  }
  return rows;
}
