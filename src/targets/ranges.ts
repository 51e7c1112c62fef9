import { bitsIn, formatIp, type Ip, type Ipv4, type Ipv6, parseIp, parseIpv4, prefixLengthOf } from '../packets/ip.js';
import { formatCount, invalid, quote } from '../support/checks.js';
import { ErsatzError } from '../support/errors.js';
import { parseTarget, type Target } from './target.js';

/** A run of addresses, with both ends included. */
export interface Range<T extends Ip = Ipv4> {
  first: T;
  last: T;
}

/** One argument of `scan`: IPv4 addresses to walk, an IPv6 prefix to listen for, or one host. */
export type TargetSpec = { range: Range; subnet?: boolean } | { prefix: Range<Ipv6> } | Target;

export const single = (ip: Ipv4): Range => ({ first: ip, last: ip });

export const sizeOf = ({ first, last }: Range): number => last - first + 1;

export const formatRange = ({ first, last }: Range<Ip>): string =>
  first === last ? formatIp(first) : `${formatIp(first)}-${formatIp(last)}`;

export function subnetRange(ip: Ipv4, prefixLength: number): Range {
  const size = 2 ** (32 - prefixLength);
  const first = ip - (ip % size);
  return { first, last: first + size - 1 };
}

/** The subnet that holds an address, such as 192.168.1.0/24. */
export function formatSubnet(ip: Ip, prefixLength: number): string {
  const hostBits = BigInt(128 - prefixLength);
  return `${formatIp(typeof ip === 'number' ? subnetRange(ip, prefixLength).first : (ip >> hostBits) << hostBits)}/${prefixLength}`;
}

const badRange = (text: string, fault: string) =>
  invalid(
    `${quote(text)} is not a range: ${fault}`,
    'Write 192.168.1.0/24, 192.168.1.10-192.168.1.50 or 192.168.1.0:255.255.255.0.',
  );

function ipv4In(text: string, part: string): Ipv4 {
  const ip = parseIpv4(part);
  if (ip !== null) return ip;
  // For a mistyped address this throws, and names the fault.
  parseTarget(part);
  throw badRange(text, `${quote(part)} is not an IPv4 address`);
}

function parseSubnet(text: string, network: string, length: string): TargetSpec {
  const ip = network.includes(':') ? parseIp(network) : ipv4In(text, network);
  if (ip === null) throw badRange(text, `${quote(network)} is not an IPv6 address`);
  const bits = bitsIn(ip);
  const isMask = bits === 32 && length.includes('.');
  const prefixLength = isMask ? prefixLengthOf(ipv4In(text, length)) : /^\d{1,3}$/.test(length) ? Number(length) : null;
  if (prefixLength === null || prefixLength > bits) {
    throw badRange(text, isMask ? `${length} is not a netmask` : `the prefix length must be from 0 to ${bits}`);
  }
  if (typeof ip === 'number') return { range: subnetRange(ip, prefixLength), subnet: true };
  if (prefixLength === bits) return parseTarget(network);
  const hostBits = (1n << BigInt(bits - prefixLength)) - 1n;
  return { prefix: { first: ip & ~hostBits, last: ip | hostBits } };
}

/** An address, a name, CIDR, `first-last` (or `first-lastOctet`), or `network:mask`. */
export function parseTargetSpec(text: string): TargetSpec {
  if (typeof text !== 'string') return parseTarget(text);
  const [, network, length] = /^([^/]+)\/(.*)$/.exec(text) ?? /^([\d.]+\.\d+):([\d.]*)$/.exec(text) ?? [];
  if (network !== undefined && length !== undefined) return parseSubnet(text, network, length);
  const [, from, to] = /^([\d.]+\.\d+)-([\d.]*)$/.exec(text) ?? [];
  if (from === undefined || to === undefined) return parseTarget(text);
  const first = ipv4In(text, from);
  const last = ipv4In(text, /^\d+$/.test(to) ? from.replace(/\d+$/, to) : to);
  if (last < first) throw badRange(text, 'it ends before it starts');
  return { range: { first, last } };
}

const OCTET_PATTERN = /^(\*|\d[\d,-]*)(\.(\*|\d[\d,-]*)){3}$/;
const MAX_PATTERN_RANGES = 65_536;

/** The values of one octet, from `*`, `20`, `20-30` or a list of those. */
function octetRanges(text: string, octet: string): Range[] {
  const ranges = (octet === '*' ? '0-255' : octet).split(',').map((item) => {
    const [, from, to = from] = /^(0|[1-9]\d*)(?:-(0|[1-9]\d*))?$/.exec(item) ?? [];
    const [first, last] = [Number(from), Number(to)];
    if (last < first) throw badRange(text, `${item} ends before it starts`);
    if (!(last <= 255)) throw badRange(text, `${quote(item)} is not a number from 0 to 255, or a range of them`);
    return { first, last };
  });
  return mergeRanges(ranges);
}

function expandPattern(text: string): Range[] {
  let ranges: Range[] = [{ first: 0, last: 0 }];
  for (const octet of text.split('.')) {
    const values = octetRanges(text, octet);
    const isWhole = values.some((range) => sizeOf(range) === 256);
    if (!isWhole && ranges.reduce((sum, range) => sum + sizeOf(range), 0) * values.length > MAX_PATTERN_RANGES) {
      const message = `${quote(text)} makes more separate ranges than the limit of ${formatCount(MAX_PATTERN_RANGES)}`;
      throw new ErsatzError('LIMIT_EXCEEDED', message, { hint: 'Narrow the range.' });
    }
    ranges = ranges.flatMap(({ first, last }) => {
      if (isWhole) return { first: first * 256, last: last * 256 + 255 };
      const bases = Array.from({ length: last - first + 1 }, (_, index) => (first + index) * 256);
      return bases.flatMap((base) => values.map((value) => ({ first: base + value.first, last: base + value.last })));
    });
  }
  return ranges;
}

/** What `parseTargetSpec` takes, nmap's octet patterns (`10.0.1.*`, `10.0.1-3.20,25`), or several with commas. */
export function parseTargetSpecs(text: string): TargetSpec[] {
  if (typeof text !== 'string' || !/[*,]|-\d+\./.test(text)) return [parseTargetSpec(text)];
  // A comma before a bare number goes on with the last octet.
  const words = OCTET_PATTERN.test(text) ? [text] : text.split(/,(?![\d-]*(?:,|$))/);
  return words.flatMap((word): TargetSpec | TargetSpec[] => {
    if (!OCTET_PATTERN.test(word)) return parseTargetSpec(word);
    return expandPattern(word).map((range) => (sizeOf(range) === 1 ? parseTarget(formatIp(range.first)) : { range }));
  });
}

/** Sorted, with neighbours and overlaps joined. */
export function mergeRanges(ranges: readonly Range[]): Range[] {
  const merged: Range[] = [];
  for (const { first, last } of ranges.toSorted((a, b) => a.first - b.first)) {
    const previous = merged.at(-1);
    if (previous && first <= previous.last + 1) previous.last = Math.max(previous.last, last);
    else merged.push({ first, last });
  }
  return merged;
}

/** Merged `ranges`, cut so that none has an edge of any of `edges` inside it. */
export function splitRanges(ranges: readonly Range[], edges: readonly Range[]): Range[] {
  const cuts = Float64Array.from(new Set(edges.flatMap(({ first, last }) => [first, last + 1]))).sort();
  const pieces: Range[] = [];
  let index = 0;
  for (let { first, last } of mergeRanges(ranges)) {
    for (let cut = cuts[index]; cut !== undefined && cut <= last; cut = cuts[++index]) {
      if (cut <= first) continue;
      pieces.push({ first, last: cut - 1 });
      first = cut;
    }
    pieces.push({ first, last });
  }
  return pieces;
}

/** The position of the range that holds `ip` in a sorted list without overlaps, or -1. */
export function findRange(ranges: readonly Range[], ip: Ipv4): number {
  for (let low = 0, high = ranges.length; low < high; ) {
    const middle = (low + high) >>> 1;
    const { first, last } = ranges[middle] as Range;
    if (ip < first) high = middle;
    else if (ip > last) low = middle + 1;
    else return middle;
  }
  return -1;
}

export function subtractRanges(ranges: readonly Range[], excluded: readonly Range[]): Range[] {
  const holes = mergeRanges(excluded);
  return splitRanges(ranges, holes).filter(({ first }) => findRange(holes, first) < 0);
}
