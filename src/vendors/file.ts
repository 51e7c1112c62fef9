import { quote } from '../support/checks.js';
import { decodeCodePage } from '../support/code-pages.js';
import { once } from '../support/once.js';
import { decodeText, readTextBytes } from '../support/text.js';
import { AMBIGUOUS, NOT_WESTERN } from '../targets/encoding.js';
import { vendorEntries, vendorFault } from './formats.js';
import type { VendorList } from './index.js';

type Warn = (message: string) => void;

const SAVE_AS_UTF8 = 'Save the file as UTF-8.';

const tidy = (owner: string): string => owner.replace(/[\s\0]+/g, ' ').trim();

/** Only the names that are not Unicode are read as Windows-1252, because joined files may differ. */
export function parseVendorFile(bytes: Uint8Array, name: string, warn: Warn): VendorList {
  const vendors = new Map<string, string>();
  const western = once(() => vendorEntries(decodeCodePage(bytes, 1252).replaceAll('ï»¿', ''), name));
  let guess: string | undefined;
  for (const [index, { line, prefix, owner: written }] of vendorEntries(decodeText(bytes), name).entries()) {
    const isLegacy = written.includes('\ufffd');
    const owner = tidy(isLegacy ? (western()[index]?.owner ?? written) : written);
    if (owner === '') throw vendorFault(name, line, `the prefix ${prefix} has no organization name`);
    if (isLegacy && (NOT_WESTERN.test(owner) || /\ufffd|ï¿½/.test(owner)))
      throw vendorFault(name, line, `${quote(tidy(written))} is not UTF-8 or Windows-1252`, SAVE_AS_UTF8);
    if (isLegacy && AMBIGUOUS.test(owner)) guess ??= `${name}, line ${line}: ${quote(owner)}`;
    vendors.set(prefix, owner);
  }
  if (guess) warn(`${guess} was read as Windows-1252, but may be in another code page. ${SAVE_AS_UTF8}`);
  return vendors;
}

export const readVendorFile = async (path: string, warn: Warn = process.emitWarning): Promise<VendorList> =>
  parseVendorFile(await readTextBytes(path), path, warn);
