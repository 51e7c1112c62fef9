import type { Echoes } from '../../echo/index.js';
import { sleep } from '../../support/abort.js';
import type { Clock } from '../../support/clock.js';
import { BACKLOG_WAIT_MS, isBehind, type Sink } from '../../support/stream.js';
import { BURST } from '../../wire/outbox.js';
import type { PingEvent, PingReport } from './events.js';
import type { Inbox } from './inbox.js';
import type { PingSettings } from './options.js';
import type { Routes } from './routes.js';
import { Schedule } from './schedule.js';
import type { PingEcho, Target } from './target.js';

/** Where reading routes means running a command, one run serves this many targets. */
const REFRESH_AHEAD = 64;
/** For the hosts that reply to a broadcast after the first. */
const GROUP_WAIT_MS = 500;

interface RunParts {
  settings: PingSettings;
  clock: Clock;
  routes: Routes;
  inbox: Inbox;
  sink: Sink<PingEvent | PingReport>;
  /** A monotonic time as ISO 8601. */
  stamp(timeMs: number): string;
}

/** One run of ping over any number of targets. */
export class Run {
  readonly #parts: RunParts;
  readonly #targets: readonly Target[];
  readonly #schedule: Schedule;
  readonly #startMs: number;
  /** Echoes whose outcome is still wanted. */
  #waiting = 0;
  #reportedMs: number;
  #reportDueMs: number;

  constructor(parts: RunParts, targets: readonly Target[]) {
    this.#parts = parts;
    this.#targets = targets;
    this.#schedule = new Schedule(targets, parts.settings, parts.clock);
    this.#startMs = parts.clock.now();
    this.#reportedMs = this.#startMs;
    this.#reportDueMs = this.#startMs + (parts.settings.reportMs ?? Infinity);
  }

  /** However the run ends, each target gets its summary, in the order given. */
  async run(signal: AbortSignal): Promise<void> {
    try {
      await this.#loop(signal);
    } finally {
      await this.#summarize();
    }
  }

  /** Send what is due, wait, and count what has come back. */
  async #loop(signal: AbortSignal): Promise<void> {
    const { clock, inbox, sink, settings } = this.#parts;
    let endMs = this.#startMs + settings.deadlineMs;
    let lingering = false;
    while (clock.now() < endMs) {
      const paused = isBehind(sink);
      if (!paused) await this.#send(this.#schedule.takeDue(clock.now()));
      const nowMs = clock.now();
      const nextMs = paused ? BACKLOG_WAIT_MS : this.#schedule.delayMs(nowMs);
      await inbox.wait(clock, Math.min(nextMs, this.#reportDueMs - nowMs, endMs - nowMs), signal);
      this.#count();
      if (clock.now() >= this.#reportDueMs) this.#report(clock.now());
      if (lingering || !this.#schedule.finished || this.#waiting > 0) continue;
      lingering = true;
      endMs = Math.min(endMs, clock.now() + this.#lingerMs());
    }
    // One more turn reads the replies that came in time while the event loop was held.
    await sleep(clock, 0, signal);
  }

  /** Sends by the routes of this moment. */
  async #send(due: PingEcho[]): Promise<void> {
    if (due.length === 0) return;
    const { routes, inbox, clock } = this.#parts;
    this.#waiting += due.length;
    const generation = routes.generation();
    if (due.some(({ target }) => target.generation !== generation)) {
      const candidates = new Set([...due.map(({ target }) => target), ...this.#schedule.upcoming(REFRESH_AHEAD)]);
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

  #count(): void {
    const { inbox, sink } = this.#parts;
    const wanted = (target: Target): number => (target.satisfied ? 0 : target.waiting);
    for (const news of inbox.take()) {
      if (!('echo' in news)) {
        sink.push(news);
        continue;
      }
      const { target } = news.echo;
      this.#waiting -= wanted(target);
      const event = target.record(news);
      this.#waiting += wanted(target);
      if (event) sink.push(event);
      if (target.satisfied) this.#schedule.finish(target);
    }
  }

  /** Periods keep to their schedule, and one that a stall has passed is merged into the next. */
  #report(nowMs: number): void {
    const { settings, sink, stamp } = this.#parts;
    const periodMs = settings.reportMs ?? Infinity;
    this.#reportDueMs += periodMs * (1 + Math.floor((nowMs - this.#reportDueMs) / periodMs));
    if (isBehind(sink)) return;
    for (const target of this.#targets) sink.push(target.report(stamp(nowMs), nowMs - this.#reportedMs));
    this.#reportedMs = nowMs;
  }

  /** Where replies have come twice, or many hosts may reply, the last ones are still on their way. */
  #lingerMs(): number {
    const lingerOf = ({ route, duplicates, statistics }: Target): number =>
      Math.max(route.plan.group ? GROUP_WAIT_MS : 0, duplicates > 0 ? 2 * (statistics.maxMs + 25) : 0);
    const longestMs = this.#targets.reduce((most, target) => Math.max(most, lingerOf(target)), 0);
    return Math.min(this.#parts.settings.timeoutMs, longestMs);
  }

  async #summarize(): Promise<void> {
    const { clock, routes, sink, stamp } = this.#parts;
    const endMs = clock.now();
    const time = stamp(endMs);
    await routes.close();
    this.#count();
    for (const [at, target] of this.#targets.entries()) {
      // The consumer gets a turn for each batch, so that a long list's summaries are never all in memory.
      if (at > 0 && at % BURST === 0) await new Promise<void>((resolve) => clock.after(0, resolve));
      for (const summary of target.summaries(time, endMs, endMs - this.#startMs)) sink.push(summary);
    }
  }
}
