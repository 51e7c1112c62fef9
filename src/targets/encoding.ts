// Turns the bytes of a user's file into the text that its author saw.
import { isUtf8 } from 'node:buffer';
import { invalid, quote } from '../support/checks.js';
import { decodeCodePage, OEM_CODE_PAGES } from '../support/code-pages.js';
import { decodeText } from '../support/text.js';

/** Other scripts come out of Windows-1252 as runs of accents, and DOS or Mac text as control codes. */
export const NOT_WESTERN = /[^\0-~]{4}|(^|[^a-z])[^\0-~]{2,}($|[^a-z])|[\x80-\x9f]/i;
/** What the accented letters of DOS, Mac and Central European text look like in Windows-1252. */
const MISREAD = /[‚ƒ†‡ˆ‰Š‹ŒŽ˜š›žŸ¢-¥¬¯¹¼¾]|\p{L}[„“”•…±¶³¿]\p{L}|(^|[^\p{L}\d])³|\p{Ll}[À-Þ]\p{Ll}/u;
/** Anything but the usual characters that Windows' Western and Central European code pages have in the same place. */
export const AMBIGUOUS = /[^\0-~ÄÖÜäöüßÁÉÍÓÚáéíóúÂÎÔâîôËëÇç©®–’]/;

const HIGH_BYTES = Buffer.from(Array.from({ length: 128 }, (_, index) => 128 + index));
/** In OEM code pages, the first byte of most UTF-8 letters draws a box. The pairs start a quote or an emoji in 866. */
const OEM_DAMAGE = /[\u2500-\u259f]|тА|ЁЯ/;

/** The text that gives `text` when its UTF-8 is read in this code page, or null if there is none. */
function beforeMisreading(text: string, codePage: number): string | null {
  const upperHalf = decodeCodePage(HIGH_BYTES, codePage);
  if ([...new Set(text.match(/[^\0-\x7f]/g))].some((each) => !upperHalf.includes(each))) return null;
  const bytes = Buffer.from(
    text.replace(/[^\0-\x7f]/g, (each) => String.fromCharCode(128 + upperHalf.indexOf(each))),
    'latin1',
  );
  return isUtf8(bytes) ? bytes.toString().replaceAll('\ufeff', '') : null;
}

/**
 * PowerShell 5 reads a program's UTF-8 in the console's code page before it writes a file, so that "Büro" becomes
 * "B├╝ro". Excel does the same in Windows-1252. Other text is hardly ever valid UTF-8 when it is put back into such a
 * code page, except short Greek and Cyrillic words, so those code pages are tried only where boxes show the damage.
 */
function repair(text: string): string {
  if (!/[^\0-\x7f]{2}/.test(text)) return text;
  const western = beforeMisreading(text, 1252);
  if (western !== null) return western;
  const codePages = OEM_DAMAGE.test(text) ? OEM_CODE_PAGES : [437, 850, 852];
  const readings = new Set(codePages.flatMap((codePage) => beforeMisreading(text, codePage) ?? []));
  const [only = text] = readings;
  return readings.size > 1 ? text : only;
}

function decodeAs(bytes: Buffer, encoding: string): string {
  const codePage = Number(/^(?:cp|ibm)?-?(\d+)$/i.exec(encoding)?.[1]);
  if (/[^\ufffd]/.test(decodeCodePage(HIGH_BYTES, codePage))) return decodeCodePage(bytes, codePage);
  try {
    return new TextDecoder(encoding).decode(bytes, { stream: true });
  } catch {
    throw invalid(`There is no encoding ${quote(encoding)}`, 'Name one like windows-1251, shift_jis, gbk or cp850.');
  }
}

/** Text that lost characters on its way, which no label or name may be made of. */
export const isGarbled = (text: string): boolean => /\ufffd|ï¿½|[\u2500-\u257f][^\0-\x7f]/.test(text);

/**
 * Lines that are not Unicode are read as Windows-1252 if all of them are plausible in it, and otherwise keep U+FFFD.
 * `doubtful` is the index of the first line that another code page would spell differently, or -1.
 */
export function decodeFile(bytes: Buffer, encoding?: string): { text: string; doubtful: number } {
  const text = encoding === undefined ? decodeText(bytes) : decodeAs(bytes, encoding);
  if (encoding !== undefined || !text.includes('\ufffd') || isUtf8(bytes)) return { text: repair(text), doubtful: -1 };
  const lines = text.split(/\r\n?|\n/);
  const western = decodeCodePage(bytes, 1252).split(/\r\n?|\n/);
  const legacy = lines.map((line, index) => (line.includes('\ufffd') ? (western[index] ?? line) : ''));
  if (legacy.some((line) => line.includes('\0') || NOT_WESTERN.test(line) || MISREAD.test(line)))
    return { text, doubtful: -1 };
  return {
    text: lines.map((line, index) => legacy[index] || line).join('\n'),
    doubtful: legacy.findIndex((line) => AMBIGUOUS.test(line)),
  };
}
