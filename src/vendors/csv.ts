import { quote } from '../support/checks.js';
import { parseTable } from '../support/csv.js';
import { ErsatzError } from '../support/errors.js';
import { readTextFile } from '../support/text.js';
import { PREFIX_DIGITS, type VendorList } from './index.js';

const HINT = "Use IEEE's oui.csv, mam.csv or oui36.csv as downloaded; several may be joined into one file.";

const columnOf = (cells: string[], title: RegExp): number => cells.findIndex((cell) => title.test(cell));

export function parseVendorCsv(text: string, name: string): VendorList {
  const vendors = new Map<string, string>();
  let columns: { prefix: number; owner: number } | null = null;
  for (const { line, cells } of parseTable(text, name)) {
    const fault = (message: string, hint = HINT) =>
      new ErsatzError('BAD_FILE', `${name}, line ${line}: ${message}`, { hint });
    const header = {
      prefix: columnOf(cells, /^assignment$/i),
      owner: columnOf(cells, /^organi[sz]ation[\s_-]*name$/i),
    };
    if (header.prefix >= 0 && header.owner >= 0) columns = header;
    else if (columns) {
      const written = cells[columns.prefix] ?? '';
      const prefix = written.replace(/[:-]/g, '').toUpperCase();
      const owner = cells[columns.owner]?.replace(/\s+/g, ' ');
      if (!/^[0-9A-F]+$/.test(prefix) || !PREFIX_DIGITS.includes(prefix.length)) {
        throw fault(
          `${quote(written)} is not a prefix of 6, 7 or 9 hex digits`,
          `A spreadsheet may have taken it for a number. ${HINT}`,
        );
      }
      if (!owner) throw fault(`the prefix ${prefix} has no organization name`);
      if (owner.includes('\ufffd')) throw fault(`${quote(owner)} is not UTF-8`, 'Save the file as UTF-8.');
      vendors.set(prefix, owner);
    }
  }
  if (vendors.size > 0) return vendors;
  const fault = columns ? 'lists no prefixes' : 'has no header with "Assignment" and "Organization Name"';
  throw new ErsatzError('BAD_FILE', `${quote(name)} ${fault}`, { hint: HINT });
}

export const readVendorFile = async (path: string): Promise<VendorList> =>
  parseVendorCsv(await readTextFile(path), path);
