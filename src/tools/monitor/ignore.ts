import { type Ip, parseIp } from '../../packets/ip.js';
import { formatMac, parseMac } from '../../packets/mac.js';
import { invalid, quote, toList } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import { parseTargetSpec, type Range } from '../../targets/ranges.js';
import { prefixesIn } from '../devices/index.js';
import type { MonitorEvent } from './options.js';

const MAX_IGNORED = 4096;

function rangeIn(word: string): Range<Ip> {
  const spec = /^[\da-f]*[.:]/i.test(word) ? parseTargetSpec(word) : { hostname: word };
  if ('ip' in spec) return { first: spec.ip, last: spec.ip };
  if ('range' in spec) return spec.range;
  if ('prefix' in spec) return spec.prefix;
  throw invalid(
    `Cannot ignore ${quote(word)}, which is not a MAC, a prefix, an address or a range`,
    'Write b8:27:eb:00:00:14, b8:27:eb, 192.168.1.20 or 192.168.1.128/25.',
  );
}

/** Whether an event is about a MAC or an address in the list. Names cannot be in it, since devices choose their own. */
export function ignoring(list: string | readonly string[] | undefined): (event: MonitorEvent) => boolean {
  const words = toList(list).flatMap((each) => each.split(',').map((word) => word.trim()));
  if (words.length > MAX_IGNORED) throw new ErsatzError('LIMIT_EXCEEDED', 'At most 4,096 entries can be ignored');
  const prefixes: string[] = [];
  const ranges: Range<Ip>[] = [];
  for (const word of words) {
    const mac = parseMac(word);
    const [prefix] = mac === null ? prefixesIn(word.toLowerCase()) : [formatMac(mac, 'bare')];
    if (prefix === undefined) ranges.push(rangeIn(word));
    else prefixes.push(prefix);
  }
  const hasMac = (mac: string | null) => prefixes.some((prefix) => mac?.replaceAll(':', '').startsWith(prefix));
  const hasIp = (ip: Ip | null) =>
    ranges.some(({ first, last }) => ip !== null && typeof ip === typeof first && ip >= first && ip <= last);
  return ({ mac, conflictsWith, addresses }) =>
    hasMac(mac) || hasMac(conflictsWith) || addresses.map(parseIp).some(hasIp);
}
