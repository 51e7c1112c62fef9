import type { Device } from '../../index.js';
import { invalid, quote } from '../../support/checks.js';
import { type Command, type Context, EXIT, untilInterrupted } from '../context.js';
import { isTransposed } from '../help/suggest.js';
import { ACTIONS } from '../inventory-actions.js';
import { hintAtOtherInventory, inventoryPath } from '../inventory-options.js';
import { shared, value } from '../options.js';
import { deviceTable, printDevices } from '../output/devices.js';
import { DEVICE_OPTIONS, sweepWarner } from '../sweep-options.js';

/** A stored row is listed whatever its status. After a sweep, one that is away is no result. */
const counts = ({ status, network }: Device): boolean => status !== 'away' || network !== undefined;

const bare = (row: Device): string[] =>
  counts(row) ? [`${row.addresses[0] ?? '-'} ${row.mac} ${row.name ?? '-'}`] : [];

/** What people try as a subcommand, and what does that here. */
const OTHER_WORDS: [words: string[], hint: string][] = [
  [['list', 'ls', 'show'], '`ersatz devices` lists who is there, and `ersatz devices -N` what is stored.'],
  [['remove', 'delete', 'rm'], '`ersatz devices forget DEVICE` removes a device.'],
  [['rename'], '`ersatz devices label DEVICE TEXT` gives a device your own name for it.'],
  [['export'], '`ersatz devices -N --csv` prints what is stored, for a spreadsheet.'],
];

/** These words are refused before DNS is asked. Other near misses, such as `forge`, may well be hosts. */
function refuseMistypedAction(word: string): void {
  const hint = OTHER_WORDS.find(([words]) => words.includes(word))?.[1];
  if (hint || Object.keys(ACTIONS).some((name) => isTransposed(word, name)))
    throw invalid(`There is no command ${quote(`devices ${word}`)}`, hint);
}

async function run(context: Context): Promise<number> {
  const { args, out, client, signal } = context;
  refuseMistypedAction(args.positionals[0] ?? '');
  args.atMostOne('from', 'inventory');
  args.atMostOne('json', 'csv', 'quiet');
  const from = args.list('from');
  const table = deviceTable(context);
  const isLive = !['json', 'csv', 'quiet'].some((name) => args.flag(name)) && out.screen !== null;
  const devices = client.devices(args.positionals.length > 0 ? args.positionals : undefined, {
    ...context.options,
    ...(from.length > 0 ? { from } : { inventory: inventoryPath(context) }),
    onWarning: sweepWarner(context),
    onUpdate: isLive ? (soFar) => table.draw(soFar) : undefined,
  });
  const rows: Device[] = [];
  let ended = false;
  try {
    await untilInterrupted(context, devices, (row) => rows.push(row));
    ended = true;
  } finally {
    out.endLive();
    // Also before the error of a damaged file, or of a link that went down.
    if (ended || rows.length > 0) printDevices(context, table, rows, bare);
  }
  if (signal.aborted) out.warn('It was cut short, so devices and names may be missing');
  else if (!rows.some(counts)) out.note('No devices');
  if (rows.length === 0 && from.length === 0 && args.flag('no-network-requests')) hintAtOtherInventory(context);
  return rows.some(counts) ? EXIT.answered : EXIT.noAnswer;
}

export const command: Command = {
  usage: '[target...] [options]',
  about: 'Targets are as for scan. With none, the link is swept in both families.',
  positionals: [0, Infinity],
  options: {
    from: value('FILE', 'Read a capture instead; may be repeated'),
    ...DEVICE_OPTIONS,
    ...shared('keep-days', 'exclude', 'fresh'),
  },
  subcommands: ACTIONS,
  examples: [
    ['ersatz devices', 'What is on my network?'],
    ['ersatz devices --csv', 'The same, for a spreadsheet'],
    ['ersatz devices -N', 'What is stored, sending nothing'],
    ['ersatz devices --from a.pcap', 'From a capture, sending nothing'],
    ['ersatz devices history --at yesterday', 'Who had which address then?'],
  ],
  run,
};
