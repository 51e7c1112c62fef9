import type { Echoes, Outcome } from '../../echo/index.js';
import { sleep } from '../../support/abort.js';
import type { Clock } from '../../support/clock.js';
import { BACKLOG_WAIT_MS, isBehind, type Sink } from '../../support/stream.js';
import { BURST } from '../../wire/outbox.js';
import type { PingEvent, PingReport } from './events.js';
import type { Inbox } from './inbox.js';
import type { PingSettings } from './options.js';
import type { Routes } from './routes.js';
import { scheduleOf } from './schedule.js';
import type { PingEcho, Target } from './target.js';

/** Where reading routes means running a command, one run serves this many targets. */
const REFRESH_AHEAD = 64;
/** For the hosts that reply to a broadcast after the first. */
const GROUP_WAIT_MS = 500;

interface RunParts {
  settings: PingSettings;
  clock: Clock;
  signal: AbortSignal;
  routes: Routes;
  inbox: Inbox;
  sink: Sink<PingEvent | PingReport>;
  /** A monotonic time as ISO 8601. */
  stamp(timeMs: number): string;
}

/** Where replies have come twice, or many hosts may reply, the last ones are still on their way. */
const lingerOf = ({ route, duplicates, statistics }: Target): number =>
  Math.max(route.plan.group ? GROUP_WAIT_MS : 0, duplicates > 0 ? 2 * (statistics.maxMs + 25) : 0);

/** How many of a target's echoes have an outcome that is still wanted. */
const awaitedBy = (target: Target): number => (target.satisfied ? 0 : target.waiting);

/** One run of ping. However it ends, each target gets a summary for each of its names, in the order given. */
export async function run(targets: readonly Target[], parts: RunParts): Promise<void> {
  const { settings, clock, signal, routes, inbox, sink, stamp } = parts;
  const schedule = scheduleOf(targets, settings, clock);
  const startMs = clock.now();
  const periodMs = settings.reportMs ?? Infinity;
  let reportedMs = startMs;
  let reportDueMs = startMs + periodMs;
  let awaited = 0;

  /** Send what is due, wait, and count what has come back. */
  async function loop(): Promise<void> {
    let endMs = startMs + settings.deadlineMs;
    let lingering = false;
    while (clock.now() < endMs) {
      const paused = isBehind(sink);
      if (!paused) await send(schedule.takeDue(clock.now()));
      const nowMs = clock.now();
      const nextMs = paused ? BACKLOG_WAIT_MS : schedule.delayMs(nowMs);
      await inbox.wait(clock, Math.min(nextMs, reportDueMs - nowMs, endMs - nowMs), signal);
      count();
      if (clock.now() >= reportDueMs) report(clock.now());
      if (lingering || !schedule.isFinished() || awaited > 0) continue;
      lingering = true;
      const lingerMs = targets.reduce((most, target) => Math.max(most, lingerOf(target)), 0);
      endMs = Math.min(endMs, clock.now() + Math.min(settings.timeoutMs, lingerMs));
    }
    // One more turn reads the replies that came in time while the event loop was held.
    await sleep(clock, 0, signal);
  }

  /** Sends by the routes of this moment. */
  async function send(due: PingEcho[]): Promise<void> {
    if (due.length === 0) return;
    awaited += due.length;
    const generation = routes.generation();
    if (due.some(({ target }) => target.generation !== generation)) {
      const candidates = new Set([...due.map(({ target }) => target), ...schedule.upcoming(REFRESH_AHEAD)]);
      await routes.refresh([...candidates].filter((target) => target.generation !== generation));
    }
    const batches = new Map<Echoes<PingEcho>, PingEcho[]>();
    for (const echo of due) {
      const { route, outage } = echo.target;
      echo.plan = route.plan;
      if (outage) {
        const never = { sentMs: null, waitedMs: 0, from: null, type: null, code: null, mtu: null };
        inbox.push({ kind: 'refused', reason: 'unreachable', echo, receivedMs: clock.now(), ...never });
      } else if (!batches.get(route.echoes)?.push(echo)) batches.set(route.echoes, [echo]);
    }
    for (const [echoes, batch] of batches) echoes.send(batch);
  }

  function count(): void {
    for (const news of inbox.take()) {
      const event = 'echo' in news ? record(news) : news;
      if (event) sink.push(event);
    }
  }

  function record(outcome: Outcome<PingEcho>): PingEvent | null {
    const { target } = outcome.echo;
    awaited -= awaitedBy(target);
    const event = target.record(outcome);
    awaited += awaitedBy(target);
    if (target.satisfied) schedule.finish(target);
    return event;
  }

  /** Periods keep to their schedule, and one that a stall has passed is merged into the next. */
  function report(nowMs: number): void {
    reportDueMs += periodMs * (1 + Math.floor((nowMs - reportDueMs) / periodMs));
    if (isBehind(sink)) return;
    for (const target of targets) sink.push(target.report(stamp(nowMs), nowMs - reportedMs));
    reportedMs = nowMs;
  }

  async function summarize(): Promise<void> {
    const endMs = clock.now();
    const time = stamp(endMs);
    await routes.close();
    count();
    let done = 0;
    for (const target of targets) {
      for (const name of target.names) sink.push(target.summary(name, time, endMs, endMs - startMs));
      // The consumer gets a turn for each batch, so that a long list's summaries are never all in memory.
      if (++done % BURST === 0) await new Promise<void>((resolve) => clock.after(0, resolve));
    }
  }

  await loop().finally(summarize);
}
