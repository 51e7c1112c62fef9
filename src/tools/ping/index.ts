import { formatTimeMs, wallClock } from '../../capture/time.js';
import { KERNEL_TABLE } from '../../methods/kernel-table.js';
import { isHostIp, needsZone, parseIpv4 } from '../../packets/ip.js';
import { formatCount, invalid } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import { inChunks } from '../../support/pool.js';
import { caughtUp, type Sink } from '../../support/stream.js';
import { chosenInterface } from '../../system/locate.js';
import { expandList } from '../../system/resolve-list.js';
import { hasNeighbors } from '../../system/routing.js';
import { ipIn } from '../../system/words.js';
import { listTargets, reportTarget } from '../../targets/gather.js';
import { parseTargetSpecs, type TargetSpec } from '../../targets/ranges.js';
import { parseTarget } from '../../targets/target.js';
import type { LookupCall } from '../lookup/index.js';
import { hopDescriber } from './describe-hop.js';
import { distinct } from './distinct.js';
import type { PingEvent, PingReport } from './events.js';
import { Inbox } from './inbox.js';
import { checkSettings, ENDLESS, type PingOptions } from './options.js';
import { followRoutes, type Routes } from './routes.js';
import { run } from './run.js';
import { Target } from './target.js';

export type { PingEvent, PingReport, PingStart, PingSummary } from './events.js';
export type { PingOptions } from './options.js';

/** A longer list is pinged this many at a time. */
const CHUNK = 65_536;
/** Lost echoes that are remembered for their late replies, over all targets. */
const HISTORY = 2 ** 17;

/** A multicast or broadcast address is a target only when it is typed by itself. */
function parseWord(word: string, { broadcast }: PingOptions): TargetSpec[] {
  const ip = typeof word === 'string' ? (parseIpv4(word) ?? ipIn(word)) : null;
  if (ip === null) return parseTargetSpecs(word);
  if (typeof ip === 'number' && isHostIp(ip) && !word.includes('%')) return [{ ip, zone: null }];
  return [parseTarget(word, broadcast ? 'allowed' : 'with-flag')];
}

/** An outage in the middle of a run is loss, but silence on a link that is still down says nothing about the host. */
async function assertLinksUp({ system }: LookupCall, targets: readonly Target[]): Promise<void> {
  const silent = targets.filter(({ satisfied, latest }) => !satisfied && latest?.state !== 'answered');
  const paths = silent.map(({ route }) => route.plan.path).filter(({ local }) => !local);
  for (const iface of new Map(paths.map((path) => [path.interface.name, path.interface])).values())
    await system.assertUp(iface);
}

/** The distinct targets that have a route. */
async function connectAll(call: LookupCall, routes: Routes, listed: Target[], options: PingOptions) {
  for (const target of listed.filter(({ ip, zone }) => zone !== null || needsZone(ip)))
    target.through = await chosenInterface(call.system, target, options.interface);
  const targets = await distinct(call.system, listed);
  await routes.connect(targets, ({ names, text }, error) => {
    for (const name of names) reportTarget(options, error, name ?? text);
  });
  return targets.filter(({ route }) => route !== undefined);
}

function takesKernelEntry({ route }: Target): boolean {
  const { gateway, local, interface: iface } = route.plan.path;
  return route.echoes.method !== 'wire' && gateway === null && !local && hasNeighbors(iface);
}

export async function ping(
  call: LookupCall,
  sink: Sink<PingEvent | PingReport>,
  words: readonly string[],
  options: PingOptions,
): Promise<void> {
  const { clock, signal } = call;
  const list = await listTargets(words, options, signal, (word) => parseWord(word, options));
  if (list.included.length === 0) throw invalid('ping needs a target');
  const checked = checkSettings(options);
  const { method, broadcast, onPath } = options;
  // A ban on traffic, or an unknown method, is refused before any name is looked up.
  call.registry.echoMethods(call, method);
  const expanded = await expandList(call, list, options);
  if (expanded.size > CHUNK && checked.count === ENDLESS) {
    const message = `More than ${formatCount(CHUNK)} targets take turns, so they need a count`;
    throw new ErsatzError('LIMIT_EXCEEDED', message, { hint: 'Add -c, or use --alive.' });
  }
  await call.system.interfaces();
  const endMs = clock.now() + checked.deadlineMs;
  const named = options.interface === undefined ? null : await call.system.interface(options.interface);
  const toWall = wallClock(clock);
  const stamp = (timeMs: number): string => formatTimeMs(toWall(timeMs)) ?? '';
  const { timeoutMs, size, tos, retrying } = checked;
  const history = Math.ceil(HISTORY / Math.min(Math.max(expanded.size, 64), CHUNK));
  const context = { ...checked, describe: hopDescriber(call.nameVendor), stamp, history };
  const manyTargets = expanded.size > 1;
  const planning = { timeoutMs, size, tos, method, broadcast, manyTargets, oneRequestEach: retrying };

  // A chunk that starts after the deadline sends nothing, and still gives its summaries.
  for (const listed of inChunks(expanded, CHUNK, (address) => new Target(address, named, context))) {
    const settings = { ...checked, deadlineMs: Math.min(checked.deadlineMs, endMs - clock.now()) };
    const inbox = new Inbox();
    const routes = followRoutes(call, planning, listed, { inbox, stamp, onPath });
    try {
      const targets = await connectAll(call, routes, listed, options);
      if (targets.length === 0) continue;
      if (options.rate === undefined && targets.filter(takesKernelEntry).length > KERNEL_TABLE.entries)
        settings.rate = (1000 * KERNEL_TABLE.entries) / KERNEL_TABLE.keptMs;
      options.onStart?.(targets.flatMap((target) => target.starts()));
      await run(targets, { settings, clock, signal, routes, inbox, sink, stamp });
      await assertLinksUp(call, targets);
    } finally {
      await routes.close();
    }
    await caughtUp(sink, clock, signal);
  }
}
