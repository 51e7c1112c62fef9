import { type Command, type Context, EXIT, untilInterrupted } from '../context.js';
import { NAME_OPTIONS, nameOptions } from '../device-options.js';
import { startHooks } from '../hooks/index.js';
import { INVENTORY_OPTION, inventoryPath, KEEP_OPTION } from '../inventory-options.js';
import { flag, shared, value } from '../options.js';
import { printChange } from '../output/monitor.js';
import { plural } from '../output/text.js';

async function run(context: Context): Promise<number> {
  const { args, out, client, signal } = context;
  args.atMostOne('json', 'quiet');
  const chatty = args.flag('verbose') || !(args.flag('json') || args.flag('quiet'));
  const monitor = client.monitor({
    signal,
    interface: args.list('interface'),
    inventory: inventoryPath(context),
    keepDays: args.integer('keep-days'),
    sweepMs: args.durationMs('sweep'),
    awayAfterMs: args.durationMs('away-after'),
    only: args.list('only'),
    ignore: args.list('ignore'),
    deadlineMs: args.durationMs('deadline'),
    force: args.flag('force'),
    ...nameOptions(context),
    onReady({ interface: name, subnet, present, baseline }) {
      if (chatty)
        out.note(
          `Monitoring ${subnet} on ${name}: ${plural(present, 'device')}${baseline ? ', taken as the baseline' : ''}`,
        );
    },
    onWarning: ({ type, message }) => (type === 'restored' ? out.note(message) : out.warn(message)),
  });
  const hooks = await startHooks(context);
  const address = args.text('metrics');
  const state = { devices: monitor.devices, links: monitor.links, hooks };
  const metrics =
    address === undefined ? null : await (await import('../metrics/monitor.js')).serveMonitorMetrics(address, state);
  try {
    await untilInterrupted(context, monitor, (event) => {
      printChange(context, event);
      hooks.send(event);
      metrics?.event(event);
    });
  } finally {
    metrics?.close();
    await hooks.close();
  }
  return EXIT.answered;
}

export const command: Command = {
  usage: '[options]',
  positionals: [0, 0],
  options: {
    interface: value('IFACE', 'The link to watch; repeat it for several', 'I'),
    sweep: value('DURATION', 'Time between sweeps; by default 5m'),
    'away-after': value('DURATION', 'Silence before `left`; by default 3m'),
    only: value('TYPES', 'Report only these, such as joined,conflict'),
    ignore: value('DEVICES', 'Mute MACs, prefixes, addresses, or private'),
    ...shared('exec', 'webhook', 'metrics', 'deadline', 'quiet'),
    ...INVENTORY_OPTION,
    ...KEEP_OPTION,
    ...NAME_OPTIONS,
    ...shared('backend', 'vendors'),
    force: flag('Allow more than a /16'),
  },
  examples: [
    ['ersatz monitor', 'Who comes and goes?'],
    ['ersatz monitor --json --away-after 10m', 'For a log, and more patient'],
    ['ersatz monitor --only joined --ignore private', 'New devices, but not phones'],
    ['ersatz monitor --exec ./notify', 'Run a command for each event'],
  ],
  run,
};
