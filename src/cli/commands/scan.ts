import type { ScanHost, ScanOptions, ScanProgress } from '../../index.js';
import { childSignal } from '../../support/abort.js';
import { checkDeadline } from '../../support/checks.js';
import { parseInteger } from '../args.js';
import { type Command, type Context, EXIT, untilInterrupted } from '../context.js';
import { flag, shared, value } from '../options.js';
import { csvHeader, hostPrinter, progressLine, summaryLine } from '../output/scan.js';
import { mapLines } from '../output/scan-map.js';

/** As many as the map can show. */
const MAX_MAPPED_HOSTS = 2 ** 17;

function scanOptions({ args, out, signal }: Context): ScanOptions {
  const items = (name: string): string[] => args.list(name).flatMap((each) => each.split(','));
  return {
    signal,
    interface: args.list('interface'),
    vlan: items('vlan').map((text) => parseInteger('vlan', text)),
    family: args.family(),
    file: args.text('file'),
    exclude: items('exclude'),
    timeoutMs: args.durationMs('timeout'),
    retries: args.integer('retries'),
    rate: args.integer('rate'),
    resolve: args.flag('resolve'),
    fresh: args.flag('fresh'),
    force: args.flag('force'),
    method: args.text('method'),
    port: args.integer('port'),
    onWarning: ({ message }) => out.warn(message),
  };
}

async function run(context: Context): Promise<number> {
  const { args, out, client } = context;
  args.atMostOne('json', 'csv', 'map');
  const options = scanOptions(context);
  const deadlineMs = args.durationMs('deadline');
  const { signal, close } = childSignal(context.signal);
  if (deadlineMs !== undefined) setTimeout(close, checkDeadline(deadlineMs)).unref();
  const chatty = !args.flag('quiet');
  const state: { progress?: ScanProgress; manyPlaces?: boolean } = {};
  const onProgress = (progress: ScanProgress): void => {
    if (!state.progress && args.flag('csv')) out.line(csvHeader());
    if (!state.progress && args.flag('verbose')) {
      for (const range of progress.ranges)
        out.note(`${range.first}-${range.last}: through ${range.interface}, by ${progress.method}`);
    }
    state.progress = progress;
    state.manyPlaces ??=
      args.list('interface').length > 1 ||
      args.list('vlan').length > 0 ||
      new Set(progress.ranges.map((range) => range.interface)).size > 1;
    if (chatty) out.live(progress.done ? [] : [progressLine(progress)]);
  };
  const print = hostPrinter(args, out, () => state.manyPlaces === true);
  const mapped: ScanHost[] = [];
  const mapping = args.flag('map');
  let found = 0;
  const hosts = client.scan(args.positionals.length > 0 ? args.positionals : undefined, {
    ...options,
    signal,
    onProgress,
  });
  await untilInterrupted({ ...context, signal }, hosts, (host) => {
    found++;
    print(host);
    if (mapping && mapped.length < MAX_MAPPED_HOSTS) mapped.push(host);
  });
  const { progress } = state;
  if (!progress && context.signal.aborted) return EXIT.interrupted;
  if (progress && mapping) for (const line of mapLines(progress, mapped, !signal.aborted)) out.line(...line);
  if (signal.aborted && !out.failure) out.warn('The scan was cut short, so hosts may be missing');
  if (progress && chatty && (out.screen || args.flag('verbose') || signal.aborted) && !out.failure)
    out.note(...summaryLine(progress));
  return found > 0 ? EXIT.answered : EXIT.noAnswer;
}

export const command: Command = {
  usage: '[target...] [options]\n\nA target is an address, a name, CIDR, first-last or network:mask.',
  positionals: [0, Infinity],
  options: {
    interface: value('Interface to scan; may be repeated', 'I'),
    file: value('Read targets from a file; - is stdin', 'f'),
    exclude: value('Targets to leave out, comma-separated'),
    vlan: value('VLAN IDs, comma-separated; 0 is untagged'),
    ...shared('ipv4', 'ipv6', 'timeout', 'deadline', 'retries', 'rate', 'quiet', 'fresh'),
    resolve: flag('Look up host names'),
    csv: flag('Comma-separated values'),
    map: flag('Draw used and free addresses'),
    ...shared('method', 'backend', 'port', 'vendors', 'write'),
    force: flag('Allow more than a /16; overwrite --write'),
  },
  examples: [
    ['ersatz scan --map', "The default interface's subnet"],
    ['ersatz scan 192.168.1.1-50 --csv', 'A range, for a spreadsheet'],
    ['ersatz scan -6', 'IPv6 neighbours'],
  ],
  run,
};
