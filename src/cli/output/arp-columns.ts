import { formatIp } from '../../packets/index.js';
import { once } from '../../support/once.js';
import { parseTargetSpecs, type TargetSpec } from '../../targets/ranges.js';
import { plain, type Text, widthOf } from './text.js';

/** The cells of a row, each followed by its gap. */
export type Align = (cells: Text[]) => Text[];

const IPV4_WIDTH = 15;
/** That of `this machine`. */
const TIMING_WIDTH = 12;
const GAP = 2;

const addressWidth = (spec: TargetSpec): number =>
  'ip' in spec ? formatIp(spec.ip).length : 'prefix' in spec ? formatIp(spec.prefix.last).length : IPV4_WIDTH;

/** Null for one target, whose rows need no padding. */
function firstWidths(words: string[], hasFile: boolean): number[] | null {
  const specs = words.flatMap(parseTargetSpecs);
  if (!hasFile && specs.length < 2 && !specs.some((spec) => 'range' in spec || 'prefix' in spec)) return null;
  const address = specs.reduce((widest, spec) => Math.max(widest, addressWidth(spec)), hasFile ? IPV4_WIDTH : 0);
  return [address, 0, 0, TIMING_WIDTH];
}

/** Rows are printed as they come, so the columns start as wide as the targets foretell, and widen if they must. */
export function aligner({ words, options }: { words: string[]; options: { file?: string } }): Align {
  // At the first row, when the library has accepted the words.
  const columns = once(() => firstWidths(words, options.file !== undefined));
  return (cells) => {
    const widths = columns() ?? [];
    return cells.flatMap((cell, at) => {
      const width = widthOf(plain(cell));
      widths[at] = Math.max(widths[at] ?? 0, width);
      return [cell, ' '.repeat(widths[at] - width + GAP)];
    });
  };
}
