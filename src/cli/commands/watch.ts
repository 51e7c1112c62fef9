import type { LearnedNeighbor, Watch } from '../../index.js';
import { formatCount, invalid } from '../../support/checks.js';
import { LEARN_OPTIONS, learnOptions } from '../common-options.js';
import { type Command, type Context, EXIT, untilInterrupted } from '../context.js';
import { flag, shared, value } from '../options.js';
import { learnedTable, printEvent } from '../output/neighbors.js';
import type { Table } from '../output/table.js';
import { styled } from '../output/text.js';

const REDRAW_MS = 500;
/** Room for the changes that scroll above the table. */
const EVENT_ROWS = 3;

/** Draws the neighbours heard last, until the returned function is called. */
function showLiveTable({ out }: Context, table: Table<LearnedNeighbor>, watch: Watch, status: string): () => void {
  const draw = (): void => {
    const room = Math.max(1, table.liveRows - EVENT_ROWS);
    const rows = watch.table(room);
    const note = rows.length === 0 ? ' Nothing heard yet.' : rows.length === room ? ` The latest ${room}.` : '';
    table.draw(rows, [styled('dim', `${status}${note}`)]);
  };
  draw();
  const timer = setInterval(draw, REDRAW_MS);
  return () => {
    clearInterval(timer);
    out.live([]);
  };
}

async function run(context: Context): Promise<number> {
  const { args, out, client } = context;
  const chatty = !args.flag('json') && !args.flag('quiet');
  const live = chatty && !args.flag('events') && out.terminal && out.screen !== null;
  if (!live && args.text('sort') !== undefined) throw invalid('--sort orders the table on a terminal, and not events');
  const table = learnedTable(context);
  let stopDrawing: (() => void) | undefined;
  const watch = client.watch({
    ...learnOptions(context),
    interface: args.list('interface'),
    promiscuous: args.flag('promiscuous'),
    count: args.integer('count'),
    deadlineMs: args.durationMs('deadline'),
    onListening(names) {
      const status = `Listening on ${names.join(', ')}; Ctrl-C ends it.`;
      if (live) stopDrawing = showLiveTable(context, table, watch, status);
      else if (chatty || args.flag('verbose')) out.note(status);
    },
  });
  const tally = { new: 0, changed: 0, conflict: 0, mismatch: 0 };
  try {
    await untilInterrupted(context, watch, (event) => {
      tally[event.type]++;
      if (!live || event.type !== 'new') printEvent(context, event);
    });
  } finally {
    stopDrawing?.();
  }
  if (live && tally.new > 0) table.print(watch.table());
  if (chatty)
    out.note(
      `${formatCount(tally.new)} new, ${formatCount(tally.changed)} changed, ${formatCount(tally.conflict)} in conflict`,
    );
  return EXIT.answered;
}

export const command: Command = {
  usage: '[options]',
  positionals: [0, 0],
  options: {
    interface: value('IFACE', 'Interface name, index or GUID; may be repeated', 'I'),
    count: value('N', 'Stop after this many events', 'c'),
    ...shared('deadline', 'quiet', 'wide', 'sort'),
    events: flag('One event a line, even on a terminal'),
    promiscuous: flag('Also hear frames addressed to other hosts'),
    ...LEARN_OPTIONS,
    ...shared('backend', 'vendors', 'write', 'force'),
  },
  examples: [
    ['ersatz watch', 'A live table of the default link'],
    ['ersatz watch -I eth0 -I wlan0 --json', 'Events from two links, for a log'],
    ['ersatz watch -w 10m --write lan.pcapng', 'Listen and record for ten minutes'],
  ],
  run,
};
