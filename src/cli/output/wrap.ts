import { plain, printable, restyled, type Text, widthOf } from './text.js';

/** A command in backquotes, a short remark in brackets, a number with its unit, and a MAC with the word before it. */
const KEPT_TOGETHER = /`[^`]*`|\([^()`]{1,24}\)|\d (?:ms|s|min)\b|[a-z] (?=(?:\w\w:){5})/g;
/** The least room that is worth continuing in. */
const MIN_COLUMN = 20;

const glued = (text: string): string => text.replaceAll(' ', '_');

/** The characters from `start` to `end` of a line, in their styles. */
function slice(parts: readonly Text[], start: number, end: number): Text[] {
  let at = 0;
  return parts.map((part) => {
    const text = plain(part).slice(Math.max(0, start - at), Math.max(0, end - at));
    at += plain(part).length;
    return restyled(part, text);
  });
}

/** Where the line's last column starts, of those that leave room: after two spaces, or after a part that ends in one. */
function hangingIndent(line: readonly Text[], width: number): number {
  let before = 0;
  const starts = line.map(plain).flatMap((text) => {
    const gaps = [...text.matchAll(/ {2,}| $/g)].map((gap) => before + widthOf(text.slice(0, gap.index) + gap[0]));
    before += widthOf(text);
    return gaps;
  });
  return starts.findLast((start) => start <= width - MIN_COLUMN) ?? 0;
}

/** Breaks a line at spaces. What is wider than the terminal is left for it to fold, and so is still copied whole. */
export function wrap(given: readonly Text[], width: number): (readonly Text[])[] {
  if (widthOf(given.map(plain).join('')) <= width) return [given];
  const parts = given.map((part) => restyled(part, printable(plain(part))));
  const text = parts
    .map((part) => (typeof part !== 'string' && part.style === 'command' ? glued(part.text) : plain(part)))
    .join('')
    .replace(KEPT_TOGETHER, glued);
  const lines: Text[][] = [];
  let hanging: number | undefined;
  let [indent, start, end] = [0, 0, 0];
  for (const { 0: word, index } of text.matchAll(/[^ ]+/g)) {
    if (end > start && indent + widthOf(text.slice(start, index) + word) > width) {
      lines.push([' '.repeat(indent), ...slice(parts, start, end)]);
      hanging ??= hangingIndent(slice(parts, 0, end), width);
      indent = hanging + widthOf(word) <= width ? hanging : 0;
      start = index;
    }
    end = index + word.length;
  }
  return [...lines, [' '.repeat(indent), ...slice(parts, start, end)]];
}
