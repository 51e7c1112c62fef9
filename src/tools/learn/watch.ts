import { recordOf } from '../../capture/files/format.js';
import { LinkType } from '../../capture/files/link-types.js';
import type { Link, LinkOptions } from '../../capture/link.js';
import { wallClock } from '../../capture/time.js';
import { warnerFor } from '../../capture/warnings.js';
import { childSignal, unlessAborted } from '../../support/abort.js';
import { checkDeadline, checkInteger, formatCount, toList } from '../../support/checks.js';
import type { Cancel, Clock } from '../../support/clock.js';
import { ErsatzError, linkDown } from '../../support/errors.js';
import { isBehind, type Sink } from '../../support/stream.js';
import { REREAD_MS } from '../../system/changes.js';
import { findAgain } from '../../system/routing.js';
import type { System } from '../../system/system.js';
import type { NetworkInterface } from '../../system/types.js';
import { LastingListener } from './listen.js';
import { type LearnCall, type LearnOptions, learnerFor } from './options.js';
import { eventOf, type LearnedNeighbor, type NeighborEvent, neighborsOf } from './results.js';

interface WatchCall extends LearnCall {
  system: System;
  clock: Clock;
  /** A link of the caller's own, outside the shared pool. */
  openLink(iface: NetworkInterface, options: LinkOptions): Promise<Link>;
}

/** A running `watch`: its events, and the table behind them. */
export interface Watch extends AsyncGenerator<NeighborEvent, void, undefined> {
  /** The table so far, by address. With a limit, only that many of the neighbours that were heard last. */
  table(limit?: number): LearnedNeighbor[];
}

/** The options of `watch`. */
export interface WatchOptions extends LearnOptions {
  /** One or several. By default the default interface, or if that is not Ethernet, all that are and are up. */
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
  const learner = learnerFor(options);
  onTable((limit) => [...neighborsOf(nameVendor, learner.table, limit)]);
  const names = await interfaceNames(call, toList(options.interface));
  const chosen = await Promise.all(names.map(async (name) => system.assertUp(await system.interface(name))));
  const warn = warnerFor(options);
  const toWall = wallClock(clock);
  const running = childSignal(call.signal);
  let droppedEvents = 0;
  let cancelReport: Cancel | undefined;

  function report(): void {
    cancelReport?.();
    cancelReport = undefined;
    learner.reportLosses(warn);
    const frames = listeners.reduce((sum, listener) => sum + listener.takeDrops(), 0);
    if (frames > 0)
      warn('dropped-frames', frames, `Frames that the OS dropped for lack of room: ${formatCount(frames)}`);
    const message = `Events dropped because they were not read in time: ${formatCount(droppedEvents)}`;
    if (droppedEvents > 0) warn('dropped-events', droppedEvents, message);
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

  const listeners = chosen.map((first) => {
    let iface = first;
    let namedMs = clock.now();
    const open = async (): Promise<Link> => {
      const now = findAgain(await system.interfaces(true), iface);
      if (!now) throw linkDown(iface.name, 'is gone');
      iface = now;
      // Neighbour solicitations go to groups that this machine has not joined.
      const opening = call.openLink(iface, { promiscuous: options.promiscuous, allMulticast: true });
      // Opening may be waiting for the answer to a prompt.
      return unlessAborted(running.signal, opening).catch((error) => {
        opening.then((link) => link.close()).catch(() => {});
        throw error;
      });
    };
    const frame = (bytes: Uint8Array, timeMs: number): void => {
      // Linux lets a device be renamed while it is up.
      if (timeMs - namedMs > REREAD_MS) {
        namedMs = timeMs;
        iface = findAgain(system.changes.interfaces(), iface) ?? iface;
      }
      hear(iface.name, bytes, timeMs);
    };
    return new LastingListener({ name: () => iface.name, open, frame, warn, clock });
  });
  let runs: Promise<never>[] = [];
  let cancelDeadline: Cancel | undefined;
  try {
    for (const listener of listeners) await listener.open();
    options.onListening?.(names);
    if (deadlineMs !== Infinity) cancelDeadline = clock.after(deadlineMs, running.close);
    runs = listeners.map((listener) => listener.run(running.signal));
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
