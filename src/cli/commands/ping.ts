import type { PingOptions, PingStart } from '../../index.js';
import { checkChoice } from '../../support/checks.js';
import { linkDown } from '../../support/errors.js';
import { familyIn } from '../../targets/target.js';
import { targetOptions } from '../common-options.js';
import { type Command, type Context, EXIT, untilInterrupted } from '../context.js';
import { flag, shared, value } from '../options.js';
import { behindLine, eventLine, sparkline, summaryLines } from '../output/ping.js';
import { styled } from '../output/text.js';

const SPARKLINE_LENGTH = 60;
const REDRAW_MS = 100;

function pingOptions(context: Context): PingOptions {
  const { args } = context;
  const discovery = checkChoice('-M', args.text('pmtudisc') ?? 'dont', ['do', 'want', 'dont']);
  return {
    ...targetOptions(context),
    count: args.integer('count'),
    intervalMs: args.durationMs('interval'),
    timeoutMs: args.durationMs('timeout'),
    deadlineMs: args.durationMs('deadline'),
    size: args.integer('size'),
    ttl: args.integer('ttl'),
    dontFragment: args.flag('dont-fragment') || discovery === 'do',
    broadcast: args.flag('broadcast'),
    rate: args.integer('rate'),
  };
}

async function run(context: Context): Promise<number> {
  const { args, out, client } = context;
  const options = pingOptions(context);
  const json = args.flag('json');
  const quiet = args.flag('quiet');
  const onPath = ({ ip, interface: name, method, why }: PingStart): void => {
    if (args.flag('verbose')) out.note(`${ip}: through ${name}, by ${method}, because ${why}`);
  };
  const onStart = (targets: PingStart[]): void => {
    const size = options.size ?? 56;
    for (const target of targets) {
      const { ip, hostname } = target;
      onPath(target);
      if (!json)
        out.line(`PING ${hostname ?? ip} (${ip}) ${size}(${size + (familyIn(ip) === 6 ? 48 : 28)}) bytes of data.`);
    }
  };
  const recent = new Map<string, (number | null)[]>();
  const drawing = out.terminal && !json;
  const draw = (): void =>
    out.live([...recent].slice(0, 8).map(([ip, rtts]) => [`${ip} `, styled('cyan', sparkline(rtts))]));
  const redraw = drawing ? setInterval(draw, REDRAW_MS).unref() : undefined;
  const introduced = new Set<string>();
  let summaries = 0;
  let unanswered = 0;
  let downLink: string | undefined;

  await untilInterrupted(context, client.ping(args.positionals, { ...options, onStart, onPath }), (event) => {
    if (event.type === 'summary') {
      summaries++;
      if (event.received === 0) unanswered++;
      if (event.linkDown) downLink = event.interface;
    }
    if (json) return out.json(event);
    const rtts = recent.get(event.ip) ?? [];
    if (event.type === 'summary') {
      clearInterval(redraw);
      out.live([]);
      for (const line of [[], ...summaryLines(event)]) out.line(...line);
      if (event.received > 0 && rtts.length > 1) out.line(styled('cyan', sparkline(rtts)));
      return;
    }
    if (drawing && event.type !== 'changed' && !(event.type === 'reply' && (event.duplicate || event.late))) {
      recent.set(event.ip, [...rtts, event.type === 'reply' ? event.rttMs : null].slice(-SPARKLINE_LENGTH));
    }
    if (quiet && event.type !== 'changed') return;
    if (event.type === 'changed') introduced.delete(event.ip);
    if (event.type === 'reply' && !introduced.has(event.ip)) {
      introduced.add(event.ip);
      const line = behindLine(event);
      if (line) out.line(...line);
    }
    out.line(...eventLine(event, args.positionals.length > 1));
  }).finally(() => clearInterval(redraw));
  if (downLink !== undefined && context.signal.aborted) throw linkDown(downLink);
  return summaries === 0 ? EXIT.interrupted : unanswered > 0 ? EXIT.noAnswer : EXIT.answered;
}

export const command: Command = {
  usage: '<target...> [options]',
  positionals: [1, Infinity],
  options: {
    ...shared('count', 'interval', 'timeout', 'deadline', 'interface', 'ipv4', 'ipv6', 'rate'),
    size: value('Bytes of data (56)', 's'),
    ttl: value('Time to live', 't'),
    broadcast: flag('Allow a broadcast or multicast target', 'b'),
    'dont-fragment': flag('Forbid fragments'),
    pmtudisc: value('"do" is --dont-fragment, as in iputils', 'M'),
    quiet: flag('Only the summary', 'q'),
    ...shared('method', 'backend', 'vendors', 'write', 'force'),
  },
  examples: [
    ['ersatz ping 192.168.1.20', 'Until Ctrl-C'],
    ['ersatz ping -c 3 -q 192.168.1.20 192.168.1.30', 'Two hosts, summaries only'],
    ['ersatz ping -c 1 -s 1472 -M do 10.88.0.5', 'Does 1500 bytes fit the path?'],
  ],
  run,
};
