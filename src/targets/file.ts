import { formatCount, quote } from '../support/checks.js';
import { parseTable } from '../support/csv.js';
import { ErsatzError, hintOf, messageOf } from '../support/errors.js';
import { SAVE_AS_CSV } from '../support/text.js';
import { isJson, readJson } from './json.js';
import { readList } from './list.js';
import type { Listing } from './listing.js';
import { parseTargetSpecs, type TargetSpec } from './ranges.js';
import { withoutChatter } from './reports.js';
import { findTable, readTable } from './table.js';
import { holdsAddress } from './words.js';

export interface ListedTarget {
  spec: TargetSpec;
  /** The file and line, for errors. */
  origin: string | null;
}

const MAX_TARGETS = 2 ** 22;
const MAX_WARNINGS = 100;

/** A comment after a target may hold commas, which would start new cells. The `#` of `Room #4,` starts none. */
const COMMENT = /^([^"#\n]*)[ \t]#(?!( ?\d[\w ]*)?[,;\t|]).*$/gm;
/** A line with a number such as that of `Printer #2`, which starts a comment all the same. */
const NUMBERED = /^([^"#]*)(#\d+[ \t,;|].*)/;
/** The line under the titles of a table in Markdown or plain text. */
const RULE = /^[-=+|: \t]+$/gm;

export const atOrigin = (origin: string, cause: unknown): ErsatzError =>
  new ErsatzError(cause instanceof ErsatzError ? cause.code : 'BAD_FILE', `${origin}: ${messageOf(cause)}`, {
    hint: hintOf(cause),
    cause,
  });

/** Tells of a row whose only address went with what was taken for a comment. */
function warnOfNumbers(lines: string[], kept: string[], listing: Listing): void {
  for (const [index, line] of lines.entries()) {
    const [, before = '', comment = ''] = NUMBERED.exec(line) ?? [];
    if (holdsAddress(comment) && (before.trim() === '' || !holdsAddress(kept[index] ?? '')))
      listing.warn(index + 1, `${quote(comment)} is read as a comment, and is left out`);
  }
}

function read(text: string, name: string, listing: Listing): void {
  if (text.includes('\x01') || text.includes('\x02'))
    throw new ErsatzError('BAD_FILE', `${quote(name)} is not a text file`);
  if (/^\s*<(\?xml|!doctype|html|table)/i.test(text) && !text.includes('<nmaprun '))
    throw new ErsatzError('BAD_FILE', `${quote(name)} is XML or HTML, not a list`, { hint: SAVE_AS_CSV });
  if (isJson(text)) {
    readJson(text, name, listing);
    return;
  }
  const hosts = withoutChatter(text, listing);
  const kept = hosts.replace(COMMENT, '$1');
  if (hosts.includes('#')) warnOfNumbers(hosts.split('\n'), kept.split('\n'), listing);
  const rows = parseTable(kept.replace(RULE, ''), name);
  const table = findTable(rows);
  if (table) readTable(table, listing);
  else readList(rows, listing);
}

/** The targets of a list, a spreadsheet or a program's output, each once. `warn` hears of all that is left out. */
export function parseTargetFile(text: string, path: string, warn?: (message: string) => void): ListedTarget[] {
  const name = path === '-' ? 'standard input' : path;
  const targets: ListedTarget[] = [];
  const seen = new Set<string>();
  let warnings = 0;
  // Captured output may have colours, and fixed-width exports pad with zero bytes.
  const plain = process.getBuiltinModule('node:util').stripVTControlCharacters(text).replaceAll('\0', ' ');
  read(plain.replace(/\r\n?/g, '\n'), name, {
    add(line, word) {
      if (seen.has(word)) return;
      seen.add(word);
      const origin = `${name}, line ${line}`;
      try {
        for (const spec of parseTargetSpecs(word)) targets.push({ spec, origin });
      } catch (cause) {
        throw atOrigin(origin, cause);
      }
      if (targets.length > MAX_TARGETS)
        throw new ErsatzError(
          'LIMIT_EXCEEDED',
          `${origin}: more targets than the limit of ${formatCount(MAX_TARGETS)}`,
        );
    },
    warn(line, message) {
      if (++warnings <= MAX_WARNINGS) warn?.(`${name}, line ${line}: ${message}`);
    },
  });
  if (warnings > MAX_WARNINGS) warn?.(`${name}: further warnings not shown: ${formatCount(warnings - MAX_WARNINGS)}`);
  if (targets.length > 0) return targets;
  throw new ErsatzError('BAD_FILE', `${path === '-' ? 'Standard input' : quote(path)} lists no targets`, {
    hint: 'Put an address, a name or a range on each line.',
  });
}
