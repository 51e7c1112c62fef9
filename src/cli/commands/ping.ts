import type { PingEvent, PingOptions, PingReport, PingStart } from '../../index.js';
import { checkChoice, invalid } from '../../support/checks.js';
import { type ErsatzError, linkDown } from '../../support/errors.js';
import { parseInteger } from '../args.js';
import { type Command, type Context, EXIT, untilInterrupted } from '../context.js';
import { flag, LIST_OPTIONS, shared, value } from '../options.js';
import { progressLine, Tally } from '../output/ping.js';
import { linesView, type PingView } from '../output/ping-lines.js';
import { listView } from '../output/ping-list.js';
import { tableView } from '../output/ping-table.js';
import { targetList } from '../target-list.js';

const DEFAULT_RETRIES = 3;

function parseTos(text: string | undefined): number | undefined {
  return text === undefined ? undefined : /^0x[0-9a-f]+$/i.test(text) ? Number(text) : parseInteger('tos', text);
}

function pingOptions({ args, options }: Context): PingOptions & { reportMs: number | undefined } {
  const listing = args.flag('alive') || args.flag('unreachable');
  const discovery = checkChoice('-M', args.text('pmtudisc') ?? 'dont', ['do', 'want', 'dont']);
  return {
    once: listing || args.flag('once'),
    retries: options.retries ?? (listing && options.count === undefined ? DEFAULT_RETRIES : undefined),
    reportMs: args.durationMs('report'),
    tos: parseTos(args.text('tos')),
    intervalMs: options.intervalMs ?? (args.flag('flood') ? 0 : undefined),
    size: args.integer('size'),
    ttl: args.integer('ttl'),
    dontFragment: args.flag('dont-fragment') || discovery === 'do',
    broadcast: args.flag('broadcast'),
  };
}

/** Where one address is pinged on several links, it gets its zone, so that each has its own lines, row and metrics. */
function zoneNamer(targets: readonly PingStart[]) {
  const links = new Map<string, string>();
  const repeated = new Set<string>();
  const onOneLink = targets.every((each) => each.interface === targets[0]?.interface);
  for (const { ip, interface: name } of onOneLink ? [] : targets) {
    if ((links.get(ip) ?? name) !== name) repeated.add(ip);
    links.set(ip, name);
  }
  return <T extends PingStart | PingEvent | PingReport>(about: T): T => {
    if (repeated.size === 0 || !repeated.has(about.ip)) return about;
    const ip = `${about.ip}%${about.interface}`;
    const isOwnReply = 'from' in about && about.from === about.ip;
    return isOwnReply ? { ...about, ip, from: ip } : { ...about, ip };
  };
}

function viewFor(context: Context, options: PingOptions, targets: number): PingView {
  const { args, out } = context;
  const json = args.flag('json');
  if (args.flag('alive') || args.flag('unreachable'))
    return listView(out, args.flag('alive') ? 'alive' : 'unreachable', json);
  if (json) return { event: (event) => out.json(event) };
  const quiet = args.flag('quiet');
  const timestamps = args.flag('timestamps');
  if (args.text('sort') !== undefined || (targets > 1 && out.terminal && !timestamps)) return tableView(context);
  const perEcho = !quiet && !args.flag('flood') && options.reportMs === undefined;
  return linesView(out, { size: options.size ?? 56, quiet, perEcho, timestamps });
}

async function run(context: Context): Promise<number> {
  const { args, out, client, signal } = context;
  args.atMostOne('alive', 'unreachable', 'report');
  for (const name of ['alive', 'unreachable', 'json', 'timestamps']) args.atMostOne(name, 'sort');
  const list = targetList(context);
  if (list.words.length === 0 && list.options.file === undefined)
    throw invalid('Usage: ersatz ping <target...> [options]', 'See `ersatz ping --help`.');
  const options = { ...list.options, ...pingOptions(context) };
  const address = args.text('metrics');
  const metrics = address === undefined ? null : await (await import('../metrics/ping.js')).servePingMetrics(address);
  const json = args.flag('json');
  let view: PingView | undefined;
  let nameZone = zoneNamer([]);
  const explain = ({ ip, interface: name, method, why }: PingStart): void =>
    out.note(`${ip}: through ${name}, by ${method}, because ${why}`);
  const onPath = args.flag('verbose') ? explain : undefined;
  const onStart = (targets: PingStart[]): void => {
    if (options.broadcast && targets.some(({ method }) => method === 'icmp-api'))
      out.warn('Windows gives only the first reply to each echo; `--method wire` hears every host, with Npcap');
    if (onPath) targets.forEach(onPath);
    view ??= viewFor(context, options, targets.length);
    nameZone = zoneNamer(targets);
    const named = targets.map(nameZone);
    view.start?.(named);
    metrics?.start(named);
  };
  const onTargetError = (error: ErsatzError, target: string): void => {
    list.options.onTargetError(error);
    if (error.code === 'NO_ROUTE' && args.flag('unreachable') && !json) out.line(target);
  };
  let hasSummary = false;
  let downLink: string | undefined;
  const total = new Tally();
  const showProgress = (): void => out.note(progressLine(total));
  process.on('SIGQUIT', showProgress);

  const events = client.ping(list.words, { ...options, onStart, onPath, onTargetError });
  await untilInterrupted(context, events, (event) => {
    const named = nameZone(event);
    view?.event(json ? event : named);
    metrics?.event(named);
    total.note(named);
    if (event.type !== 'summary') return;
    hasSummary = true;
    list.count(event.received > 0);
    if (event.linkDown) downLink = event.interface;
  }).finally(() => {
    process.off('SIGQUIT', showProgress);
    metrics?.close();
    out.endLive();
    view?.end?.();
  });
  if (downLink !== undefined && signal.aborted) throw linkDown(downLink);
  if (!hasSummary && signal.aborted) return EXIT.interrupted;
  return list.exitCode();
}

export const command: Command = {
  usage: '<target...> [options]',
  about: 'A target is an address, a name, CIDR, first-last or network:mask.',
  positionals: [0, Infinity],
  options: {
    ...shared('count', 'interval', 'timeout', 'deadline', 'interface', 'ipv4', 'ipv6', 'rate'),
    alive: flag('List the targets that reply'),
    unreachable: flag('List the targets that do not'),
    retries: value('N', 'Echoes after the first, until a reply'),
    once: flag('A target is done at its first reply', 'o'),
    report: value('DURATION', 'A summary of each period, as in 1m'),
    ...shared('metrics'),
    flood: flag('Echoes as fast as replies return', 'f'),
    timestamps: flag('The time before each line', 'D'),
    // Replies are never looked up in DNS.
    numeric: { ...flag('', 'n'), hidden: true },
    tos: value('N', 'Type of service: 184 or 0xb8', 'Q'),
    size: value('BYTES', 'Bytes of data (56)', 's'),
    ttl: value('N', 'Time to live', 't'),
    broadcast: flag('Allow a broadcast or multicast target', 'b'),
    'dont-fragment': flag('Forbid fragments'),
    pmtudisc: value('MODE', '"do" is --dont-fragment, as in iputils', 'M'),
    quiet: flag('Only the summary', 'q'),
    ...shared('wide', 'sort', 'method', 'backend', 'vendors', 'write'),
    ...LIST_OPTIONS,
  },
  examples: [
    ['ersatz ping 192.168.1.20', 'Until Ctrl-C'],
    ['ersatz ping -o 192.168.1.20', 'Until it is up'],
    ['ersatz ping --unreachable --file hosts.txt', 'Which hosts are down?'],
    ['ersatz ping -c 1 -s 1472 -M do 10.88.0.5', 'Does 1500 bytes fit the path?'],
  ],
  run,
};
