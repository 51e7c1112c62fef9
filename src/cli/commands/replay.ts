import type { LearnedNeighbor } from '../../index.js';
import { type Command, type Context, untilInterrupted } from '../context.js';
import { flag, shared } from '../options.js';
import { printNeighborEvent } from '../output/events.js';
import { frameLine } from '../output/frames.js';
import { learnedTable } from '../output/neighbors.js';

async function printTable(context: Context): Promise<void> {
  const { args, out, client, options } = context;
  const table = learnedTable(context);
  const rows: LearnedNeighbor[] = [];
  const plain = !args.flag('json') && !args.flag('quiet');
  const printsAtEnd = plain || args.text('sort') !== undefined;
  const print = (row: LearnedNeighbor): void => (args.flag('json') ? out.json(row) : out.line(`${row.ip} ${row.mac}`));
  try {
    const learned = client.replay(args.positionals, options);
    await untilInterrupted(context, learned, printsAtEnd ? (row) => rows.push(row) : print);
  } finally {
    // Also before the error of a damaged file.
    if (plain && rows.length > 0) table.print(rows);
    else table.sorted(rows).forEach(print);
  }
  if (plain && rows.length === 0)
    out.note('No neighbours: no ARP or NDP frame names one. --frames shows what is there.');
}

export const command: Command = {
  usage: '<file...> [options]',
  positionals: [1, Infinity],
  options: {
    events: flag('The changes in order, not the table'),
    frames: flag('One decoded line for each frame'),
    ...shared('max-entries', 'quiet', 'wide', 'sort', 'vendors'),
  },
  examples: [
    ['ersatz replay office.pcapng', 'Who was on the link?'],
    ['ersatz replay --events *.pcap.gz', 'What changed, and when?'],
    ['ersatz replay --frames ping.pcap', 'Echoes with their round trips'],
    ['tcpdump -w - arp | ersatz replay -', 'From a pipe; Ctrl-C for the table'],
  ],
  async run(context) {
    const { args, out, client, options } = context;
    for (const other of ['events', 'quiet', 'max-entries']) args.atMostOne('frames', other);
    args.atMostOne('frames', 'events', 'sort');
    if (args.flag('frames')) {
      await untilInterrupted(context, client.replayFrames(args.positionals, options), (frame) => {
        if (args.flag('json')) out.json(frame);
        else out.line(...frameLine(frame, out.terminal));
      });
    } else if (args.flag('events')) {
      const events = client.replayEvents(args.positionals, options);
      await untilInterrupted(context, events, (event) => printNeighborEvent(context, event));
    } else await printTable(context);
  },
};
