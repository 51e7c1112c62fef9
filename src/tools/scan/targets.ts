import type { Ipv6 } from '../../packets/ip.js';
import type { Call } from '../../support/call.js';
import { formatCount, invalid, toList } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import { mapConcurrently } from '../../support/pool.js';
import { readTextFile } from '../../support/text.js';
import { addressOf } from '../../system/locate.js';
import type { ListedTarget } from '../../targets/file.js';
import { parseTargetSpec, type Range, sizeOf } from '../../targets/ranges.js';
import type { Address } from '../../targets/target.js';
import type { ScanCall, ScanOptions } from './options.js';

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
  const { parseTargetFile } = await import('../../targets/file.js');
  return {
    included: given.concat(parseTargetFile(await readTextFile(options.file, signal), options.file)),
    excluded,
  };
}

export async function resolveTargets(
  call: ScanCall,
  listed: ListedTarget[],
  family: ScanOptions['family'],
): Promise<Wanted> {
  const wanted: Wanted = { ranges: [], hosts: [], prefixes: [] };
  await mapConcurrently(listed, 16, async ({ spec, origin }) => {
    try {
      const otherFamily = 'range' in spec ? family === 6 : 'prefix' in spec && family === 4;
      if (otherFamily) throw invalid(`A target is not IPv${family}`, `Leave out -${family}.`);
      if ('range' in spec) wanted.ranges.push(spec.range);
      else if ('prefix' in spec) wanted.prefixes.push(spec.prefix);
      else {
        const { ip, zone } = await addressOf(call, spec, family);
        if (typeof ip === 'number') wanted.ranges.push({ first: ip, last: ip });
        else wanted.hosts.push({ ip, zone });
      }
    } catch (error) {
      if (origin === null || call.signal.aborted) throw error;
      throw (await import('../../targets/file.js')).atOrigin(origin, error);
    }
  });
  return wanted;
}
