import { recordOf } from '../../capture/files/format.js';
import { LinkType } from '../../capture/files/link-types.js';
import { wallClock } from '../../capture/time.js';
import { warnOfLoss } from '../../capture/warnings.js';
import { childSignal } from '../../support/abort.js';
import { checkDeadline, checkInteger, toList } from '../../support/checks.js';
import type { Cancel } from '../../support/clock.js';
import { ErsatzError } from '../../support/errors.js';
import { isBehind, type Sink } from '../../support/stream.js';
import { frameLearner, type LearnOptions } from './frames.js';
import { listenerOn, type WatchCall } from './listen.js';
import { eventOf, type LearnedNeighbor, type NeighborEvent, neighborsOf } from './results.js';

/** A running `watch`: its events, and the table behind them. */
export interface Watch extends AsyncGenerator<NeighborEvent, void, undefined> {
  /** The table so far, by address. With a limit, only that many of the neighbours that were heard last. */
  table(limit?: number): LearnedNeighbor[];
}

/** The options of `watch`. */
export interface WatchOptions extends LearnOptions {
  /** One or several. By default the default interface, or if that is not Ethernet, every Ethernet one that is up. */
  interface?: string | readonly string[];
  /** Also hear frames that are addressed to other hosts. */
  promiscuous?: boolean;
  /** End after this many events. */
  count?: number;
  /** End after this long. */
  deadlineMs?: number;
  /** Called once every interface is open, so that no later frame is missed. */
  onListening?: (interfaces: string[]) => void;
}

/** Losses are summed over this long, so that a flood of frames is no flood of warnings. */
const REPORT_MS = 2000;

async function interfaceNames({ system }: WatchCall, wanted: readonly string[]): Promise<string[]> {
  const named = await Promise.all(wanted.map((name) => system.interface(name)));
  if (named.length > 0) return [...new Set(named.map(({ name }) => name))];
  const preferred = await system.defaultInterface();
  const usable = preferred?.ethernet
    ? [preferred]
    : (await system.interfaces()).filter(({ ethernet, carrier }) => ethernet && carrier);
  if (usable.length > 0) return usable.map(({ name }) => name);
  throw new ErsatzError('LINK_DOWN', 'No Ethernet or Wi-Fi interface is up', { hint: 'See `ersatz ipconfig`.' });
}

export async function watch(
  call: WatchCall,
  sink: Sink<NeighborEvent>,
  options: WatchOptions,
  onTable: (table: Watch['table']) => void,
): Promise<void> {
  const { system, clock, nameVendor } = call;
  const deadlineMs = checkDeadline(options.deadlineMs);
  let eventsLeft = options.count === undefined ? Infinity : checkInteger('The count', options.count, 1, 2 ** 32);
  const learner = frameLearner(options);
  onTable((limit) => [...neighborsOf(nameVendor, learner.table, limit)]);
  const names = await interfaceNames(call, toList(options.interface));
  const chosen = await Promise.all(names.map(async (name) => system.assertUp(await system.interface(name))));
  const toWall = wallClock(clock);
  const running = childSignal(call.signal);
  const listeners = chosen.map((iface) => listenerOn({ ...call, signal: running.signal }, iface, options));
  let reportedDrops = 0;
  let droppedEvents = 0;
  let cancelReport: Cancel | undefined;

  function report(): void {
    cancelReport?.();
    cancelReport = undefined;
    learner.reportLosses();
    const drops = listeners.reduce((sum, listener) => sum + listener.drops(), 0);
    warnOfLoss(options, 'dropped-frames', 'Frames that the OS dropped for lack of room', drops - reportedDrops);
    warnOfLoss(options, 'dropped-events', 'Events dropped because they were not read in time', droppedEvents);
    reportedDrops = drops;
    droppedEvents = 0;
  }

  function hear(name: string, bytes: Uint8Array, timeMs: number): void {
    if (running.signal.aborted) return;
    // Only traffic starts the timer, so a quiet link costs nothing.
    cancelReport ??= clock.after(REPORT_MS, report);
    const record = recordOf(bytes, LinkType.ethernet);
    record.seconds = toWall(timeMs) / 1000;
    const change = learner.learnFrame(record, name);
    if (change === null) return;
    if (isBehind(sink)) droppedEvents++;
    else sink.push(eventOf(nameVendor, change));
    if (--eventsLeft === 0) running.close();
  }

  let runs: Promise<never>[] = [];
  let cancelDeadline: Cancel | undefined;
  try {
    // A failure here is final: only an interface that has worked is waited for.
    for (const listener of listeners) await listener.open();
    options.onListening?.(names);
    if (deadlineMs !== Infinity) cancelDeadline = clock.after(deadlineMs, running.close);
    runs = listeners.map((listener) => listener.run(hear));
    await Promise.race(runs);
  } catch (error) {
    // The count and the deadline end it through the same signal as an abort, but are no failure.
    if (call.signal.aborted || error !== running.signal.reason) throw error;
  } finally {
    running.close();
    cancelDeadline?.();
    await Promise.allSettled(runs);
    await Promise.all(listeners.map((listener) => listener.close()));
    report();
  }
}
