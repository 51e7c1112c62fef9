import type { Device } from '../../index.js';
import { type Command, type Context, EXIT, untilInterrupted } from '../context.js';
import { DEVICE_OPTIONS, deviceOptions } from '../device-options.js';
import { shared, value } from '../options.js';
import { deviceLines, printDevices } from '../output/devices.js';

const bare = ({ addresses, mac, name }: Device): string[] => [`${addresses[0] ?? '-'} ${mac} ${name ?? '-'}`];

async function run(context: Context): Promise<number> {
  const { args, out, client, signal } = context;
  const from = args.list('from');
  const height = ['json', 'csv', 'quiet'].some((name) => args.flag(name)) ? undefined : out.screen?.rows;
  const devices = client.devices(args.positionals.length > 0 ? args.positionals : undefined, {
    ...deviceOptions(context),
    from: from.length > 0 ? from : undefined,
    fresh: args.flag('fresh'),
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
  else if (rows.length === 0) out.note('No devices');
  return rows.length > 0 ? EXIT.answered : EXIT.noAnswer;
}

export const command: Command = {
  usage: '[target...] [options]\n\nTargets are as for scan. With none, the link is swept in both families.',
  positionals: [0, Infinity],
  options: { from: value('Read a capture instead; may be repeated'), ...DEVICE_OPTIONS, ...shared('fresh') },
  examples: [
    ['ersatz devices', 'What is on my network?'],
    ['ersatz devices --csv', 'The same, for a spreadsheet'],
    ['ersatz devices --from a.pcap', 'From a capture, sending nothing'],
  ],
  run,
};
