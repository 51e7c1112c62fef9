import { formatCount, toList } from '../support/checks.js';
import { ErsatzError, hasCode } from '../support/errors.js';
import type { ListedTarget } from './file.js';
import { parseTargetSpecs, type Range, sizeOf, type TargetSpec } from './ranges.js';

/** How `scan`, `ping`, `arping` and `probeAll` take their targets. */
export interface TargetListOptions {
  /** The path of a list of further targets; `-` is standard input. */
  file?: string;
  /** Targets to leave out. */
  exclude?: string | readonly string[];
  /** Allow more addresses than a /16. More than a /8 is always refused. */
  force?: boolean;
  /** Called for each target that cannot be tried, such as a name that does not resolve. Without it, the call throws. */
  onTargetError?: (error: ErsatzError, target: string) => void;
}

export interface TargetList {
  included: ListedTarget[];
  excluded: ListedTarget[];
}

/** A line of a file that holds no target. */
export interface FileWarning {
  type: 'skipped-row';
  message: string;
}

export const FORCE_ABOVE = 2 ** 16;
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
export async function listTargets(
  words: readonly string[],
  options: TargetListOptions & { onWarning?: (warning: FileWarning) => void },
  signal: AbortSignal,
  parse: (word: string) => TargetSpec[] = parseTargetSpecs,
): Promise<TargetList> {
  const typed = (list: readonly string[]): ListedTarget[] => {
    const targets: ListedTarget[] = [];
    for (const word of list) for (const spec of parse(word)) targets.push({ spec, origin: null });
    return targets;
  };
  const included = typed(words);
  const excluded = typed(toList(options.exclude));
  if (options.file === undefined) return { included, excluded };
  const { readTargetFile } = await import('./file.js');
  const warn = (message: string): void => options.onWarning?.({ type: 'skipped-row', message });
  return { included: included.concat(await readTargetFile(options.file, signal, warn)), excluded };
}

/** Hands an error that concerns one target to the caller, or throws it. */
export function reportTarget({ onTargetError }: TargetListOptions, error: unknown, target: string): void {
  const ownFault = hasCode(error, 'UNKNOWN_HOST', 'NETWORK_FORBIDDEN', 'NO_ROUTE', 'LINK_DOWN');
  if (!onTargetError || !ownFault) throw error;
  onTargetError(error, target);
}
