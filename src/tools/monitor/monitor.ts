import { requireNetwork } from '../../methods/gate.js';
import { childSignal, sleep } from '../../support/abort.js';
import { checkDeadline, checkDuration, formatCount, invalid } from '../../support/checks.js';
import type { Clock } from '../../support/clock.js';
import { hasCode, messageOf } from '../../support/errors.js';
import type { Sink } from '../../support/stream.js';
import { hasNeighbors } from '../../system/routing.js';
import { type Device, type DevicesCall, storedRows } from '../devices/index.js';
import { checkKeepDays, type StoredDevice } from '../inventory/index.js';
import { chosenSources } from '../names/index.js';
import { defaultLan } from '../scan/index.js';
import { ignoring } from './ignore.js';
import { Ledger } from './ledger.js';
import type { Monitor, MonitorEvent, MonitorOptions, Warn } from './options.js';
import { type OpenVantage, vantagesOn } from './vantage.js';
import { type Routine, visit } from './visit.js';

const DEFAULTS = { sweepMs: 300_000, awayAfterMs: 180_000 };
const RETRY_MS = 500;
const MAX_BACKLOG = 16_384;
/** A fault that lasts for a week must not fill the log. */
const WARN_AGAIN_MS = 3_600_000;

/** Opens the link, which is the one part that a simulation replaces. */
type Connect = (call: DevicesCall, options: MonitorOptions, warn: Warn) => Promise<OpenVantage>;

async function connectToLink(call: DevicesCall, options: MonitorOptions, warn: Warn): Promise<OpenVantage> {
  const iface = await (options.interface === undefined ? defaultLan(call) : call.system.interface(options.interface));
  if (!hasNeighbors(iface))
    throw invalid(`Interface ${iface.name} has no MAC addresses or no ARP, so it has no neighbours to monitor`);
  return vantagesOn(call, iface, options, warn);
}

function sparingWarner({ onWarning }: MonitorOptions, clock: Clock): Warn {
  const warnedMs = new Map<string, number>();
  return (type, message) => {
    const comesAndGoes = type === 'outage' || type === 'restored' || type === 'link-down';
    if (!comesAndGoes && clock.now() - (warnedMs.get(type) ?? -Infinity) < WARN_AGAIN_MS) return;
    warnedMs.set(type, clock.now());
    if (onWarning) onWarning({ type, message });
    else if (type === 'inventory') process.emitWarning(message, 'ErsatzWarning');
  };
}

/** As in `watch`, only a link that has worked is waited for. */
async function visitForever(routine: Routine, signal: AbortSignal): Promise<never> {
  let worked = false;
  let waiting = false;
  const onReady: Routine['onReady'] = (network) => {
    worked = true;
    waiting = false;
    routine.onReady?.(network);
  };
  for (; ; await sleep(routine.clock, RETRY_MS, signal)) {
    try {
      await visit({ ...routine, onReady }, signal);
    } catch (error) {
      // The last two are a link that has no address yet, and one whose new subnet is too large.
      const passing = hasCode(error, 'LINK_DOWN', 'UNKNOWN_INTERFACE', 'NO_ROUTE', 'INVALID_INPUT', 'LIMIT_EXCEEDED');
      if (!worked || !passing) throw error;
      if (!waiting) routine.warn('link-down', `${messageOf(error)}; nobody is taken to have left meanwhile`);
      waiting = true;
    }
  }
}

export async function monitor(
  call: DevicesCall,
  sink: Sink<MonitorEvent>,
  options: MonitorOptions,
  onList: (list: Monitor['devices']) => void,
  connect: Connect = connectToLink,
): Promise<void> {
  const { clock, nameVendor } = call;
  const sweepMs = checkDuration('The time between sweeps', options.sweepMs ?? DEFAULTS.sweepMs, 1000);
  const awayAfterMs = checkDuration(
    'The time before a device is away',
    options.awayAfterMs ?? DEFAULTS.awayAfterMs,
    1000,
  );
  const deadlineMs = checkDeadline(options.deadlineMs);
  const keepDays = checkKeepDays(options.keepDays);
  const isIgnored = ignoring(options.ignore);
  chosenSources(options);
  requireNetwork(call, 'monitor');
  const warn = sparingWarner(options, clock);
  const open = await connect(call, options, warn);
  const ledger = new Ledger(options.inventory, warn);
  const rowsOf = (devices: StoredDevice[]): Device[] =>
    storedRows(
      nameVendor,
      devices.map((device) => ({ ...device, label: ledger.labelOf(device) })),
    );

  const tell: Routine['tell'] = (device, { type, time, ip, ...details }) => {
    const [row] = rowsOf([device]) as [Device];
    const event = { type, time, ip: ip ?? row.addresses[0] ?? null, ...details, ...row };
    if (isIgnored(event)) return;
    if (sink.backlog() < MAX_BACKLOG) sink.push(event);
    else warn('dropped-events', `${formatCount(MAX_BACKLOG)} events are unread, so later ones are dropped`);
  };

  const { signal, close } = childSignal(call.signal);
  let ready = false;
  const onReady: Routine['onReady'] = (network) => {
    ready = true;
    options.onReady?.(network);
  };
  const cancel = deadlineMs === Infinity ? undefined : clock.after(deadlineMs, close);
  try {
    ledger.prune(keepDays);
    onList(() => rowsOf([...ledger.devices.values()]));
    await visitForever({ open, ledger, clock, sweepMs, awayAfterMs, tell, warn, onReady }, signal);
  } catch (error) {
    // The deadline ends it through the same signal as an abort, but is no failure.
    if (call.signal.aborted || error !== signal.reason) throw error;
    if (!ready) warn('sweep', 'The deadline came before the first look at the network was over');
  } finally {
    cancel?.();
    close();
    ledger.close();
  }
}
