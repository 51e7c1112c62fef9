import { type Command, type Context, untilInterrupted } from '../context.js';
import { startHooks } from '../hooks/index.js';
import { inventoryPath } from '../inventory-options.js';
import { flag, shared, value } from '../options.js';
import { printDeviceEvent } from '../output/events.js';
import { plural } from '../output/text.js';
import { sweepWarner } from '../sweep-options.js';

async function run(context: Context): Promise<void> {
  const { args, out, client, options } = context;
  args.atMostOne('json', 'quiet');
  const chatty = args.flag('verbose') || !(args.flag('json') || args.flag('quiet'));
  const monitor = client.monitor({
    ...options,
    interface: args.list('interface'),
    inventory: inventoryPath(context),
    sweepMs: args.durationMs('sweep'),
    awayAfterMs: args.durationMs('away-after'),
    only: args.list('only'),
    ignore: args.list('ignore'),
    onReady({ interface: name, subnet, present, baseline }) {
      const remark = baseline ? ', taken as the baseline' : '';
      if (chatty) out.note(`Monitoring ${subnet} on ${name}: ${plural(present, 'device')}${remark}`);
    },
    onWarning: sweepWarner(context),
  });
  const hooks = await startHooks(context);
  const address = args.text('metrics');
  const state = { devices: monitor.devices, links: monitor.links, hooks };
  const metrics =
    address === undefined ? null : await (await import('../metrics/monitor.js')).serveMonitorMetrics(address, state);
  try {
    await untilInterrupted(context, monitor, (event) => {
      printDeviceEvent(context, event);
      hooks.send(event);
      metrics?.event(event);
    });
  } finally {
    metrics?.close();
    await hooks.close();
  }
}

export const command: Command = {
  options: {
    interface: value('IFACE', 'The link to watch; repeat it for several', 'I'),
    sweep: value('DURATION', 'Time between sweeps; by default 5m'),
    'away-after': value('DURATION', 'Silence before `left`; by default 3m'),
    only: value('TYPES', 'Report only these, such as joined,conflict'),
    ignore: value('DEVICES', 'Mute MACs, prefixes, addresses, or private'),
    ...shared('exec', 'webhook', 'metrics', 'deadline', 'quiet'),
    ...shared('inventory', 'keep-days', 'names', 'skip-names', 'backend', 'vendors'),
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
