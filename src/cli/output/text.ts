import { macKind } from '../../index.js';
import { parseMac } from '../../packets/index.js';

const STYLES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

export type Style = keyof typeof STYLES;

/** Styling is kept apart from the text, so that every string can be escaped on its way out. */
export type Text = string | { style: Style; text: string };

export const styled = (style: Style, text: string): Text => ({ style, text });

export const plain = (part: Text): string => (typeof part === 'string' ? part : part.text);

/** Control characters, line separators and the marks that reverse the direction of text. */
const UNSAFE = /[^ -~\u00a0-\uffff]|[\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]/g;

/** Anything but printable ASCII. Most text has none, and this is the far cheaper test. */
const NOT_ASCII = /[^ -~]/;

const hex = (character: string): string => character.charCodeAt(0).toString(16).padStart(4, '0');

/** Text from the network, a file or a user, made unable to act on a terminal. The escapes are valid JSON too. */
export const printable = (text: string): string =>
  NOT_ASCII.test(text) ? text.replace(UNSAFE, (character) => `\\u${hex(character)}`) : text;

export function render(parts: readonly Text[], color: boolean): string {
  let line = '';
  for (const part of parts) {
    const text = printable(plain(part));
    line += color && typeof part !== 'string' && text !== '' ? `\x1b[${STYLES[part.style]}m${text}\x1b[0m` : text;
  }
  return line;
}

const WIDE = /[\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\ufe30-\ufe6f\uff00-\uff60\uffe0-\uffe6]/g;

/** Terminal columns, counting East Asian characters as two. */
export const widthOf = (text: string): number =>
  NOT_ASCII.test(text) ? printable(text).length + (text.match(WIDE)?.length ?? 0) : text.length;

/** Cuts a line to a width, so that a live region never wraps. */
export function clip(parts: readonly Text[], width: number): Text[] {
  let room = width;
  return parts.map((part) => {
    let text = printable(plain(part)).slice(0, room);
    while (widthOf(text) > room) text = text.slice(0, -1);
    room -= widthOf(text);
    return typeof part === 'string' ? text : { ...part, text };
  });
}

export type Cell = Text | number | bigint | null;

/** Lines of aligned columns under a bold header. Null shows as a dash. */
export function tabulate(header: readonly string[], rows: readonly (readonly Cell[])[]): Text[][] {
  const toText = (cell: Cell): Text => (cell === null ? '-' : typeof cell === 'object' ? cell : String(cell));
  const lines = [header.map((title) => styled('bold', title)), ...rows.map((row) => row.map(toText))];
  const widths = header.map(() => 0);
  for (const line of lines) {
    for (let column = 0; column < widths.length - 1; column++) {
      widths[column] = Math.max(widths[column] ?? 0, widthOf(plain(line[column] ?? '')));
    }
  }
  for (const line of lines) {
    while (line.length > 0 && plain(line.at(-1) ?? '') === '') line.pop();
    for (let column = 0; column < line.length - 1; column++) {
      const cell = line[column] ?? '';
      const text = plain(cell) + ' '.repeat((widths[column] ?? 0) - widthOf(plain(cell)) + 2);
      line[column] = typeof cell === 'string' ? text : styled(cell.style, text);
    }
  }
  return lines;
}

interface Made {
  mac?: string | null;
  vendor: string | null;
  locallyAdministered: boolean;
  /** Worked out from `mac` when absent. */
  macKind?: string | null;
}

function kindOf({ mac, macKind: known }: Made): string | null {
  if (known !== undefined) return known;
  const value = parseMac(mac ?? '');
  return value === null ? null : macKind(value);
}

/** A kind says more than the owner of a protocol's block, but less than the user's own name for a local prefix. */
export function vendorLabel(of: Made): Text {
  const kind = kindOf(of);
  if (of.vendor !== null && (kind === null || of.locallyAdministered)) return of.vendor;
  return styled('dim', `(${kind ?? (of.locallyAdministered ? 'locally administered' : 'unknown vendor')})`);
}

/** For one of this machine's interfaces, where a random MAC is more often a bridge's or a tunnel's than a radio's. */
export const ownVendorLabel = (of: Made): Text =>
  vendorLabel(kindOf(of)?.startsWith('probably') ? { ...of, macKind: null } : of);

/** Three significant digits, as iputils prints them. */
export const formatMs = (ms: number): string => `${ms.toFixed(ms < 1 ? 3 : ms < 10 ? 2 : ms < 100 ? 1 : 0)} ms`;

export const plural = (count: number, noun: string, nouns = `${noun}s`): string =>
  `${count} ${count === 1 ? noun : nouns}`;
