import { formatCount, invalid } from '../../support/checks.js';
import { type Command, type Context, untilInterrupted } from '../context.js';
import { flag, shared, value } from '../options.js';
import { printNeighborEvent } from '../output/events.js';
import { learnedTable } from '../output/neighbors.js';
import { styled } from '../output/text.js';

const REDRAW_MS = 500;
/** Room for the changes that scroll above the table. */
const EVENT_ROWS = 3;

async function run(context: Context): Promise<void> {
  const { args, out, client } = context;
  const chatty = !args.flag('json') && !args.flag('quiet');
  const live = chatty && !args.flag('events') && out.terminal && out.screen !== null;
  if (!live && args.text('sort') !== undefined) throw invalid('--sort orders the table on a terminal, and not events');
  const table = learnedTable(context);
  const drawLatest = (status: string): void => {
    const room = Math.max(1, table.liveRows - EVENT_ROWS);
    const rows = watch.table(room);
    const note = rows.length === 0 ? ' Nothing heard yet.' : rows.length === room ? ` The latest ${room}.` : '';
    table.draw(rows, [styled('dim', `${status}${note}`)]);
  };
  const watch = client.watch({
    ...context.options,
    interface: args.list('interface'),
    promiscuous: args.flag('promiscuous'),
    onListening(names) {
      const status = `Listening on ${names.join(', ')}; Ctrl-C ends it.`;
      if (live) out.redrawEvery(REDRAW_MS, () => drawLatest(status));
      else if (chatty || args.flag('verbose')) out.note(status);
    },
  });
  const tally = { new: 0, changed: 0, conflict: 0, mismatch: 0 };
  await untilInterrupted(context, watch, (event) => {
    tally[event.type]++;
    if (!live || event.type !== 'new') printNeighborEvent(context, event);
  });
  out.endLive();
  if (live && tally.new > 0) table.print(watch.table());
  const [added, changed, conflicts] = [tally.new, tally.changed, tally.conflict].map(formatCount);
  if (chatty) out.note(`${added} new, ${changed} changed, ${conflicts} in conflict`);
}

export const command: Command = {
  options: {
    interface: value('IFACE', 'Interface name, index or GUID; may be repeated', 'I'),
    count: value('N', 'Stop after this many events', 'c'),
    ...shared('deadline', 'quiet', 'wide', 'sort'),
    events: flag('One event a line, even on a terminal'),
    promiscuous: flag('Also hear frames addressed to other hosts'),
    ...shared('max-entries', 'backend', 'vendors', 'write', 'force'),
  },
  examples: [
    ['ersatz watch', 'A live table of the default link'],
    ['ersatz watch -I eth0 -I wlan0 --json', 'Events from two links, for a log'],
    ['ersatz watch -w 10m --write lan.pcapng', 'Listen and record for ten minutes'],
  ],
  run,
};
