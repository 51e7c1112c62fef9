import type { MacResult } from '../../index.js';
import { formatIp } from '../../packets/index.js';
import { once } from '../../support/once.js';
import { parseTargetSpecs, type TargetSpec } from '../../targets/ranges.js';
import type { Context } from '../context.js';
import { type FilledColumn, IPV4_WIDTH, layOut } from './layout.js';
import { ageLabel, cacheLabel } from './lookup.js';
import { formatMs, ownVendorLabel, plain, restyled, styled, type Text, vendorLabel, widthOf } from './text.js';

export const labelOf = (result: Pick<MacResult, 'mac' | 'vendor' | 'locallyAdministered' | 'method'>): Text =>
  (result.method === 'local' ? ownVendorLabel : vendorLabel)(result);

function timing(result: MacResult): Text {
  if (!result.fresh) return styled('yellow', cacheLabel(result) + ageLabel(result));
  if (result.method === 'local') return 'this machine';
  return result.rttMs === null ? 'confirmed' : formatMs(result.rttMs);
}

/** The width of `this machine`. */
const TIMING_WIDTH = 12;

const addressWidth = (spec: TargetSpec): number =>
  'ip' in spec ? formatIp(spec.ip).length : 'prefix' in spec ? formatIp(spec.prefix.last).length : IPV4_WIDTH;

/** The widths of the address, the interface and the timing. Null for one target, whose rows need no padding. */
function firstWidths(words: string[], hasFile: boolean): number[] | null {
  const specs = words.flatMap(parseTargetSpecs);
  if (!hasFile && specs.length < 2 && !specs.some((spec) => 'range' in spec || 'prefix' in spec)) return null;
  const address = specs.reduce((widest, spec) => Math.max(widest, addressWidth(spec)), hasFile ? IPV4_WIDTH : 0);
  return [address, 0, TIMING_WIDTH];
}

/** Rows are printed as they come, so on a terminal the columns start as wide as the targets foretell, and widen if they must. */
export function rowPrinter({ args, out }: Context, list: { words: string[]; options: { file?: string } }) {
  // At the first row, when the library has accepted the words.
  const sharedWidths = once(() => (out.terminal ? firstWidths(list.words, list.options.file !== undefined) : null));
  return (row: MacResult): void => {
    const widths = sharedWidths() ?? [];
    const padded = (cell: Text, at: number): Text => {
      const width = widthOf(plain(cell));
      widths[at] = Math.max(widths[at] ?? 0, width);
      return restyled(cell, plain(cell) + ' '.repeat(widths[at] - width));
    };
    const columns: FilledColumn[] = [
      { title: 'ADDRESS', cells: [padded(`${row.ip}`, 0)], cut: 'middle' },
      { title: 'MAC', cells: [styled('bold', `${row.mac}`)] },
      { title: 'INTERFACE', cells: [padded(`${row.interface}`, 1)], dropOrder: 2 },
      // That an answer is only cached must not be lost.
      { title: 'TIME', cells: [padded(timing(row), 2)], cut: 'end', dropOrder: row.fresh ? 3 : undefined },
      ...(row.conflict ? [{ title: 'NOTE', cells: [styled('red', 'CONFLICT')] }] : []),
      { title: 'VENDOR', cells: [labelOf(row)], cut: 'end', cutTo: 9, dropOrder: 1 },
    ];
    for (const line of layOut(columns, args.flag('wide') ? Infinity : out.tableWidth)) out.row(line);
  };
}
