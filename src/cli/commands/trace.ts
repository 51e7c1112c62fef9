import type { TraceHop, TraceOptions, TraceSummary } from '../../index.js';
import { targetOptions } from '../common-options.js';
import { type Command, type Context, EXIT, untilInterrupted } from '../context.js';
import { flag, shared, value } from '../options.js';
import { Table } from '../output/table.js';
import { traceColumns, verdictLines } from '../output/trace.js';

async function run(context: Context): Promise<number> {
  const { args, out, client } = context;
  const json = args.flag('json');
  const pace = {
    count: args.integer('count'),
    intervalMs: args.durationMs('interval'),
    deadlineMs: args.durationMs('deadline'),
  };
  const table = new Table(context, traceColumns(Object.values(pace).some((each) => each !== undefined)));
  const options: TraceOptions = {
    ...targetOptions(context),
    ...pace,
    timeoutMs: args.durationMs('timeout'),
    maxHops: args.integer('max-hops'),
    flows: args.integer('flows'),
    udp: args.flag('udp') || undefined,
    resolve: !args.flag('numeric'),
    onUpdate: json ? undefined : (hops) => table.draw(hops),
    onPath: ({ text }) => out.note(`${new Date().toTimeString().slice(0, 8)} ${text} The figures start again.`),
  };
  const hops: TraceHop[] = [];
  let summary: TraceSummary | undefined;
  await untilInterrupted(context, client.trace(args.positionals[0] ?? '', options), (item) => {
    if (json) out.json(item);
    if (item.type === 'hop') hops.push(item);
    else summary = item;
  });
  out.live([]);
  if (!summary) return EXIT.interrupted;
  if (args.flag('verbose')) out.note(`${summary.ip}: through ${summary.interface}, by ${summary.method}`);
  if (!json && hops.length > 0) table.print(hops);
  if (!json) for (const line of verdictLines(summary)) out.line(line);
  return summary.reached ? EXIT.answered : EXIT.noAnswer;
}

export const command: Command = {
  usage: '<target> [options]',
  about: 'With -c, -i or -w it keeps measuring.',
  positionals: [1, 1],
  options: {
    ...shared('count', 'interval', 'deadline', 'timeout', 'interface', 'ipv4', 'ipv6'),
    'max-hops': value('N', 'The most hops to show (30)', 'm'),
    flows: value('N', "Explore a load balancer's branches"),
    udp: flag('Probe by UDP, on Linux'),
    numeric: flag('Look up no names', 'n'),
    ...shared('wide', 'method'),
  },
  examples: [
    ['ersatz trace 10.88.0.5', 'Where does it go wrong?'],
    ['ersatz trace -i 1 10.88.0.5', 'Loss and times until Ctrl-C'],
    ['ersatz trace --flows 8 10.88.0.5', 'Is one branch dead?'],
  ],
  run,
};
