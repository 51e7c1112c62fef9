import { headerBytesFor } from '../../packets/fragments.js';
import { ICMP_HEADER_BYTES } from '../../packets/icmp.js';
import { formatIp, type Ip } from '../../packets/ip.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import { abortable } from '../../support/abort.js';
import type { Cancel, Clock } from '../../support/clock.js';
import type { Sink } from '../../support/stream.js';
import { Pacer } from '../pacer.js';
import type { Channel, ChannelSink, Destination, EchoSettings } from './channel.js';
import type { PingEvent } from './events.js';
import { Matcher } from './matcher.js';
import { Payloads } from './payload.js';
import { type NameVendor, type Probe, Target } from './target.js';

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
  readonly #channels: Channel<Probe>[] = [];
  readonly #targets = new Map<Destination, Target>();
  readonly #historyLength: number;
  #order: Target[] = [];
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
      onSettled: (probe) => this.#onSettled(probe),
    });
  }

  /** Opens a channel for some destinations, whose addresses all differ. Returns its method. */
  async add(destinations: Destination[], open: (sink: ChannelSink<Probe>) => Promise<Channel<Probe>>): Promise<string> {
    const matcher = this.#matcher;
    const byIp = new Map<Ip, Target>();
    const channel = await open({
      sent: (probes, timeMs) => matcher.sent(probes, timeMs),
      unresolved(probes) {
        for (const probe of probes) matcher.timeOut(probe, true);
      },
      reply(reply, frameSource) {
        const target = byIp.get(reply.from);
        if (target) matcher.reply(target, reply, frameSource);
      },
      error(error, quoted) {
        const target = byIp.get(error.target);
        if (target) matcher.error(target, error, quoted);
      },
      learned: (ip, mac, previous) => {
        const path = destinations[0]?.path;
        if (path && !path.local) this.#host.learn(ip, mac, path.interface.name);
        if (previous === null) return;
        matcher.emit(() => ({
          type: 'changed',
          ip: formatIp(ip),
          mac: formatMac(mac),
          previousMac: formatMac(previous),
        }));
      },
      fail: this.#fail,
    });
    this.#channels.push(channel);
    for (const destination of destinations) {
      const target = new Target(destination, channel, this.#historyLength, this.#host.nameVendor);
      byIp.set(destination.ip, target);
      this.#targets.set(destination, target);
    }
    return channel.method;
  }

  /** However the run ends, each destination gets its summary, in the order given. */
  async run(destinations: Destination[], signal: AbortSignal): Promise<void> {
    const { clock } = this.#host;
    const { deadlineMs } = this.#settings;
    const startMs = clock.now();
    this.#order = destinations.flatMap((destination) => this.#targets.get(destination) ?? []);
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
      for (const target of this.#order) this.#sink.push(target.summary(elapsedMs));
    }
  }

  #onSettled({ state, destination }: Probe): void {
    this.#waiting--;
    if (state !== 'answered') this.#matcher.emit(null, this.#host.checkLink(destination)?.catch(this.#fail));
    if (!this.#cancelStep) this.#stepAfter(0);
  }

  #stepAfter(delayMs: number, step = (): void => this.#step()): void {
    if (this.#end) this.#cancelStep = this.#host.clock.after(delayMs, step);
  }

  /** Sends what is due, and arranges the next step. With no timer set, the next outcome brings it. */
  #step(): void {
    const { count, intervalMs } = this.#settings;
    const { clock } = this.#host;
    if (this.#sink.backlog() > MAX_BACKLOG) {
      this.#stepAfter(BACKLOG_WAIT_MS);
      return;
    }
    const nowMs = clock.now();
    const batch: Probe[] = [];
    let blocked = false;
    for (const room = this.#pacer.room(); batch.length < room && this.#round < count && nowMs >= this.#roundDueMs; ) {
      const target = this.#order[this.#cursor];
      blocked = !target || target.historyFull || (intervalMs === 0 && target.waiting >= FLOOD_WINDOW);
      if (!target || blocked) break;
      batch.push(target.addProbe(this.#payloads.make(target.sent + 1)));
      if (++this.#cursor < this.#order.length) continue;
      this.#cursor = 0;
      this.#round++;
      // Rounds keep to their schedule, but a stall is not made up with a burst.
      this.#roundDueMs = Math.max(this.#roundDueMs + intervalMs, intervalMs < 1 ? nowMs - 1 : nowMs);
    }
    this.#pacer.spend(batch.length);
    this.#waiting += batch.length;
    this.#cancelStep = undefined;
    if (this.#round < count && !blocked) this.#stepAfter(Math.max(this.#pacer.delayMs(), this.#roundDueMs - nowMs));
    else if (this.#round >= count && this.#waiting === 0) this.#finish();
    this.#send(batch);
  }

  #send(batch: Probe[]): void {
    const { size, dontFragment } = this.#settings;
    const fitting = batch.filter((probe) => {
      const { ip, path } = probe.destination;
      const mtu = path.interface.mtu ?? Infinity;
      if (!dontFragment || path.local || headerBytesFor(ip) + ICMP_HEADER_BYTES + size <= mtu) return true;
      this.#matcher.fail(probe, path.source, 'fragmentation-needed', mtu);
      return false;
    });
    for (const channel of this.#channels) {
      const own = fitting.filter((probe) => probe.target.channel === channel);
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
