import { quote } from '../support/checks.js';
import { once } from '../support/once.js';
import { decodeText, readTextBytes } from '../support/text.js';
import { vendorEntries, vendorFault } from './formats.js';
import type { VendorList } from './index.js';

type Warn = (message: string) => void;

/** Other scripts come out of Windows-1252 as runs of accents, and DOS or Mac text as control codes. */
const NOT_WESTERN = /[^ -~]{4}|(^|[^a-z])[^ -~]{2,}($|[^a-z])|[\x80-\x9f]/i;
/** Anything but the usual characters that Windows' Western and Central European code pages have in the same place. */
const AMBIGUOUS = /[^ -~ÄÖÜäöüßÁÉÍÓÚáéíóúÂÎÔâîôËëÇç©®–’]/;
const SAVE_AS_UTF8 = 'Save the file as UTF-8.';

// Without `stream`, some versions of Node decode this code page as Latin-1.
const decodeWestern = (bytes: Uint8Array): string => new TextDecoder('windows-1252').decode(bytes, { stream: true });

const tidy = (owner: string): string => owner.replace(/[\s\0]+/g, ' ').trim();

/** Only the names that are not Unicode are read as Windows-1252, because joined files may differ. */
export function parseVendorFile(bytes: Uint8Array, name: string, warn: Warn): VendorList {
  const vendors = new Map<string, string>();
  const western = once(() => vendorEntries(decodeWestern(bytes).replaceAll('ï»¿', ''), name));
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
