import stringWidth from 'string-width';
import { macKind } from '../../index.js';
import { parseMac } from '../../packets/index.js';

/** A `command` is to be copied, so it is never broken across lines. */
const STYLES = { command: 1, bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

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

/** Anything but ASCII and our own graphs and ellipsis, which must not load the library in the middle of a ping. */
const NEEDS_MEASURING = /[^ -~·…\u2580-\u259f]/;

/** Terminal columns. */
export const widthOf = (text: string): number =>
  NEEDS_MEASURING.test(text) ? stringWidth(printable(text)) : text.length;

/** Other text in the style of a part. */
export const restyled = (part: Text, text: string): Text => (typeof part === 'string' ? text : { ...part, text });

/** The longest start of the text that fits, with no letter parted from its accent and no emoji split. */
function startOf(text: string, width: number): string {
  if (!NEEDS_MEASURING.test(text)) return text.slice(0, width);
  let room = width;
  for (const { segment, index } of new Intl.Segmenter().segment(text)) {
    room -= widthOf(segment);
    if (room < 0) return text.slice(0, index);
  }
  return text;
}

/** Cuts a line to a width. What was cut ends in an ellipsis. */
export function clip(parts: readonly Text[], width: number): Text[] {
  if (widthOf(parts.map(plain).join('')) <= width) return [...parts];
  const kept: Text[] = [];
  let room = width - 1;
  for (const part of room < 0 ? [] : parts) {
    const text = printable(plain(part));
    if (widthOf(text) > room) return [...kept, restyled(part, `${startOf(text, room).trimEnd()}…`)];
    kept.push(part);
    room -= widthOf(text);
  }
  return kept;
}

/** Cuts out the middle, since IPv6 addresses differ most in their last digits and their ports. */
export function clipMiddle(part: Text, width: number): Text[] {
  const text = plain(part).trimEnd();
  if (text.length <= width || NOT_ASCII.test(text)) return clip([restyled(part, text)], width);
  const start = Math.floor((width - 1) / 3);
  return [restyled(part, `${text.slice(0, start)}…${text.slice(text.length - (width - 1 - start))}`)];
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
