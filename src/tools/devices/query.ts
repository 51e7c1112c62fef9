import { parseIp } from '../../packets/ip.js';
import { formatMac, parseMac } from '../../packets/mac.js';
import { invalid, quote } from '../../support/checks.js';
import { fold } from '../../support/fold.js';
import type { Device, NamedAddress } from './device.js';

const MAX_CHARACTERS = 255;
const OCTETS = /^[\da-f]{1,2}([:-])([\da-f]{1,2}\1){0,4}[\da-f]{0,2}$/;
/** Fewer digits than a manufacturer's prefix has are more likely a word. */
const BARE_OR_DOTTED = /^[\da-f]{4}\.?[\da-f]{2}([\da-f]{2}\.?)?[\da-f]{0,3}$/;

/** The hex digits with which a MAC would start. BSD drops leading zeros, so a last lone digit is read both ways. */
export function prefixesIn(text: string): string[] {
  if (BARE_OR_DOTTED.test(text)) return [text.replaceAll('.', '')];
  if (!OCTETS.test(text)) return [];
  const octets = text.split(/[:-]/);
  const last = octets.pop() ?? '';
  const start = octets.map((octet) => octet.padStart(2, '0')).join('');
  return last.length === 1 ? [start + last, `${start}0${last}`] : [start + last];
}

/** The row if it matches. Of a MAC that stands for several hosts, only the addresses that match are kept. */
function matchingPart(row: Device, matches: (subject: Device | NamedAddress) => boolean): Device[] {
  const namedAddresses = row.namedAddresses?.filter(matches) ?? [];
  const [first] = namedAddresses;
  if (!first) return matches(row) ? [row] : [];
  const { name, names, model } = first;
  return [{ ...row, addresses: namedAddresses.map(({ ip }) => ip), name, names, model, namedAddresses }];
}

/** What `find` looks for. Text such as `facade` is tried both as a prefix and as a name. */
export function parseQuery(given: unknown) {
  const text = typeof given === 'string' ? fold(given) : '';
  if (text === '' || text.length > MAX_CHARACTERS)
    throw invalid(`${quote(given)} is not a MAC, a prefix or a name of 1 to ${MAX_CHARACTERS} characters`);
  const mac = parseMac(text);
  if (mac === null && parseIp(text) !== null)
    throw invalid(`${quote(given)} is an IP address`, `To see who has it: ersatz devices ${text}`);
  const prefixes = prefixesIn(text);
  const isIn = (name: string | null): boolean => name !== null && fold(name).includes(text);
  const hasName = ({ names }: Device | NamedAddress): boolean => names.some(({ name }) => isIn(name));
  const hasPrefix = (row: Device): boolean => prefixes.some((prefix) => row.mac.replaceAll(':', '').startsWith(prefix));
  return {
    /** Set for a whole MAC. */
    mac: mac === null ? null : formatMac(mac),
    /** Whether it is all of this name, with or without the domain. */
    isAllOf: (name: string): boolean => [fold(name), fold(name).split('.')[0]].includes(text),
    /** What a row has that matches by MAC, label or name. */
    byName: (row: Device): Device[] => (hasPrefix(row) || isIn(row.label) ? [row] : matchingPart(row, hasName)),
    /** What a row has that matches by vendor or model. */
    byMake: (row: Device): Device[] =>
      isIn(row.vendor) || isIn(row.macKind) ? [row] : matchingPart(row, ({ model }) => isIn(model)),
  };
}
