import { quote } from '../support/checks.js';
import { parseTable } from '../support/csv.js';
import { ErsatzError } from '../support/errors.js';
import { splitLines } from '../support/text.js';
import { PREFIX_DIGITS } from './index.js';

export interface VendorEntry {
  line: number;
  /** Hex digits in upper case. */
  prefix: string;
  owner: string;
}

const HINT = 'Use a list as IEEE (oui.csv, oui.txt), arp-scan, nmap or Wireshark ships it.';

export const vendorFault = (name: string, line: number, message: string, hint = HINT): ErsatzError =>
  new ErsatzError('BAD_FILE', `${name}, line ${line}: ${message}`, { hint });

const digitsOf = (written: string): string => written.replace(/[:.-]/g, '').toUpperCase();

const PREFIX_TITLE = /^(assignment|oui|(mac[\s_-]*)?prefix)$/i;
const OWNER_TITLE = /^(organi[sz]ation|vendor|manufacturer|company)([\s_-]*name)?$/i;

function tableEntries(text: string, name: string): VendorEntry[] {
  const entries: VendorEntry[] = [];
  let columns: { prefix: number; owner: number } | null = null;
  for (const { line, cells } of parseTable(text, name)) {
    const columnOf = (title: RegExp): number => cells.findIndex((cell) => title.test(cell));
    const header = { prefix: columnOf(PREFIX_TITLE), owner: columnOf(OWNER_TITLE) };
    if (header.prefix >= 0 && header.owner >= 0) columns = header;
    else if (columns) {
      const written = cells[columns.prefix] ?? '';
      const prefix = digitsOf(written);
      if (!/^[0-9A-F]+$/.test(prefix) || !PREFIX_DIGITS.includes(prefix.length)) {
        const hint = `A spreadsheet may have taken it for a number. ${HINT}`;
        throw vendorFault(name, line, `${quote(written)} is not a prefix of 6, 7 or 9 hex digits`, hint);
      }
      entries.push({ line, prefix, owner: cells[columns.owner] ?? '' });
    }
  }
  if (entries.length > 0) return entries;
  const fault = columns
    ? 'lists no prefixes'
    : 'has no header with "Assignment" and "Organization Name", and no line with a prefix and a name';
  throw new ErsatzError('BAD_FILE', `${quote(name)} ${fault}`, { hint: HINT });
}

const IEEE_OUI = /^\s*((?:[\da-f]{2}-){2}[\da-f]{2})\s+\(hex\)(.*)/i;
const IEEE_BLOCK = /^\s*([\da-f]{6})-([\da-f]{6})\s+\(base 16\)/i;

/** IEEE's text files give 24 bits on one line, and for a smaller block the range of the other 24 on the next. */
function ieeeEntries(lines: string[]): VendorEntry[] {
  const entries: VendorEntry[] = [];
  for (const [index, text] of lines.entries()) {
    const [, oui, owner = ''] = IEEE_OUI.exec(text) ?? [];
    if (oui !== undefined) entries.push({ line: index + 1, prefix: digitsOf(oui), owner });
    const [, first, last] = IEEE_BLOCK.exec(text) ?? [];
    const entry = entries.at(-1);
    if (entry?.prefix.length === 6 && first && last)
      entry.prefix += digitsOf([...first].filter((digit, at) => digit === last[at]).join(''));
  }
  return entries;
}

/** After a space only a prefix of 24 bits or more counts, since a short one could be a word such as "be". */
const LISTED =
  /^((?:[\da-f]{2}[:.-]?){1,6}[\da-f]?(?=(?:\/\d+)? *\t)|(?:[\da-f]{2}[:.-]?){3,6}[\da-f]?)(?:\/(\d+))?\s+(.*)/i;

/** A length that ends inside a hex digit takes one prefix for each value of that digit. */
function prefixesOf(digits: string, bits: number): string[] {
  const length = Math.ceil(bits / 4);
  const count = 2 ** (length * 4 - bits);
  const value = Number.parseInt(digits.padEnd(length, '0').slice(0, length), 16);
  const first = value - (value % count);
  return Array.from({ length: count }, (_, index) => digitsOf((first + index).toString(16).padStart(length, '0')));
}

/** A prefix and a name on each line. Wireshark adds a length in bits, a short name before the full one, and comments. */
function listEntries(lines: string[], name: string): VendorEntry[] {
  return lines.flatMap((untrimmed, index) => {
    const [line, text] = [index + 1, untrimmed.trim()];
    if (text === '' || text.startsWith('#')) return [];
    const [, written = '', length, names = ''] = LISTED.exec(text) ?? [];
    const digits = digitsOf(written);
    const bits = length === undefined ? digits.length * 4 : Number(length);
    if (bits < 8 || bits > 48) throw vendorFault(name, line, `${quote(text)} is not a prefix and a name`);
    const fields = names.split(/\t *#/, 1)[0]?.trim().split('\t') ?? [];
    const owner = fields.at(/[:-]/.test(written) ? -1 : 0) ?? '';
    return prefixesOf(digits, bits).map((prefix) => ({ line, prefix, owner }));
  });
}

/** The content decides the format. */
export function vendorEntries(text: string, name: string): VendorEntry[] {
  const lines = splitLines(text);
  if (lines.some((line) => IEEE_OUI.test(line))) return ieeeEntries(lines);
  const start = lines.filter((line) => /^\s*[^\s#]/.test(line)).slice(0, 20);
  const hasHeader = start.some((line) => line.split(/[,;|\t"]/).some((cell) => PREFIX_TITLE.test(cell.trim())));
  const isList = !hasHeader && start.some((line) => LISTED.test(line.trim()));
  return isList ? listEntries(lines, name) : tableEntries(text, name);
}
