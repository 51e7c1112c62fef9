import { formatTimeMs, wallClock } from '../../capture/time.js';
import { formatIp, type Ip } from '../../packets/ip.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import { abortable } from '../../support/abort.js';
import type { Cancel, Clock } from '../../support/clock.js';
import type { Sink } from '../../support/stream.js';
import { BURST } from '../../wire/outbox.js';
import type { Channel, ChannelSink, EchoSettings } from './channel.js';
import type { PingEvent, PingReport } from './events.js';
import { MIN_IPV6_MTU, packetBytes } from './kernel-only.js';
import { Matcher } from './matcher.js';
import { type Rounds, Schedule } from './schedule.js';
import type { EchoRecord, Series } from './series.js';

export interface PingSettings extends EchoSettings, Rounds {
  deadlineMs: number;
  once: boolean;
  reportMs: number | null;
}

/** What keeps each series' leg current. */
export interface Routes {
  /** A leg that was found in another epoch may be outdated. */
  epoch(): number;
  /** Gives each series a new leg, or cuts it off. */
  refresh(series: readonly Series[]): Promise<void>;
  close(): Promise<void>;
}

const SECOND_COPY = 2 ** 31;
const MAX_BACKLOG = 8192;
const BACKLOG_WAIT_MS = 5;
/** Where reading routes means running a command, one run serves this many. */
const REFRESH_AHEAD = 64;
/** For the hosts that reply to a broadcast after the first. */
const GROUP_WAIT_MS = 500;

/** One run of ping over any number of targets and channels. */
export class Pinger {
  readonly #settings: PingSettings;
  readonly #clock: Clock;
  readonly #sink: Sink<PingEvent | PingReport>;
  readonly #matcher: Matcher;
  readonly #stamp: (timeMs: number) => string;
  #run:
    | { series: readonly Series[]; routes: Routes; schedule: Schedule; resolve(): void; reject(error: unknown): void }
    | undefined;
  /** Echoes that a channel gave back. */
  #returned: EchoRecord[] = [];
  #waiting = 0;
  #cancelStep: Cancel | undefined;
  #cancelReport: Cancel | undefined;
  #stepDueMs = Infinity;
  #routing = false;
  #failure: { error: unknown } | undefined;

  constructor(settings: PingSettings, clock: Clock, sink: Sink<PingEvent | PingReport>) {
    this.#settings = settings;
    this.#clock = clock;
    this.#sink = sink;
    const onSettled = (): void => {
      this.#waiting--;
      if (this.#stepDueMs === Infinity) this.#stepAfter(0);
    };
    const onFirstReply = (series: Series): void => {
      if (!settings.once) return;
      this.#run?.schedule.finish(series);
      this.#matcher.abandon(series);
      if (this.#run?.schedule.finished) this.#stepAfter(0);
    };
    const toWall = wallClock(clock);
    this.#stamp = (timeMs) => formatTimeMs(toWall(timeMs)) ?? '';
    this.#matcher = new Matcher({ ...settings, clock, emit: sink.push, onSettled, onFirstReply, stamp: this.#stamp });
  }

  /** A channel can fail while another is still being opened, before there is a run to end. */
  fail(error: unknown): void {
    this.#failure ??= { error };
    this.#run?.reject(error);
  }

  /** What a channel reports to. `find` gives the series of an address. */
  sinkFor(
    find: (ip: Ip) => Series | undefined,
    owner: { interface: string; learned(ip: Ip, mac: Mac): void; fail(error: unknown): void },
  ): ChannelSink<EchoRecord> {
    const matcher = this.#matcher;
    return {
      sent: (echoes, timeMs) => matcher.sent(echoes, timeMs),
      unresolved(echoes) {
        for (const echo of echoes) matcher.timeOut(echo, true);
      },
      returned: (echoes, outdated) => {
        for (const { series } of outdated ? echoes : []) series.epoch = null;
        this.takeBack(echoes);
      },
      reply(reply, frameSource) {
        const series = find(reply.from);
        if (series) matcher.reply(series, reply, frameSource);
      },
      error(error, quoted) {
        const series = find(error.target);
        if (series) matcher.error(series, error, quoted);
      },
      learned: (ip, mac, previous) => {
        owner.learned(ip, mac);
        if (previous === null || !this.#run) return;
        this.#sink.push({
          type: 'changed',
          ip: formatIp(ip),
          interface: owner.interface,
          time: this.#stamp(this.#clock.now()),
          mac: formatMac(mac),
          previousMac: formatMac(previous),
        });
      },
      fail: owner.fail,
    };
  }

  takeBack(echoes: readonly EchoRecord[]): void {
    for (const echo of echoes) {
      echo.channel = null;
      // A wrong MAC may have forwarded the first copy, whose reply must not be timed from the second.
      if (echo.sentMs !== null) echo.mark = echo.seq + SECOND_COPY;
      this.#returned.push(echo);
    }
    if (echoes.length > 0) this.#stepAfter(0);
  }

  /** However the run ends, each series gets its summary, in the order given. */
  async run(series: readonly Series[], routes: Routes, signal: AbortSignal): Promise<void> {
    const clock = this.#clock;
    const { deadlineMs, payloads } = this.#settings;
    const startMs = clock.now();
    try {
      await abortable<void>(signal, (resolve, reject) => {
        if (this.#failure) throw this.#failure.error;
        this.#run = {
          series,
          routes,
          schedule: new Schedule(series, this.#settings, payloads.size, clock),
          resolve,
          reject,
        };
        const cancelDeadline = deadlineMs === Infinity ? undefined : clock.after(deadlineMs, resolve);
        this.#reportAfter(series, startMs, startMs);
        this.#step();
        return () => {
          this.#run = undefined;
          cancelDeadline?.();
          this.#cancelReport?.();
          this.#cancelStep?.();
          this.#matcher.close();
        };
      });
    } finally {
      await this.#summarize(series, routes, startMs);
    }
  }

  /** A batch a turn, so that the consumer can take each before the next is made. Nothing is sent meanwhile. */
  async #summarize(series: readonly Series[], routes: Routes, startMs: number): Promise<void> {
    const endMs = this.#clock.now();
    const time = this.#stamp(endMs);
    for (const each of series.filter(({ held }) => held)) await each.held;
    await routes.close();
    for (let at = 0; at < series.length; at += BURST) {
      if (at > 0) await new Promise<void>((resolve) => this.#clock.after(0, resolve));
      series.slice(at, at + BURST).forEach((each) => {
        this.#sink.push(each.summary(time, endMs, endMs - startMs));
      });
    }
  }

  /** Periods keep to their schedule, and one that a stall has passed is merged into the next. */
  #reportAfter(series: readonly Series[], lastMs: number, lastDueMs: number): void {
    const { reportMs } = this.#settings;
    if (!reportMs) return;
    const dueMs = lastDueMs + reportMs * Math.max(1, Math.ceil((lastMs - lastDueMs) / reportMs));
    this.#cancelReport = this.#clock.after(dueMs - lastMs, () => {
      const nowMs = this.#clock.now();
      const time = this.#stamp(nowMs);
      const roomLeft = this.#sink.backlog() <= MAX_BACKLOG;
      for (const each of roomLeft ? series : []) this.#sink.push(each.report(time, nowMs - lastMs));
      this.#reportAfter(series, nowMs, dueMs);
    });
  }

  /** An earlier step that is already arranged stands. */
  #stepAfter(delayMs: number, step = (): void => this.#step()): void {
    const dueMs = this.#clock.now() + delayMs;
    if (!this.#run || this.#routing || dueMs >= this.#stepDueMs) return;
    this.#cancelStep?.();
    this.#stepDueMs = dueMs;
    this.#cancelStep = this.#clock.after(delayMs, step);
  }

  /** Sends what is due, by the routes of this moment. */
  #step(): void {
    if (!this.#run) return;
    const { routes, schedule } = this.#run;
    this.#stepDueMs = Infinity;
    if (this.#sink.backlog() > MAX_BACKLOG) {
      this.#stepAfter(BACKLOG_WAIT_MS);
      return;
    }
    const fresh = schedule.takeDue(this.#clock.now());
    this.#waiting += fresh.length;
    const due = this.#returned.length > 0 ? [...this.#returned.splice(0), ...fresh] : fresh;
    const epoch = due.length > 0 ? routes.epoch() : null;
    if (due.every(({ series }) => series.epoch === epoch)) {
      this.#send(due);
      return;
    }
    const candidates = new Set([...due.map(({ series }) => series), ...schedule.upcoming(REFRESH_AHEAD)]);
    const outdated = [...candidates].filter((series) => series.epoch !== epoch);
    this.#routing = true;
    routes
      .refresh(outdated)
      .then(() => {
        this.#routing = false;
        this.#send(due);
      })
      .catch((error) => this.fail(error));
  }

  #send(echoes: EchoRecord[]): void {
    if (!this.#run) return;
    const batches = new Map<Channel<EchoRecord>, EchoRecord[]>();
    for (const echo of echoes) {
      if (!this.#admit(echo)) continue;
      const { channel } = echo.series.leg;
      const batch = batches.get(channel) ?? [];
      echo.channel = channel;
      if (batch.push(echo) === 1) batches.set(channel, batch);
    }
    for (const [channel, batch] of batches) channel.send(batch);
    this.#arrangeNext();
  }

  /** Addresses an echo by its series' leg. If it cannot go, it gets its outcome here. */
  #admit(echo: EchoRecord): boolean {
    if (echo.state !== 'waiting') return false;
    const { payloads, dontFragment } = this.#settings;
    const { series } = echo;
    const { ip, reportedMtu } = series;
    // Routers do not fragment IPv6, so later echoes must (RFC 8201).
    if (typeof ip === 'bigint' && !dontFragment && reportedMtu !== null && reportedMtu >= MIN_IPV6_MTU)
      series.leg = { ...series.leg, mtu: Math.min(series.leg.mtu, reportedMtu) };
    echo.leg = series.leg;
    echo.hop = series.hop;
    const { path } = series.leg;
    const linkMtu = path.local || path.own ? Infinity : (path.interface.mtu ?? Infinity);
    if (series.epoch === null) this.takeBack([echo]);
    else if (series.outage) this.#matcher.fail(echo, null, 'unreachable', null);
    else if (dontFragment && packetBytes(ip, payloads.size) > linkMtu)
      this.#matcher.fail(echo, path.source, 'fragmentation-needed', linkMtu);
    else return true;
    return false;
  }

  /** With no step arranged, the next outcome brings one. */
  #arrangeNext(): void {
    if (!this.#run) return;
    const { schedule, series, resolve } = this.#run;
    const delayMs = this.#returned.length > 0 ? 0 : schedule.delayMs(this.#clock.now());
    if (delayMs !== null) this.#stepAfter(delayMs);
    else if (schedule.finished && this.#waiting === 0) this.#stepAfter(this.#lingerMs(series), resolve);
  }

  /** Where replies have come twice, or many hosts may reply, the last ones are still on their way. */
  #lingerMs(series: readonly Series[]): number {
    const lingerOf = (each: Series): number =>
      Math.max(each.leg.group ? GROUP_WAIT_MS : 0, each.duplicates > 0 ? 2 * (each.statistics().maxMs + 25) : 0);
    return Math.min(
      this.#settings.timeoutMs,
      series.reduce((most, each) => Math.max(most, lingerOf(each)), 0),
    );
  }
}
