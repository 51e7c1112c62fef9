import type { Device } from '../../index.js';
import { invalid } from '../../support/checks.js';
import { type Command, type Context, EXIT, untilInterrupted } from '../context.js';
import { DEVICE_OPTIONS, deviceOptions } from '../device-options.js';
import { ACTIONS, runAction } from '../inventory-actions.js';
import { KEEP_OPTION } from '../inventory-options.js';
import { flag, shared, value } from '../options.js';
import { deviceLines, printDevices } from '../output/devices.js';

/** A stored row is listed whatever its status. After a sweep, one that is away is no result. */
const counts = ({ status, network }: Device): boolean => status !== 'away' || network !== undefined;

const bare = (row: Device): string[] =>
  counts(row) ? [`${row.addresses[0] ?? '-'} ${row.mac} ${row.name ?? '-'}`] : [];

async function run(context: Context): Promise<number> {
  const { args, out, client, signal } = context;
  const [first = ''] = args.positionals;
  const action = Object.hasOwn(ACTIONS, first) && ACTIONS[first];
  if (action) return runAction(context, first, action, Object.keys(command.options));
  if ((args.text('at') ?? args.text('count')) !== undefined)
    throw invalid('--at and --count go with `devices history`');
  args.atMostOne('from', 'inventory');
  const from = args.list('from');
  const height = ['json', 'csv', 'quiet'].some((name) => args.flag(name)) ? undefined : out.screen?.rows;
  const devices = client.devices(args.positionals.length > 0 ? args.positionals : undefined, {
    ...deviceOptions(context),
    from: from.length > 0 ? from : undefined,
    fresh: args.flag('fresh'),
    keepDays: args.integer('keep-days'),
    onUpdate: height ? (soFar) => out.live(deviceLines(soFar.slice(0, height))) : undefined,
  });
  const rows: Device[] = [];
  let ended = false;
  try {
    await untilInterrupted(context, devices, (row) => rows.push(row));
    ended = true;
  } finally {
    out.live([]);
    // Also before the error of a damaged file, or of a link that went down.
    if (ended || rows.length > 0) printDevices(context, rows, bare);
  }
  if (signal.aborted) out.warn('It was cut short, so devices and names may be missing');
  else if (!rows.some(counts)) out.note('No devices');
  return rows.some(counts) ? EXIT.answered : EXIT.noAnswer;
}

export const command: Command = {
  usage: [
    '[target...] [options]',
    ...Object.entries(ACTIONS).map(([name, { usage }]) => `or: ersatz devices ${name} ${usage}`.trim()),
    '\nTargets are as for scan. With none, the link is swept in both families.',
  ].join('\n'),
  positionals: [0, Infinity],
  options: {
    from: value('Read a capture instead; may be repeated'),
    ...DEVICE_OPTIONS,
    force: flag('Allow more than a /16; import over labels'),
    ...KEEP_OPTION,
    ...shared('fresh'),
    at: value('history: held at this time, or 3d ago'),
    count: value('history: the latest so many; by default 1000', 'c'),
  },
  examples: [
    ['ersatz devices', 'What is on my network?'],
    ['ersatz devices --csv', 'The same, for a spreadsheet'],
    ['ersatz devices -N', 'What is stored, sending nothing'],
    ['ersatz devices --from a.pcap', 'From a capture, sending nothing'],
    ['ersatz devices history --at 3d', 'Who had which address then?'],
  ],
  run,
};
