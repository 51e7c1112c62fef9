import { formatIp, isHostIp, parseIp } from '../../packets/ip.js';
import { formatMac, isNeighborMac, parseMac } from '../../packets/mac.js';
import { invalid, quote } from '../../support/checks.js';
import { parseTable, type Row } from '../../support/csv.js';
import { splitLines } from '../../support/text.js';
import { atOrigin } from '../../targets/file.js';
import { type DeviceName, NAME_SOURCES, type NameSource } from '../names/index.js';
import { checkLabel, checkMac } from './edit.js';
import { parsePeriod } from './time.js';

/** What one line of a file says of a device. Times are since 1970. */
export interface Entry {
  mac: string;
  addresses: string[];
  names?: DeviceName[];
  label?: string | null;
  model?: string;
  firstMs?: number;
  lastMs?: number;
}

/** A line that is in order, but has no device for us, gives the reason. */
type Reader = (cells: string[]) => Entry | string | null;

const MAX_ROWS_ABOVE_TITLES = 10;
const FORMATS = "It reads arp.dat, ethers, dnsmasq's leases, and CSV with a column titled mac.";
const TITLES = {
  mac: /^mac(addr(ess)?)?$/,
  addresses: /^(addresses|ip(v4)?|(ip(v4)?)?address)$/,
  label: /^label$/,
  name: /^name$/,
  names: /^names$/,
  model: /^model$/,
  firstSeen: /^firstseen$/,
  lastSeen: /^lastseen$/,
};
const SOURCED_NAME = new RegExp(`(.{1,510}?) \\((${NAME_SOURCES.join('|')})\\)(?:; |$)`, 'gsy');

function addressesIn(words: string[]): string[] {
  return words.flatMap((word) => {
    const ip = parseIp(word.replace(/%.*/, ''));
    if (ip === null) throw invalid(`${quote(word)} is not an IP address`);
    // arpwatch notes the 0.0.0.0 of a probe.
    return isHostIp(ip) ? formatIp(ip) : [];
  });
}

const named = (name: string | undefined, source: NameSource): DeviceName[] =>
  name && name !== '*' ? [{ name: name.slice(0, 255), source }] : [];

/** Each format is told by its line alone, so joined files are read too. */
const readLine: Reader = (words) => {
  const [first = '', second = '', third = '', fourth] = words;
  if (first === 'duid' || first === '+') return null;
  // dnsmasq: the lease's end, which says nothing of when the device was there; MAC, address, name and client ID.
  if (/^\d{1,10}$/.test(first) && parseIp(third) !== null) {
    if (third.includes(':') || /^[\da-f]{2}-[^-]*$/.test(second)) return 'a lease that names no Ethernet MAC';
    return { mac: checkMac(second), addresses: addressesIn([third]), names: named(fourth, 'dhcp') };
  }
  const written = parseMac(first);
  if (written === null) throw invalid(`${quote(first)} is not a MAC`, FORMATS);
  if (!isNeighborMac(written)) return `${first} is no device's MAC`;
  const mac = formatMac(written);
  // ethers: a MAC, and an address or the administrator's name for it.
  const isName = !/^[\d.]*$|:/.test(second);
  if (words.length <= 2)
    return isName ? { mac, addresses: [], label: checkLabel(second) } : { mac, addresses: addressesIn(words.slice(1)) };
  // arp.dat: MAC, address, time, name and interface.
  if (isName) throw invalid(`${quote(words.join(' '))} is in no known format`, FORMATS);
  if (!/^\d{1,10}$/.test(third)) throw invalid(`${quote(third)} is not a time in seconds since 1970`, FORMATS);
  const lastMs = Number(third) * 1000 || undefined;
  return { mac, addresses: addressesIn([second]), names: named(fourth, 'dns'), firstMs: lastMs, lastMs };
};

function timeIn(text: string): number | undefined {
  const timeMs = parsePeriod(text)?.fromMs;
  if (text !== '' && timeMs === undefined)
    throw invalid(`${quote(text)} is not a time`, 'Write it like 2026-03-17 14:30.');
  return timeMs;
}

const columnOf = (titles: string[], pattern: RegExp): number =>
  titles.findIndex((title) => pattern.test(title.toLowerCase().replace(/[\s_-]/g, '')));

function tableReader(titles: string[]): Reader {
  const columns = new Map(Object.entries(TITLES).map(([name, pattern]) => [name, columnOf(titles, pattern)]));
  const isOurs = columns.get('names') !== -1 || columns.get('label') !== -1;
  return (cells) => {
    // The apostrophe is how our CSV keeps a cell from being a formula.
    const at = (name: keyof typeof TITLES) =>
      (cells[columns.get(name) ?? -1] ?? '').replace(/^'(?=\s*[=+\-@＝＋－＠])/, '');
    if (columnOf([at('mac')], TITLES.mac) === 0) return null;
    if (at('mac') === '') return 'it has no MAC';
    if (cells.slice(titles.length).some(Boolean))
      throw invalid('it has more cells than there are titles', 'Put text that holds the delimiter in quotes.');
    const names = [...at('names').matchAll(SOURCED_NAME)].flatMap(([, name, source]) =>
      named(name, source as NameSource),
    );
    return {
      mac: checkMac(at('mac')),
      addresses: addressesIn(at('addresses').match(/[^\s,;]+/g) ?? []),
      names: names.slice(0, 16),
      // In a sheet of the user's own, the names are theirs too.
      label: checkLabel(at(isOurs ? 'label' : 'name')),
      model: at('model').slice(0, 255) || undefined,
      firstMs: timeIn(at('firstSeen')),
      lastMs: timeIn(at('lastSeen')),
    };
  };
}

/** A line has one kind of gap. Tabs count one by one where they are arp.dat's, which may leave the name empty. */
function wordsIn(line: string): string[] {
  const text = line.replace(/#.*|["\u200b\u200e\u200f\u2060]/g, '').trim();
  const gap = /^[^\s,;]+ *([\t,;])/.exec(text)?.[1] ?? /\s+/;
  const words = text.split(gap).map((word) => word.trim());
  return words[1] && words[2] ? words : words.filter(Boolean);
}

function rowsIn(text: string, name: string): [Row[], Reader] {
  const mayHaveTitles = /^[^#\n]*mac/im.test(text.slice(0, 8192));
  const rows = mayHaveTitles ? parseTable(text, name) : [];
  const top = rows.slice(0, MAX_ROWS_ABOVE_TITLES + 1);
  const at = top.findIndex(
    ({ cells }) => columnOf(cells, TITLES.mac) >= 0 && cells.every((cell) => parseMac(cell) === null),
  );
  if (top[at]) return [rows.slice(at + 1), tableReader(top[at].cells)];
  const lines = splitLines(text).map((line, index) => ({ line: index + 1, cells: wordsIn(line) }));
  return [lines.filter(({ cells }) => cells.length > 0), readLine];
}

/** Throws at the first line that cannot be read. `isLegacy` says that bytes of a code page became U+FFFD. */
export function parseEntries(text: string, name: string, isLegacy: boolean, warn: (message: string) => void): Entry[] {
  const [rows, read] = rowsIn(text, name);
  return rows.flatMap(({ line, cells }) => {
    try {
      const entry = read(cells);
      if (typeof entry === 'string') warn(`${name}, line ${line} is left out: ${entry}`);
      else if (isLegacy && JSON.stringify(entry).includes('\ufffd'))
        throw invalid('it is not UTF-8', 'Save the file as UTF-8.');
      return typeof entry === 'string' ? [] : (entry ?? []);
    } catch (cause) {
      throw atOrigin(`${name}, line ${line}`, cause);
    }
  });
}
