import type { EchoError, EchoReply } from '../../methods/echo/types.js';
import { NO_BYTES } from '../../packets/bytes.js';
import { ICMP_HEADER_BYTES } from '../../packets/icmp.js';
import { formatIp, type Ip } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import { afterReplies, type Cancel, type Clock, roundMs } from '../../support/clock.js';
import type { PingError, PingEvent } from './events.js';
import type { Payloads } from './payload.js';
import type { EchoRecord, Flight, Series } from './series.js';

export interface MatcherOptions {
  clock: Clock;
  timeoutMs: number;
  payloads: Payloads;
  emit(event: PingEvent): void;
  /** An echo has its outcome. */
  onSettled(echo: EchoRecord): void;
  /** A series has its first reply. */
  onFirstReply(series: Series): void;
  /** A monotonic time as ISO 8601. */
  stamp(timeMs: number): string;
  reportMs: number | null;
  once: boolean;
}

/** Gives each echo its outcome, and turns the outcomes into events, in order for each target. */
export class Matcher {
  readonly #options: MatcherOptions;
  /** In order of sending, and so of deadline. */
  readonly #inFlight = new Set<Flight>();
  #cancelTimer: Cancel | undefined;
  #closed = false;

  constructor(options: MatcherOptions) {
    this.#options = options;
  }

  sent(echoes: readonly EchoRecord[], timeMs: number): void {
    const flight = { echoes, sentMs: timeMs, waiting: 0 };
    for (const echo of echoes) {
      // One that went to a wrong MAC is sent again, and takes its new place in the order.
      this.#stopTiming(echo);
      echo.sentMs = timeMs;
      echo.channel = null;
      if (echo.state !== 'waiting') continue;
      echo.flight = flight;
      flight.waiting++;
    }
    if (flight.waiting > 0) this.#inFlight.add(flight);
    if (!this.#cancelTimer && !this.#closed) this.#armTimer();
  }

  #armTimer(): void {
    const { clock, timeoutMs } = this.#options;
    const [oldest] = this.#inFlight;
    this.#cancelTimer =
      oldest &&
      afterReplies(clock, oldest.sentMs + timeoutMs - clock.now(), (endedMs) => this.#expire(endedMs - timeoutMs));
  }

  #expire(cutoffMs: number): void {
    for (const flight of this.#inFlight) {
      if (flight.sentMs > cutoffMs) break;
      for (const echo of flight.echoes.filter((each) => each.flight === flight)) {
        this.#stopTiming(echo);
        if (echo.hop.reclaim?.(echo)) echo.channel = echo.leg.channel;
        else this.timeOut(echo, false);
      }
    }
    this.#armTimer();
  }

  #stopTiming(echo: EchoRecord): void {
    if (echo.flight && --echo.flight.waiting === 0) this.#inFlight.delete(echo.flight);
    echo.flight = null;
  }

  timeOut(echo: EchoRecord, unresolved: boolean): void {
    if (this.#closed || echo.state !== 'waiting') return;
    const { series, seq } = echo;
    this.#emit(series, { type: 'timeout', ...this.#about(echo), seq, unresolved });
    this.#emit(series, null, series.hop.noteSilence());
    this.#settle(echo, 'timed-out');
  }

  reply(series: Series, reply: EchoReply, frameSource: Mac | null): void {
    const echo = series.findEcho(reply.seq);
    if (!echo || echo.sentMs === null || echo.state === 'abandoned' || this.#closed) return;
    const match = this.#options.payloads.compare(echo.mark, reply.payload);
    if (reply.checksumOk && match === 'foreign') return;
    if (!reply.checksumOk || match === 'damaged') {
      this.fail(echo, reply.from, reply.checksumOk ? 'bad-payload' : 'bad-checksum', null);
      return;
    }
    const duplicate = echo.state === 'answered';
    // A target that is done takes no late reply to an earlier try.
    if (this.#options.once && !duplicate && series.received > 0) return;
    const rttMs = roundMs(reply.timeMs - echo.sentMs);
    if (duplicate) series.duplicates++;
    else series.noteReply(rttMs);
    const confirming = series.hop.noteReply(frameSource, reply.timeMs);
    const { mac, vendor, locallyAdministered, via } = series.behind();
    const event: PingEvent = {
      type: 'reply',
      ip: series.text,
      interface: echo.leg.path.interface.name,
      time: this.#options.stamp(reply.timeMs),
      seq: echo.seq,
      ttl: reply.ttl,
      rttMs,
      bytes: ICMP_HEADER_BYTES + reply.payload.length,
      from: echo.leg.group ? formatIp(reply.from) : series.text,
      truncated: match === 'truncated',
      duplicate,
      late: echo.state === 'timed-out',
      mac,
      vendor,
      locallyAdministered,
      via,
    };
    this.#emit(series, event, confirming);
    this.#settle(echo, 'answered', rttMs);
    if (!duplicate && series.received === 1) this.#options.onFirstReply(series);
  }

  error(series: Series, { seq, from, reason, mtu }: EchoError, quoted: Uint8Array = NO_BYTES): void {
    const echo = series.findEcho(seq);
    if (!echo || this.#options.payloads.compare(echo.mark, quoted) === 'foreign') return;
    // Once the OS knows the path's MTU it refuses later echoes itself, and not every OS then gives the number.
    if (reason === 'fragmentation-needed') series.reportedMtu = mtu ?? series.reportedMtu;
    const knownMtu = reason === 'fragmentation-needed' ? series.reportedMtu : null;
    const { source, gateway } = echo.leg.path;
    this.fail(echo, from ?? source, reason, knownMtu);
    // An error from afar has come through the router.
    if (from !== null && from !== source && gateway !== null)
      this.#emit(series, null, series.hop.noteReply(null, this.#options.clock.now()));
  }

  fail(echo: EchoRecord, from: Ip | null, reason: PingError['reason'], mtu: number | null): void {
    // WireGuard, for one, both refuses an echo and sends an ICMP error for it.
    if (echo.state === 'failed' || echo.state === 'abandoned' || this.#closed) return;
    const { series, seq } = echo;
    series.errors++;
    const sender = from === null ? null : formatIp(from);
    this.#emit(series, { type: 'error', ...this.#about(echo), seq, from: sender, reason, mtu });
    if (echo.state === 'waiting') this.#settle(echo, 'failed');
  }

  /** Stops waiting for a series' echoes, without an event. */
  abandon(series: Series): void {
    if (series.waiting > 0) for (const echo of series.unsettled()) this.#settle(echo, 'abandoned');
  }

  #about({ series, leg }: EchoRecord): Pick<PingEvent, 'ip' | 'interface' | 'time'> {
    const { stamp, clock } = this.#options;
    return { ip: series.text, interface: leg.path.interface.name, time: stamp(clock.now()) };
  }

  #settle(echo: EchoRecord, state: EchoRecord['state'], rttMs: number | null = null): void {
    const wasWaiting = echo.state === 'waiting';
    echo.state = state;
    if (!wasWaiting) return;
    this.#stopTiming(echo);
    echo.series.waiting--;
    if (this.#options.reportMs && state !== 'abandoned') echo.series.noteForReport(rttMs);
    this.#options.onSettled(echo);
  }

  /** Emits once `after` has settled and every earlier event of the series is out. */
  #emit(series: Series, event: PingEvent | null, after?: Promise<void>): void {
    if (series.held || after) this.#hold(series, event, after);
    else if (event) this.#options.emit(event);
  }

  /** A reply names who is behind it as that is known after the wait. */
  #hold(series: Series, event: PingEvent | null, after?: Promise<void>): void {
    const ready = series.held ? Promise.all([series.held, after]) : Promise.resolve(after);
    const held = ready.then(() => {
      if (event) this.#options.emit(event.type === 'reply' ? Object.assign(event, series.behind()) : event);
      if (series.held === held) series.held = undefined;
    });
    series.held = held;
  }

  /** Nothing that comes later is counted. */
  close(): void {
    this.#closed = true;
    this.#cancelTimer?.();
  }
}
