// Finds the MACs in a line or a cell.
import { type Mac, parseMac } from '../packets/mac.js';
import { holdsAddress } from './words.js';

/** Beyond what `parseMac` reads: pairs set apart by spaces or dots, and the two halves that HP's switches print. */
const OTHER_SPELLING = /^([\da-f]{2}([ .])([\da-f]{2}\2){4}[\da-f]{2}|[\da-f]{6}[-:][\da-f]{6})$/i;
/** A DHCP client ID of hardware type 1 is an Ethernet MAC (RFC 2132 section 9.14). */
const CLIENT_ID = /^0?1[:-]((?:\w\w?[:-]){5}\w\w?)$|^01(\w\w\.\w{4}\.\w{4}\.\w\w)$/;

function macOf(word: string): Mac | null {
  if (word.length < 11) return null;
  const [, octets = word, dotted] = CLIENT_ID.exec(word) ?? [];
  return parseMac(dotted || OTHER_SPELLING.test(word) ? (dotted ?? word).replace(/[ .:-]/g, '') : octets);
}

export function macsIn(text: string): Mac[] {
  const whole = macOf(text);
  if (whole !== null) return [whole];
  return text.split(/[\s,;=/()[\]<>"'`|]+/).flatMap((word) => macOf(word.replace(/[:.]$/, '')) ?? []);
}

/** Whether a cell is a MAC, perhaps with more MACs or a remark in brackets. */
export const isMacCell = (cell: string): boolean =>
  macOf(cell) !== null ||
  macOf(/^[="'`[(]*([\w:.-]+)[\])"'`]*($|\s*[,;/(]|\s+\w\w[:-])/.exec(cell)?.[1] ?? '') !== null;

/** Close enough to a MAC that a fault in it is a typing error. */
export const isMistypedMac = (word: string): boolean =>
  /^\w\w([:-])\w{1,3}(\1\w{1,3}){3,4}$/.test(word) && /\d/.test(word) && macOf(word) === null;

/** Whether a line has data, and so is no caption or row of titles. */
export const holdsMacOrAddress = (text: string): boolean => holdsAddress(text) || macsIn(text).length > 0;
