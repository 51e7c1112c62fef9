import type { Ipv6 } from '../../packets/ip.js';
import { formatCount, invalid, toList } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import { mapConcurrently } from '../../support/pool.js';
import { parseTargetSpec, type Range, sizeOf } from '../../support/ranges.js';
import type { Address } from '../../support/target.js';
import type { ListedTarget } from '../../support/target-file.js';
import { readTextFile } from '../../support/text.js';
import type { Call } from '../core.js';
import { addressOf } from '../locate.js';
import type { ScanOptions } from './options.js';

/** What the caller asked for, with names resolved. */
export interface Wanted {
  ranges: Range[];
  hosts: (Address & { ip: Ipv6 })[];
  prefixes: Range<Ipv6>[];
}

const FORCE_ABOVE = 2 ** 16;
const REFUSE_ABOVE = 2 ** 24;

export function checkSize(addresses: number, force: boolean | undefined): void {
  if (addresses <= (force ? REFUSE_ABOVE : FORCE_ABOVE)) return;
  const forcible = addresses <= REFUSE_ABOVE;
  const limit = forcible ? `a /16 (${formatCount(FORCE_ABOVE)})` : `the limit of a /8 (${formatCount(REFUSE_ABOVE)})`;
  throw new ErsatzError('LIMIT_EXCEEDED', `${formatCount(addresses)} addresses are more than ${limit}`, {
    hint: forcible ? 'Narrow the range, or add --force.' : 'Narrow the range.',
  });
}

export const countAddresses = (ranges: readonly Range[]): number =>
  ranges.reduce((sum, range) => sum + sizeOf(range), 0);

/** Reads and checks every target and exclusion. Nothing is looked up or sent. */
export async function listTargets({ signal }: Call, targets: readonly string[], options: ScanOptions) {
  const parse = (text: string): ListedTarget => ({ spec: parseTargetSpec(text), origin: null });
  const given = targets.map(parse);
  const excluded = toList(options.exclude).map(parse);
  if (options.file === undefined) return { included: given, excluded };
  const { parseTargetFile } = await import('../../support/target-file.js');
  return {
    included: given.concat(parseTargetFile(await readTextFile(options.file, signal), options.file)),
    excluded,
  };
}

export async function resolveTargets(
  call: Call,
  listed: ListedTarget[],
  family: ScanOptions['family'],
): Promise<Wanted> {
  const wanted: Wanted = { ranges: [], hosts: [], prefixes: [] };
  await mapConcurrently(listed, 16, async ({ spec, origin }) => {
    try {
      if (family === ('range' in spec ? 6 : 'prefix' in spec ? 4 : 0))
        throw invalid(`A target is not IPv${family}`, `Leave out -${family}.`);
      if ('range' in spec) return wanted.ranges.push(spec.range);
      if ('prefix' in spec) return wanted.prefixes.push(spec.prefix);
      const { ip, zone } = await addressOf(call, spec, family);
      return typeof ip === 'number' ? wanted.ranges.push({ first: ip, last: ip }) : wanted.hosts.push({ ip, zone });
    } catch (error) {
      if (origin === null || call.signal.aborted) throw error;
      throw (await import('../../support/target-file.js')).atOrigin(origin, error);
    }
  });
  return wanted;
}
