import type { LearnedNeighbor, LearnOptions, NeighborEvent } from '../index.js';
import type { Context } from './command.js';
import { value } from './options.js';
import { type Cell, type Style, styled, type Text, vendorLabel } from './text.js';

export const LEARN_OPTIONS = { 'max-entries': value("The table's bound; by default 100000") };

/** The options that `replay` and `watch` share. */
export const learnOptions = ({ args, out, signal }: Context): LearnOptions => ({
  signal,
  maxEntries: args.integer('max-entries'),
  onWarning: ({ type, message }) => (type === 'link-up' ? out.note(message) : out.warn(message)),
});

const EVENT_STYLES: Record<NeighborEvent['type'], Style> = {
  new: 'green',
  changed: 'yellow',
  conflict: 'red',
  mismatch: 'red',
};

const toSecond = (time: string | null): string => time?.replace(/\.\d+Z$/, 'Z') ?? '-';

export function printEvent({ args, out }: Context, event: NeighborEvent): void {
  const { type, ip, mac, previousMac, vlan, frameSource } = event;
  if (args.flag('json')) out.json(event);
  else if (args.flag('quiet')) out.line(`${ip} ${mac}`);
  else {
    const details = [
      previousMac && `${type === 'changed' ? 'was' : 'and'} ${previousMac}`,
      frameSource && `sent by ${frameSource}`,
      vlan !== null && `vlan ${vlan}`,
      event.interface,
    ];
    out.line(
      styled('dim', `${toSecond(event.time)}  `),
      styled(EVENT_STYLES[type], type.padEnd(8)),
      `  ${[ip, mac, ...details.filter(Boolean)].join('  ')}`,
      ...(event.vendor === null ? [] : [`  ${event.vendor}`]),
    );
  }
}

function remarkOn({ conflict, replaced, frameSource }: LearnedNeighbor): Text {
  const words = [conflict && 'conflict', replaced && 'replaced', frameSource && `sent by ${frameSource}`];
  return styled(conflict || frameSource ? 'red' : 'yellow', words.filter(Boolean).join(', '));
}

/** A table's header and rows, less the columns that say nothing, so that the usual one fits 80 columns. */
export function neighborTable(rows: readonly LearnedNeighbor[]): [header: string[], cells: Cell[][]] {
  const [first] = rows;
  const day = (time: string | null = null) => time?.slice(0, 10);
  const oneDay = rows.every(({ lastSeen }) => day(lastSeen) === day(first?.lastSeen));
  const columns: [title: string, cell: (row: LearnedNeighbor) => Cell, shown?: boolean][] = [
    ['ADDRESS', ({ ip }) => ip],
    ['MAC', ({ mac }) => mac],
    ['INTERFACE', (row) => row.interface, rows.some((row) => row.interface !== first?.interface)],
    ['VLAN', ({ vlan }) => vlan, rows.some(({ vlan }) => vlan !== null)],
    ['SEEN', ({ count }) => count],
    ['LAST (UTC)', ({ lastSeen }) => lastSeen?.slice(oneDay ? 11 : 0, 19).replace('T', ' ') ?? null],
    ['NOTE', remarkOn, rows.some((row) => row.conflict || row.replaced || row.frameSource)],
    ['VENDOR', vendorLabel],
  ];
  const shown = columns.filter(([, , wanted = true]) => wanted);
  return [shown.map(([title]) => title), rows.map((row) => shown.map(([, cell]) => cell(row)))];
}
