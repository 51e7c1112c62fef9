import { isHostIp, needsZone, parseIpv4 } from '../../packets/ip.js';
import { sleep } from '../../support/abort.js';
import { formatCount, invalid } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import { inChunks } from '../../support/pool.js';
import type { Sink } from '../../support/stream.js';
import { chosenInterface } from '../../system/locate.js';
import { expandList, type NamedAddress } from '../../system/resolve-list.js';
import { hasNeighbors } from '../../system/routing.js';
import { ipIn } from '../../system/words.js';
import { listTargets, reportTarget } from '../../targets/gather.js';
import { parseTargetSpecs, type TargetSpec } from '../../targets/ranges.js';
import { parseTarget } from '../../targets/target.js';
import type { LookupCall } from '../lookup/index.js';
import { hopDescriber } from './describe-hop.js';
import { distinct } from './distinct.js';
import type { PingEvent, PingReport } from './events.js';
import { checkSettings, ENDLESS, type PingOptions } from './options.js';
import { Pinger } from './pinger.js';
import { Router } from './router.js';
import { Series } from './series.js';

export type { PingEvent, PingReport, PingStart, PingSummary } from './events.js';
export type { PingOptions } from './options.js';

/** A longer list is pinged this many at a time. */
const CHUNK = 65_536;
/** An ordinary kernel holds 1,024 neighbours, and keeps each for five seconds. This pace fills half of that. */
const KERNEL_TABLE = { neighbors: 512, rate: 100 };

/** A multicast or broadcast address is a target only when it is typed by itself. */
function parseWord(word: string, { broadcast }: PingOptions): TargetSpec[] {
  const ip = typeof word === 'string' ? (parseIpv4(word) ?? ipIn(word)) : null;
  if (ip === null) return parseTargetSpecs(word);
  if (typeof ip === 'number' && isHostIp(ip) && !word.includes('%')) return [{ ip, zone: null }];
  return [parseTarget(word, broadcast ? 'allowed' : 'with-flag')];
}

/** An outage in the middle of a run is loss, but silence on a link that is still down says nothing about the host. */
async function assertLinksUp({ system }: LookupCall, series: readonly Series[]): Promise<void> {
  const silent = series.filter((each) => !each.endedWell).map(({ leg }) => leg.path);
  const links = new Map(silent.filter(({ local }) => !local).map((path) => [path.interface.name, path.interface]));
  for (const iface of links.values()) await system.assertUp(iface);
}

const isZoned = ({ ip, zone }: Series): boolean => zone !== null || needsZone(ip);

/** The distinct targets that have a way. */
async function connectAll(call: LookupCall, router: Router, listed: Series[], options: PingOptions): Promise<Series[]> {
  for (const each of listed.filter(isZoned)) each.through = await chosenInterface(call.system, each, options.interface);
  const series = await distinct(call.system, listed);
  await router.connect(series, ({ hostname, text }, error) => reportTarget(options, error, hostname ?? text));
  return series.filter(({ leg }) => leg !== undefined);
}

const takesKernelEntry = ({ leg: { channel, path } }: Series): boolean =>
  channel.method !== 'wire' && path.gateway === null && !path.local && hasNeighbors(path.interface);

const fillsKernelTable = (series: readonly Series[]): boolean =>
  series.filter(takesKernelEntry).length > KERNEL_TABLE.neighbors;

export async function ping(
  call: LookupCall,
  sink: Sink<PingEvent | PingReport>,
  targets: readonly string[],
  options: PingOptions,
): Promise<void> {
  const list = await listTargets(targets, options, call.signal, (word) => parseWord(word, options));
  if (list.included.length === 0) throw invalid('ping needs a target');
  const settings = checkSettings(options);
  const ways = call.registry.echoMethods(call, options.method ?? (call.framesOnly ? 'wire' : undefined));
  const expanded = await expandList(call, list, options);
  if (expanded.size > CHUNK && settings.count === ENDLESS) {
    throw new ErsatzError(
      'LIMIT_EXCEEDED',
      `More than ${formatCount(CHUNK)} targets take turns, so they need a count`,
      { hint: 'Add -c, or use --alive.' },
    );
  }
  await call.system.interfaces();
  const endMs = call.clock.now() + settings.deadlineMs;
  const named = options.interface === undefined ? null : await call.system.interface(options.interface);
  const describe = hopDescriber(call.nameVendor);
  const seriesOf = (address: NamedAddress) => new Series(address, named, Math.min(expanded.size, CHUNK), describe);

  for (const listed of inChunks(expanded, CHUNK, seriesOf)) {
    const run = { ...settings, deadlineMs: Math.min(settings.deadlineMs, endMs - call.clock.now()) };
    const pinger = new Pinger(run, call.clock, sink);
    const router = new Router(call, options, run, ways, pinger, listed.length > 1);
    try {
      const series = await connectAll(call, router, listed, options);
      if (series.length === 0) continue;
      if (options.rate === undefined && fillsKernelTable(series)) run.rate = KERNEL_TABLE.rate;
      options.onStart?.(series.map((each) => each.start()));
      await pinger.run(series, router, call.signal);
      await assertLinksUp(call, series);
    } finally {
      await router.close();
    }
    if (call.clock.now() >= endMs) return;
    while (sink.backlog() > 0 && expanded.size > CHUNK) await sleep(call.clock, 10, call.signal);
  }
}
