import { type Ip, parseIp } from '../../packets/ip.js';
import { formatMac, parseMac } from '../../packets/mac.js';
import { invalid, quote, toList } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import { parseTargetSpec, type Range } from '../../targets/ranges.js';
import { PRIVATE_WIFI } from '../../vendors/kind.js';
import { prefixesIn } from '../devices/index.js';
import type { MonitorEvent } from './options.js';

const MAX_IGNORED = 4096;
/** Stands for the MACs that phones and laptops make up for each Wi-Fi network. */
const PRIVATE = 'private';

const EVENT_TYPES = ['joined', 'left', 'returned', 'moved', 'conflict'] as const;

const wordsIn = (list: string | readonly string[] | undefined): string[] =>
  toList(list).flatMap((each) => each.split(',').map((word) => word.trim()));

function rangeIn(word: string): Range<Ip> {
  const spec = /^[\da-f]*[.:]/i.test(word) ? parseTargetSpec(word) : { hostname: word };
  if ('ip' in spec) return { first: spec.ip, last: spec.ip };
  if ('range' in spec) return spec.range;
  if ('prefix' in spec) return spec.prefix;
  throw invalid(
    `Cannot ignore ${quote(word)}, which is not a MAC, a prefix, an address or a range`,
    'Write b8:27:eb:00:00:14, b8:27:eb, 192.168.1.20, 192.168.1.128/25, or private for private Wi-Fi addresses.',
  );
}

/** Whether an event is about a MAC or an address in the list. Names cannot be in it, since devices choose their own. */
export function ignoring(list: string | readonly string[] | undefined): (event: MonitorEvent) => boolean {
  const words = wordsIn(list);
  if (words.length > MAX_IGNORED) throw new ErsatzError('LIMIT_EXCEEDED', 'At most 4,096 entries can be ignored');
  const prefixes: string[] = [];
  const ranges: Range<Ip>[] = [];
  for (const word of words.filter((each) => each !== PRIVATE)) {
    const mac = parseMac(word);
    const [prefix] = mac === null ? prefixesIn(word.toLowerCase()) : [formatMac(mac, 'bare')];
    if (prefix === undefined) ranges.push(rangeIn(word));
    else prefixes.push(prefix);
  }
  const hasMac = (mac: string | null) => prefixes.some((prefix) => mac?.replaceAll(':', '').startsWith(prefix));
  const hasIp = (ip: Ip | null) =>
    ranges.some(({ first, last }) => ip !== null && typeof ip === typeof first && ip >= first && ip <= last);
  // A phone that takes a printer's address is still worth knowing of.
  const isPrivate = ({ type, macKind }: MonitorEvent) => type !== 'conflict' && macKind === PRIVATE_WIFI;
  const mutesPrivate = words.includes(PRIVATE);
  return (event) =>
    hasMac(event.mac) ||
    hasMac(event.conflictsWith) ||
    event.addresses.map(parseIp).some(hasIp) ||
    (mutesPrivate && isPrivate(event));
}

/** Whether an event is of a type in the list. With no list, all are. */
export function wanting(list: string | readonly string[] | undefined): (event: MonitorEvent) => boolean {
  const types = wordsIn(list);
  for (const type of types)
    if (!EVENT_TYPES.some((known) => known === type))
      throw invalid(`There is no type of event ${quote(type)}`, `Choose from ${EVENT_TYPES.join(', ')}.`);
  return ({ type }) => types.length === 0 || types.includes(type);
}
