import { formatCount, quote } from '../support/checks.js';
import { parseTable } from '../support/csv.js';
import { ErsatzError } from '../support/errors.js';
import { readTextBytes } from '../support/text.js';
import { layoutOf } from './columns.js';
import { decodeFile } from './encoding.js';
import { isJson, readJson } from './json.js';
import { readList } from './list.js';
import { atOrigin, type Listing, limitWarnings, nameOfFile, plainText } from './listing.js';
import { parseTargetSpecs, type TargetSpec } from './ranges.js';
import { keyedTable } from './records.js';
import { isReport, withoutChatter } from './reports.js';
import { findTable, readTable } from './sheet.js';
import { RULE } from './tables.js';
import { holdsAddress } from './words.js';

export interface ListedTarget {
  spec: TargetSpec;
  /** The file and line, for errors. */
  origin: string | null;
}

const MAX_TARGETS = 2 ** 22;
const TOO_MANY = `more targets than the limit of ${formatCount(MAX_TARGETS)}`;

/** A comment after a target may hold commas, which would start new cells. The `#` of `Room #4,` starts none. */
const COMMENT = /^(?![ \t]*#)([^"#\n]*)[ \t]#(?!( ?\d[\w ]*)?[,;\t|]).*$/gm;
/** A line with a number such as that of `Printer #2`, which starts a comment all the same. */
const NUMBERED = /^([^"#]*)(#\d+[ \t,;|].*)/;
/** A neighbour table lists the subnet's broadcast address like a host, and only the MAC tells. */
const BROADCAST_ROW = /^\W*(\d[\d.]{6,14})[^\n\d.][^\n\d]*\bff([:-]ff){5}\b.*/gim;

/** Warns of a row whose only address went with what was taken for a comment. */
function warnOfNumbers(lines: string[], kept: string[], listing: Listing): void {
  for (const [index, line] of lines.entries()) {
    const [, before = '', comment = ''] = NUMBERED.exec(line) ?? [];
    if (holdsAddress(comment) && (before.trim() === '' || !holdsAddress(kept[index] ?? '')))
      listing.warn(index + 1, `${quote(comment)} is read as a comment, and is left out`);
  }
}

/** The text without the rows of broadcast addresses, and with its other lines where they were. */
function leaveOutBroadcasts(text: string, listing: Listing): string {
  if (!/ff[:-]ff[:-]ff/i.test(text)) return text;
  const lines = text.split('\n').map((line, index) =>
    line.replace(BROADCAST_ROW, (_, address) => {
      listing.warn(index + 1, `${quote(address)} is a broadcast address, and is left out`);
      return '';
    }),
  );
  return lines.join('\n');
}

function readText(text: string, name: string, listing: Listing): void {
  const hosts = withoutChatter(leaveOutBroadcasts(text, listing), listing);
  const kept = hosts.replace(COMMENT, '$1').replace(RULE, '');
  const lines = kept.split('\n');
  if (hosts.includes('#')) warnOfNumbers(hosts.split('\n'), lines, listing);
  const rows = parseTable(kept, name);
  const table = findTable(rows, lines);
  if (table) readTable(table, listing);
  else readList(rows, listing);
}

function read(text: string, name: string, listing: Listing): void {
  const records = isJson(text) || isReport(text) ? null : keyedTable(text, name);
  const layout = records && layoutOf(records.header.cells, records.rows);
  if (records && layout) readTable({ ...records, layout }, listing);
  else if (isJson(text)) readJson(text, name, listing);
  else readText(text, name, listing);
}

/** The targets of a list, a spreadsheet or a program's output, each once. `warn` hears of all that is left out. */
export function parseTargetFile(text: string, path: string, warn?: (message: string) => void): ListedTarget[] {
  const name = nameOfFile(path);
  const targets: ListedTarget[] = [];
  const seen = new Set<string>();
  const warnings = limitWarnings(name, warn);
  read(plainText(text, name), name, {
    add(line, word) {
      if (seen.has(word)) return;
      seen.add(word);
      const origin = `${name}, line ${line}`;
      try {
        for (const spec of parseTargetSpecs(word)) targets.push({ spec, origin });
      } catch (cause) {
        throw atOrigin(origin, cause);
      }
      if (targets.length > MAX_TARGETS) throw atOrigin(origin, new ErsatzError('LIMIT_EXCEEDED', TOO_MANY));
    },
    warn: (line, message) => warnings.warn(`${name}, line ${line}: ${message}`),
  });
  warnings.end();
  if (targets.length > 0) return targets;
  throw new ErsatzError('BAD_FILE', `${path === '-' ? 'Standard input' : quote(path)} lists no targets`, {
    hint: 'Put an address, a name or a range on each line.',
  });
}

export const readTargetFile = async (path: string, signal: AbortSignal, warn: (message: string) => void) =>
  parseTargetFile(decodeFile(await readTextBytes(path, signal)).text, path, warn);
