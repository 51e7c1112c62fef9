import type { ScanHost, ScanOptions, ScanProgress } from '../../index.js';
import { childSignal } from '../../support/abort.js';
import { checkDeadline, invalid } from '../../support/checks.js';
import { parseInteger } from '../args.js';
import { type Command, type Context, EXIT, untilInterrupted } from '../context.js';
import { flag, LIST_OPTIONS, shared, value } from '../options.js';
import { byAddress, csvHeader, hostPrinter, hostTable, progressLine, summaryLine } from '../output/scan.js';
import { mapLines } from '../output/scan-map.js';
import { styled } from '../output/text.js';
import { sweepWarner } from '../sweep-options.js';
import { targetList } from '../target-list.js';

/** As many hosts are kept as the map can show. A table's further hosts are printed as they come. */
const MAX_KEPT_HOSTS = 2 ** 17;

async function listFree(context: Context, targets: string[] | undefined, options: ScanOptions): Promise<number> {
  const { args, out, client, signal } = context;
  const showsVlan = args.list('vlan').length > 1 && !args.flag('quiet');
  const onProgress = (progress: ScanProgress): void =>
    out.live(progress.done || args.flag('quiet') ? [] : [progressLine(progress)]);
  let free = 0;
  await untilInterrupted(context, client.freeAddresses(targets, { ...options, onProgress }), (address) => {
    free++;
    if (args.flag('json')) out.json(address);
    else out.line(address.ip, showsVlan ? styled('dim', `  vlan ${address.vlan ?? 0}`) : '');
  });
  if (signal.aborted) return EXIT.interrupted;
  if (free > 0) out.note('A device that is asleep or switched off may hold one of these.');
  return free > 0 ? EXIT.answered : EXIT.noAnswer;
}

async function listHosts(context: Context, targets: string[] | undefined, options: ScanOptions): Promise<number> {
  const { args, out, client } = context;
  const { deadlineMs } = context.options;
  const { signal, close } = childSignal(context.signal);
  if (deadlineMs !== undefined) setTimeout(close, checkDeadline(deadlineMs)).unref();
  const chatty = !args.flag('quiet');
  let progress: ScanProgress | undefined;
  let manyLinks = args.list('interface').length > 1 || args.flag('vlan');
  const print = hostPrinter(context, () => manyLinks);
  /** On a terminal the hosts end as a sorted table. */
  const tabled = out.terminal && chatty && !args.flag('json') && !args.flag('csv');
  const table = hostTable(context, () => manyLinks);
  const printsAtEnd = tabled || args.text('sort') !== undefined;
  const keeping = printsAtEnd || args.flag('map');
  const kept: ScanHost[] = [];
  const start = ({ ranges, method }: ScanProgress): void => {
    if (args.flag('csv')) out.line(csvHeader());
    for (const range of args.flag('verbose') ? ranges : [])
      out.note(`${range.first}-${range.last}: through ${range.interface}, by ${method}`);
    manyLinks ||= new Set(ranges.map((range) => range.interface)).size > 1;
  };
  const onProgress = (latest: ScanProgress): void => {
    if (!progress) start(latest);
    progress = latest;
    if (progress.done) out.live([]);
    else if (chatty) table.draw(tabled ? byAddress(kept.slice(-table.liveRows)) : [], progressLine(progress));
  };
  let found = 0;
  await untilInterrupted({ ...context, signal }, client.scan(targets, { ...options, signal, onProgress }), (host) => {
    found++;
    const keep = keeping && kept.length < MAX_KEPT_HOSTS;
    if (keep) kept.push(host);
    if (!keep || !printsAtEnd) print(host);
  }).finally(() => {
    if (tabled && kept.length > 0) table.print(byAddress(kept));
    else if (printsAtEnd) table.sorted(byAddress(kept)).forEach(print);
  });
  if (!progress && context.signal.aborted) return EXIT.interrupted;
  if (progress && args.flag('map')) for (const line of mapLines(progress, kept, !signal.aborted)) out.line(...line);
  if (signal.aborted && !out.failure) out.warn('The scan was cut short, so hosts may be missing');
  if (progress && chatty && (out.screen || args.flag('verbose') || signal.aborted) && !out.failure)
    out.note(...summaryLine(progress));
  return found > 0 ? EXIT.answered : EXIT.noAnswer;
}

async function run(context: Context): Promise<number> {
  const { args } = context;
  args.atMostOne('json', 'csv', 'map');
  for (const name of ['csv', 'map', 'resolve', 'fresh', 'deadline', 'ipv6', 'sort']) args.atMostOne('free', name);
  const list = targetList(context);
  if (args.flag('localnet') && (list.words.length > 0 || list.options.file !== undefined))
    throw invalid('-l scans the whole subnet, so it takes no targets');
  const targets = list.words.length > 0 ? list.words : undefined;
  const options: ScanOptions = {
    ...list.options,
    interface: args.list('interface'),
    vlan: args.items('vlan')?.map((text) => parseInteger('vlan', text)),
    resolve: args.flag('resolve'),
    onWarning: sweepWarner(context),
  };
  return list.exitCode(await (args.flag('free') ? listFree : listHosts)(context, targets, options));
}

export const command: Command = {
  usage: '[target...] [options]',
  about: 'A target is an address, a name, CIDR, first-last, network:mask or an interface.',
  positionals: [0, Infinity],
  options: {
    interface: value('IFACE', 'Interface to scan; may be repeated', 'I'),
    ...LIST_OPTIONS,
    file: value('FILE', 'Read targets from a file; - is stdin', 'f'),
    vlan: value('IDS', 'VLAN IDs, comma-separated; 0 is untagged'),
    ...shared('ipv4', 'ipv6', 'timeout', 'deadline', 'retries', 'rate', 'quiet', 'wide', 'sort', 'fresh'),
    resolve: flag('Look up host names'),
    ...shared('names', 'skip-names', 'csv'),
    free: flag('List the addresses that nobody holds'),
    localnet: flag('The subnet, as with no target', 'l'),
    map: flag('Draw used and free addresses'),
    ...shared('method', 'backend', 'port', 'vendors', 'write'),
  },
  examples: [
    ['ersatz scan --map', "The default interface's subnet"],
    ['ersatz scan 192.168.1.1-50 --csv', 'A range, for a spreadsheet'],
    ['ersatz scan -6', 'IPv6 neighbours'],
  ],
  run,
};
