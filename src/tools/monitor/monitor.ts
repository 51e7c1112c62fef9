import { requireNetwork } from '../../methods/gate.js';
import { childSignal, sleep } from '../../support/abort.js';
import { checkDeadline, checkDuration, formatCount, invalid, toList } from '../../support/checks.js';
import type { Clock } from '../../support/clock.js';
import { ErsatzError, hasCode, messageOf } from '../../support/errors.js';
import { isBehind, MAX_BACKLOG, type Sink } from '../../support/stream.js';
import { hasNeighbors } from '../../system/routing.js';
import { type DevicesCall, storedRows } from '../devices/index.js';
import { checkKeepDays, type Follower, followInventory } from '../inventory/index.js';
import { chosenSources } from '../names/index.js';
import { defaultLan } from '../scan/index.js';
import { attach } from './attachment.js';
import { ignoring, wanting } from './filters.js';
import { linkIoOn, type OpenLinkIo } from './link-io.js';
import type { Monitor, MonitorEvent, MonitorOptions, Warn } from './options.js';
import { publisherTo } from './publisher.js';
import { storageOn } from './storage.js';
import type { Watch } from './watch.js';

const DEFAULTS = { sweepMs: 300_000, awayAfterMs: 180_000 };
const RETRY_MS = 500;
const DEADLINE = 'deadline';
const MAX_LINKS = 64;
/** A fault that lasts for a week must not fill the log. */
const WARN_AGAIN_MS = 3_600_000;
/** These warnings come only as a fault begins or ends, so none of them is held back. */
const ONCE_EACH_TIME = ['outage', 'restored', 'link-down', 'inventory'];

type Options = MonitorOptions<string | readonly string[]>;

/** Finds the links. It is the one part that a simulation replaces. */
type Connect = (call: DevicesCall, options: Options) => Promise<{ name: string; io(warn: Warn): OpenLinkIo }[]>;

const connectToLinks: Connect = async (call, options) => {
  const names = toList(options.interface);
  if (names.length > MAX_LINKS) throw new ErsatzError('LIMIT_EXCEEDED', `At most ${MAX_LINKS} links can be monitored`);
  const found = await Promise.all(
    names.length > 0 ? names.map((name) => call.system.interface(name)) : [defaultLan(call)],
  );
  return [...new Map(found.map((iface) => [iface.name, iface])).values()].map((iface) => {
    if (!hasNeighbors(iface))
      throw invalid(`Interface ${iface.name} has no MAC addresses or no ARP, so it has no neighbours to monitor`);
    return { name: iface.name, io: (warn) => linkIoOn(call, iface, options, warn) };
  });
};

function sparingWarner({ onWarning }: Options, clock: Clock): Warn {
  const warnedMs = new Map<string, number>();
  return (type, message) => {
    if (!ONCE_EACH_TIME.includes(type) && clock.now() - (warnedMs.get(type) ?? -Infinity) < WARN_AGAIN_MS) return;
    warnedMs.set(type, clock.now());
    if (onWarning) onWarning({ type, message });
    else if (type === 'inventory') process.emitWarning(message, 'ErsatzWarning');
  };
}

async function openInventory({ inventory, keepDays }: Options, warn: Warn): Promise<Follower | null> {
  try {
    return inventory === undefined ? null : await followInventory(inventory, keepDays);
  } catch (error) {
    if (!hasCode(error, 'UNAVAILABLE')) throw error;
    warn('inventory', `${error.message}, so nothing is stored. ${error.hint}`);
    return null;
  }
}

/** As in `watch`, a lone link is waited for only once it has worked. One of several does not end the others. */
async function keepAttached(watch: Watch, isAlone: boolean, signal: AbortSignal): Promise<never> {
  for (; ; await sleep(watch.clock, RETRY_MS, signal)) {
    try {
      await attach(watch, signal);
    } catch (error) {
      const isDown = hasCode(error, 'LINK_DOWN', 'UNKNOWN_INTERFACE', 'NO_ROUTE');
      // A link that has no address yet, and one whose new subnet is too large.
      const isUnusable = hasCode(error, 'INVALID_INPUT', 'LIMIT_EXCEEDED');
      const passing = isDown ? watch.progress !== 'none' || !isAlone : isUnusable && watch.progress === 'scanned';
      if (!passing) throw error;
      if (!watch.isDown) watch.warn('link-down', `${messageOf(error)}; nobody is taken to have left meanwhile`);
      watch.isDown = true;
      watch.state = 'waiting';
    }
  }
}

export async function monitor(
  call: DevicesCall,
  sink: Sink<MonitorEvent>,
  options: Options,
  onStart: (view: Pick<Monitor, 'devices' | 'links'>) => void,
  connect: Connect = connectToLinks,
): Promise<void> {
  const { clock, nameVendor } = call;
  const sweepMs = checkDuration('The time between sweeps', options.sweepMs ?? DEFAULTS.sweepMs, 1000);
  const awayAfterMs = checkDuration(
    'The time before a device is away',
    options.awayAfterMs ?? DEFAULTS.awayAfterMs,
    1000,
  );
  const deadlineMs = checkDeadline(options.deadlineMs);
  const [isIgnored, isWanted] = [ignoring(options.ignore), wanting(options.only)];
  checkKeepDays(options.keepDays);
  chosenSources(options);
  requireNetwork(call, 'monitor');
  const warn = sparingWarner(options, clock);
  const links = await connect(call, options);
  const follower = await openInventory(options, warn);

  function report(event: MonitorEvent): void {
    if (isIgnored(event) || !isWanted(event)) return;
    if (!isBehind(sink)) sink.push(event);
    else warn('dropped-events', `${formatCount(MAX_BACKLOG)} events are unread, so later ones are dropped`);
  }

  const onReady: Watch['onReady'] = (network) => {
    options.onReady?.(network);
    const scans = watches
      .flatMap(({ table }) => table?.fingerprint ?? [])
      .filter(({ subnet }) => subnet === network.subnet);
    const twins = scans.flatMap((scan) => (scan.gateway && scan.gateway === scans[0]?.gateway ? scan.interface : []));
    if (twins.length > 1) warn('sweep', `${twins.join(' and ')} are on one network, so each event is reported twice`);
  };

  const { signal, close } = childSignal(call.signal);
  const watches = links.map(({ name, io }): Watch => {
    const storage = storageOn(follower, clock, warn);
    const warnOfLink: Warn = (type, message) => warn(type, links.length > 1 ? `${name}: ${message}` : message);
    const parts = { name, open: io(warnOfLink), storage, publisher: publisherTo(report, storage, nameVendor, signal) };
    const settings = { clock, sweepMs, awayAfterMs, warn: warnOfLink, onReady };
    return { ...parts, ...settings, table: null, state: 'starting', progress: 'none', isDown: false };
  });
  onStart({
    devices: () => watches.flatMap(({ table }) => storedRows(nameVendor, table?.asStored() ?? [])),
    links: () => watches.map(({ name, state }) => ({ interface: name, state })),
  });

  // The deadline ends the monitor through the same signal as an abort or a fault, but is no failure.
  const cancel = deadlineMs === Infinity ? undefined : clock.after(deadlineMs, () => close(DEADLINE));
  await Promise.all(watches.map((watch) => keepAttached(watch, watches.length === 1, signal).catch(close)));
  cancel?.();
  await Promise.all(watches.map(({ storage }) => storage.close()));
  await follower?.stop();
  if (signal.reason !== DEADLINE) throw signal.reason;
  if (watches.some(({ state }) => state === 'starting'))
    warn('sweep', 'The deadline came before the first scan of the network was over');
}
