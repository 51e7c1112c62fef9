import { formatIp, type Ip, parseIp } from '../packets/ip.js';
import { splitLines } from '../support/text.js';

// The OS's text is parsed by the shape of each row, never by its column heads, which may be translated.

/** Split at ASCII blanks only: an interface's name may hold any other kind of space. */
export const wordsOf = (line: string): string[] => line.match(/[^ \t\r\n]+/g) ?? [];

export const rowsOf = (text: string): string[][] => splitLines(text).map(wordsOf);

export function wordAfter(words: readonly string[], keyword: string): string | undefined {
  const at = words.indexOf(keyword);
  return at < 0 ? undefined : words[at + 1];
}

/** An address without its zone; null for anything else. */
export const ipIn = (word: string | undefined): Ip | null => parseIp(word?.replace(/%.*/, '') ?? '');

/** The canonical text of those words that are addresses, each once. */
export const addressesIn = (words: readonly (string | undefined)[]): string[] => [
  ...new Set(words.map(ipIn).flatMap((ip) => (ip === null ? [] : formatIp(ip)))),
];

/** `10.0.0.1/24` or `fe80::%en0/64`, with a null length when there is none. */
export function prefixIn(word: string | undefined): { ip: Ip; prefixLength: number | null } | null {
  const [address, length] = word?.split('/') ?? [];
  const ip = ipIn(address);
  return ip === null ? null : { ip, prefixLength: length === undefined ? null : Number(length) };
}

export const numberIn = (word: string | undefined): number | null => (/^\d+$/.test(word ?? '') ? Number(word) : null);
