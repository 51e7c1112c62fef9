import type { TraceHop, TraceOptions, TraceSummary } from '../../index.js';
import { type Command, type Context, EXIT, untilInterrupted } from '../context.js';
import { flag, shared, value } from '../options.js';
import { sparkline } from '../output/ping.js';
import { lossColumn, msColumn } from '../output/ping-table.js';
import { addressColumn, type Column, Table } from '../output/table.js';
import { plural, styled, type Text } from '../output/text.js';

const some = (has: (hop: TraceHop) => unknown) => (hops: readonly TraceHop[]) => hops.some(has);

/** A single trace shows its counts and loss only where a probe went unanswered. */
function traceColumns(repeats: boolean): Column<TraceHop>[] {
  const counted = some(({ ip, lossPercent }) => repeats || (ip !== null && lossPercent > 0));
  return [
    { title: 'HOP', cell: ({ ttl }) => ttl },
    addressColumn('ADDRESS', ({ ip }) => ip ?? '*'),
    { title: 'NAME', cell: (hop) => hop.hostname, shown: 'filled', cut: 'end', cutTo: 16 },
    { title: 'FLOWS', cell: ({ flows }) => flows.join(), shown: some(({ flows }) => flows.at(-1) !== 1), cut: 'end' },
    { title: 'SENT', cell: ({ sent }) => sent, shown: counted, dropOrder: 6 },
    { ...lossColumn<TraceHop>((hop) => (hop.ip && hop.sent > 0 ? hop.lossPercent : null)), shown: counted },
    { ...msColumn<TraceHop>('MIN ms', ({ minMs }) => minMs, 2), shown: repeats },
    msColumn('AVG ms', ({ avgMs }) => avgMs),
    { ...msColumn<TraceHop>('MAX ms', ({ maxMs }) => maxMs, 3), shown: repeats },
    { title: '', cell: (hop) => styled('cyan', hop.ip ? sparkline(hop.recentMs) : ''), shown: repeats, dropOrder: 5 },
    { title: 'MPLS', cell: ({ mpls }) => mpls.join('/'), shown: 'filled', dropOrder: 4 },
    { title: 'MAC', cell: ({ mac }) => mac ?? '', shown: 'filled', dropOrder: 1 },
  ];
}

/** What the trace found, with its faults last. */
function verdictLines({ ip, reached, mtu, findings, flows }: TraceSummary): Text[] {
  const harmless = findings.filter(({ kind }) => kind === 'rate-limit' || kind === 'route-change');
  const faults = findings.filter((finding) => !harmless.includes(finding));
  const live = flows.filter((flow) => flow.reached).length;
  const share = flows.length > 1 ? ` on ${live} of ${plural(flows.length, 'flow')}` : '';
  const size = mtu === null ? 'was not confirmed' : `is ${mtu}`;
  const lines: Text[] = harmless.map(({ text }) => text);
  if (reached) lines.push(`${ip} answered${share}. The path's MTU ${size}.`);
  else if (faults.length === 0) lines.push(`${ip} had not answered yet.`);
  return [...lines, ...faults.map(({ text }) => styled('red', text))];
}

async function run(context: Context): Promise<number> {
  const { args, out, client } = context;
  const json = args.flag('json');
  const table = new Table(context, traceColumns(['count', 'interval', 'deadline'].some((name) => args.flag(name))));
  const options: TraceOptions = {
    ...context.options,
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
  out.endLive();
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
