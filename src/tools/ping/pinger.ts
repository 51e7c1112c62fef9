import { headerBytesFor } from '../../packets/fragments.js';
import { ICMP_HEADER_BYTES } from '../../packets/icmp.js';
import { formatIp, type Ip } from '../../packets/ip.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import { abortable } from '../../support/abort.js';
import type { Cancel, Clock } from '../../support/clock.js';
import type { Sink } from '../../support/stream.js';
import type { NameVendor } from '../../vendors/index.js';
import { Pacer } from '../../wire/pacer.js';
import type { Channel, ChannelSink, Destination, EchoSettings } from './channel.js';
import type { PingEvent, PingStart } from './events.js';
import { Matcher } from './matcher.js';
import { Payloads } from './payload.js';
import { type EchoRecord, Series } from './series.js';

export interface PingSettings extends EchoSettings {
  count: number;
  intervalMs: number;
  deadlineMs: number;
  size: number;
  rate: number;
}

export interface PingHost {
  clock: Clock;
  nameVendor: NameVendor;
  learn(ip: Ip, mac: Mac, interfaceName: string): void;
  /** Rejects if the link of a destination that went silent is down. */
  checkLink(destination: Destination): Promise<void> | undefined;
}

type OpenChannel = (sink: ChannelSink<EchoRecord>, first: Destination) => Promise<Channel<EchoRecord>>;

/** With an interval of 0, echoes go as fast as replies return, with this many under way for each target. */
const FLOOD_WINDOW = 64;
/** Echoes remembered for spotting duplicates and late replies, over all targets. */
const HISTORY = 2 ** 18;
const MAX_BACKLOG = 8192;
const BACKLOG_WAIT_MS = 5;

/** One run of ping over any number of targets and channels. */
export class Pinger {
  readonly #settings: PingSettings;
  readonly #host: PingHost;
  readonly #sink: Sink<PingEvent>;
  readonly #payloads: Payloads;
  readonly #matcher: Matcher;
  readonly #pacer: Pacer;
  readonly #channels: Channel<EchoRecord>[] = [];
  readonly #series = new Map<Destination, Series>();
  readonly #historyLength: number;
  #order: Series[] = [];
  #round = 0;
  #cursor = 0;
  #roundDueMs = 0;
  #waiting = 0;
  #cancelStep: Cancel | undefined;
  #end: { resolve(): void; reject(error: unknown): void } | undefined;
  #failure: { error: unknown } | undefined;

  /** A channel can fail while another is still being opened, before there is a run to end. */
  readonly #fail = (error: unknown): void => {
    this.#failure ??= { error };
    this.#end?.reject(error);
  };

  constructor(settings: PingSettings, targetCount: number, host: PingHost, sink: Sink<PingEvent>) {
    this.#settings = settings;
    this.#host = host;
    this.#sink = sink;
    this.#payloads = new Payloads(settings.size);
    this.#pacer = new Pacer(settings.rate, host.clock);
    this.#historyLength = Math.min(0x10000, Math.max(16, Math.floor(HISTORY / targetCount)));
    this.#matcher = new Matcher({
      clock: host.clock,
      timeoutMs: settings.timeoutMs,
      dontFragment: settings.dontFragment,
      payloads: this.#payloads,
      emit: sink.push,
      onSettled: (echo) => this.#onSettled(echo),
    });
  }

  /** Opens a channel for some destinations, whose addresses all differ. */
  async add(destinations: Destination[], open: OpenChannel): Promise<void> {
    const [first] = destinations;
    if (!first) return;
    const matcher = this.#matcher;
    const byIp = new Map<Ip, Series>();
    const sink: ChannelSink<EchoRecord> = {
      sent: (echoes, timeMs) => matcher.sent(echoes, timeMs),
      unresolved(echoes) {
        for (const echo of echoes) matcher.timeOut(echo, true);
      },
      reply(reply, frameSource) {
        const series = byIp.get(reply.from);
        if (series) matcher.reply(series, reply, frameSource);
      },
      error(error, quoted) {
        const series = byIp.get(error.target);
        if (series) matcher.error(series, error, quoted);
      },
      learned: (ip, mac, previous) => {
        if (!first.path.local) this.#host.learn(ip, mac, first.path.interface.name);
        if (previous === null) return;
        const event = {
          type: 'changed',
          ip: formatIp(ip),
          mac: formatMac(mac),
          previousMac: formatMac(previous),
        } as const;
        matcher.emit(() => event);
      },
      fail: this.#fail,
    };
    const channel = await open(sink, first);
    this.#channels.push(channel);
    for (const destination of destinations) {
      const series = new Series(destination, channel, this.#historyLength, this.#host.nameVendor);
      byIp.set(destination.ip, series);
      this.#series.set(destination, series);
    }
  }

  starts(destinations: Destination[]): PingStart[] {
    return destinations.flatMap((destination) => this.#series.get(destination)?.start() ?? []);
  }

  /** However the run ends, each destination gets its summary, in the order given. */
  async run(destinations: Destination[], signal: AbortSignal): Promise<void> {
    const { clock } = this.#host;
    const { deadlineMs } = this.#settings;
    const startMs = clock.now();
    this.#order = destinations.flatMap((destination) => this.#series.get(destination) ?? []);
    this.#roundDueMs = startMs;
    try {
      await abortable<void>(signal, (resolve, reject) => {
        if (this.#failure) throw this.#failure.error;
        this.#end = { resolve, reject };
        const cancelDeadline = deadlineMs === Infinity ? undefined : clock.after(deadlineMs, resolve);
        this.#step();
        return () => {
          cancelDeadline?.();
          this.close();
        };
      });
    } finally {
      const elapsedMs = clock.now() - startMs;
      while (this.#matcher.held) await this.#matcher.held;
      for (const series of this.#order) this.#sink.push(series.summary(elapsedMs));
    }
  }

  #onSettled({ state, destination }: EchoRecord): void {
    this.#waiting--;
    if (state !== 'answered') this.#matcher.emit(null, this.#host.checkLink(destination)?.catch(this.#fail));
    if (!this.#cancelStep) this.#stepAfter(0);
  }

  #stepAfter(delayMs: number, step = (): void => this.#step()): void {
    if (this.#end) this.#cancelStep = this.#host.clock.after(delayMs, step);
  }

  /** Sends what is due, and arranges the next step. With no timer set, the next outcome brings it. */
  #step(): void {
    if (this.#sink.backlog() > MAX_BACKLOG) {
      this.#stepAfter(BACKLOG_WAIT_MS);
      return;
    }
    const nowMs = this.#host.clock.now();
    const batch = this.#takeDue(nowMs);
    this.#pacer.spend(batch.length);
    this.#waiting += batch.length;
    this.#cancelStep = undefined;
    if (this.#nextInTurn()) this.#stepAfter(Math.max(this.#pacer.delayMs(), this.#roundDueMs - nowMs));
    else if (this.#waiting === 0) this.#finish();
    this.#send(batch);
  }

  /** Null after the last round, and while that series has as many echoes under way as it may. */
  #nextInTurn(): Series | null {
    const { count, intervalMs } = this.#settings;
    const series = this.#order[this.#cursor];
    if (!series || this.#round >= count) return null;
    const windowFull = intervalMs === 0 && series.waiting >= FLOOD_WINDOW;
    return windowFull || series.historyFull ? null : series;
  }

  #takeDue(nowMs: number): EchoRecord[] {
    const { intervalMs } = this.#settings;
    const room = this.#pacer.room();
    const batch: EchoRecord[] = [];
    while (batch.length < room && nowMs >= this.#roundDueMs) {
      const series = this.#nextInTurn();
      if (!series) break;
      batch.push(series.addEcho(this.#payloads.make(series.sent + 1)));
      this.#cursor = (this.#cursor + 1) % this.#order.length;
      if (this.#cursor > 0) continue;
      this.#round++;
      // Rounds keep to their schedule, but a stall is not made up with a burst.
      this.#roundDueMs = Math.max(this.#roundDueMs + intervalMs, intervalMs < 1 ? nowMs - 1 : nowMs);
    }
    return batch;
  }

  #send(batch: EchoRecord[]): void {
    const { size, dontFragment } = this.#settings;
    const fitting: EchoRecord[] = [];
    for (const echo of batch) {
      const { ip, path } = echo.destination;
      const mtu = path.local ? Infinity : (path.interface.mtu ?? Infinity);
      const tooBig = dontFragment && headerBytesFor(ip) + ICMP_HEADER_BYTES + size > mtu;
      if (tooBig) this.#matcher.fail(echo, path.source, 'fragmentation-needed', mtu);
      else fitting.push(echo);
    }
    for (const channel of this.#channels) {
      const own = fitting.filter((echo) => echo.series.channel === channel);
      if (own.length > 0 && this.#end) channel.send(own);
    }
  }

  /** Where replies have come twice, the copy of the last one is still on its way. */
  #finish(): void {
    const slowestMs = this.#order.reduce(
      (most, { duplicates, maxMs }) => (duplicates > 0 ? Math.max(most, maxMs + 25) : most),
      0,
    );
    const finish = (): void => void Promise.resolve(this.#matcher.held).then(this.#end?.resolve);
    this.#stepAfter(Math.min(this.#settings.timeoutMs, 2 * slowestMs), finish);
  }

  close(): void {
    this.#end = undefined;
    this.#cancelStep?.();
    this.#matcher.close();
    for (const channel of this.#channels.splice(0)) channel.close();
  }
}
