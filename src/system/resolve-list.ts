import { type Family, familyOf, formatIp, type Ip, type Ipv6, inSubnet, ipKey } from '../packets/ip.js';
import type { Call } from '../support/call.js';
import { checkFamilies, invalid } from '../support/checks.js';
import { ErsatzError } from '../support/errors.js';
import { mapConcurrently } from '../support/pool.js';
import type { ListedTarget } from '../targets/file.js';
import {
  checkSize,
  countAddresses,
  FORCE_ABOVE,
  reportTarget,
  type TargetList,
  type TargetListOptions,
} from '../targets/gather.js';
import {
  findRange,
  mergeRanges,
  type Range,
  single,
  sizeOf,
  subnetRange,
  subtractRanges,
  type TargetSpec,
} from '../targets/ranges.js';
import type { Address, Target } from '../targets/target.js';
import { addressOf } from './locate.js';
import { reservedAddresses } from './routing.js';
import type { System } from './system.js';
import type { NetworkInterface } from './types.js';

/** One host, with the name that it was given by. */
export interface NamedAddress extends Address {
  hostname: string | null;
}

export type ResolvedTarget = NamedAddress | Exclude<TargetSpec, Target>;

type ListCall = Call & { system: System };
type ListOptions = TargetListOptions & { family?: Family };

/** 0.0.0.0, multicast and the limited broadcast. */
export const NOT_HOSTS = [single(0), subnetRange(0xe000_0000, 4), single(0xffff_ffff)];

function familyFault(spec: TargetSpec, family: Family | undefined): ErsatzError | null {
  if (family === undefined || 'hostname' in spec) return null;
  if ('ip' in spec)
    return familyOf(spec.ip) === family ? null : invalid(`${formatIp(spec.ip)} is not an IPv${family} address`);
  return family === ('range' in spec ? 4 : 6) ? null : invalid(`A target is not IPv${family}`, `Leave out -${family}.`);
}

/** Looks the names up, keeping the order. A name that fails is reported and left out, if the caller asks for that. */
export async function resolveList(
  call: ListCall,
  listed: ListedTarget[],
  options: ListOptions,
): Promise<ResolvedTarget[]> {
  const { family } = options;
  checkFamilies(family);
  const withOrigin = async (origin: string | null, cause: unknown): Promise<unknown> =>
    origin === null || call.signal.aborted ? cause : (await import('../targets/listing.js')).atOrigin(origin, cause);
  const targets: (ResolvedTarget | null)[] = [];
  const names: { at: number; hostname: string; origin: string | null }[] = [];
  for (const { spec, origin } of listed) {
    const fault = familyFault(spec, family);
    if (fault) throw await withOrigin(origin, fault);
    if ('hostname' in spec) names.push({ at: targets.push(null) - 1, hostname: spec.hostname, origin });
    else targets.push('ip' in spec ? { ip: spec.ip, zone: spec.zone, hostname: null } : spec);
  }
  await mapConcurrently(names, 64, async ({ at, hostname, origin }) => {
    try {
      targets[at] = { ...(await addressOf(call, { hostname }, family)), hostname };
    } catch (cause) {
      reportTarget(options, await withOrigin(origin, cause), hostname);
    }
  });
  return targets.filter((target) => target !== null);
}

/** The excluded addresses. A name that does not resolve is always an error here, since its host would be sent to. */
export async function resolveExclusions(call: ListCall, listed: ListedTarget[]) {
  const targets = await resolveList(call, listed, {});
  const ranges = mergeRanges(targets.flatMap((target) => rangeOf(target) ?? []));
  const hosts = new Set(targets.flatMap((target) => ('ip' in target ? ipKey(target.ip) : [])));
  const prefixes = targets.flatMap((target) => ('prefix' in target ? target.prefix : []));
  const has = (ip: Ip): boolean =>
    typeof ip === 'number'
      ? findRange(ranges, ip) >= 0
      : hosts.has(ipKey(ip)) || prefixes.some(({ first, last }) => ip >= first && ip <= last);
  return { ranges, has };
}

export type Exclusions = Awaited<ReturnType<typeof resolveExclusions>>;

/** Null for IPv6. */
export function rangeOf(target: ResolvedTarget): Range | null {
  if ('range' in target) return target.range;
  return 'ip' in target && typeof target.ip === 'number' ? single(target.ip) : null;
}

/** Written with a prefix or mask, or as whole blocks of 256, as in `10.88.0.*`. */
const isSubnet = ({ range, subnet }: { range: Range; subnet?: boolean }): boolean =>
  subnet ?? (range.first % 256 === 0 && range.last % 256 === 255);

/** The network and broadcast addresses: those of this machine's subnets, and the ends of a subnet that is not within one. */
export function reservedAmong(targets: readonly ResolvedTarget[], interfaces: NetworkInterface[]): Range[] {
  const isOwn = ({ first, last }: Range): boolean =>
    interfaces.some(({ addresses }) =>
      addresses.some(({ ip, prefixLength }) => inSubnet(first, ip, prefixLength) && inSubnet(last, ip, prefixLength)),
    );
  const subnets = targets.flatMap((target) => ('range' in target && isSubnet(target) ? target.range : []));
  const ends = subnets
    .filter((range) => sizeOf(range) > 2 && !isOwn(range))
    .flatMap(({ first, last }) => [first, last]);
  return [...ends, ...interfaces.flatMap(reservedAddresses)].filter((ip) => typeof ip === 'number').map(single);
}

export interface Expanded extends Iterable<NamedAddress> {
  /** The list has at most this many addresses. */
  size: number;
}

/** Every address of a list, in the order given, made only as it is asked for. */
export async function expandList(
  call: ListCall,
  { included, excluded }: TargetList,
  options: ListOptions,
): Promise<Expanded> {
  const exclusions = await resolveExclusions(call, excluded);
  const targets = await resolveList(call, included, options);
  const hasRanges = targets.some((target) => 'range' in target);
  const holes = hasRanges
    ? [...NOT_HOSTS, ...exclusions.ranges, ...reservedAmong(targets, await call.system.interfaces())]
    : [];
  const inHole = mergeRanges(holes);
  let size = 0;
  for (const target of targets) {
    if ('ip' in target) size++;
    else if ('range' in target) size += countAddresses(subtractRanges([target.range], exclusions.ranges));
    else size += walkableSize(target.prefix);
  }
  checkSize(size, options.force);
  function* addresses(): Generator<NamedAddress> {
    for (const target of targets) {
      if ('ip' in target) {
        if (!exclusions.has(target.ip)) yield target;
      } else if ('range' in target) {
        for (const { first, last } of subtractRanges([target.range], inHole)) {
          for (let ip = first; ip <= last; ip++) yield { ip, zone: null, hostname: null };
        }
      } else {
        for (let ip = target.prefix.first; ip <= target.prefix.last; ip++)
          if (!exclusions.has(ip)) yield { ip, zone: null, hostname: null };
      }
    }
  }
  return { size, [Symbol.iterator]: addresses };
}

function walkableSize(prefix: Range<Ipv6>): number {
  const size = Number(prefix.last - prefix.first) + 1;
  if (size <= FORCE_ABOVE) return size;
  const message = `The IPv6 prefix at ${formatIp(prefix.first)} is too large to walk: the limit is a /112`;
  const hint = 'Find its hosts with `ersatz scan -q PREFIX`, and hand those on with `--file -`.';
  throw new ErsatzError('LIMIT_EXCEEDED', message, { hint });
}
