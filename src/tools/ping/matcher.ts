import type { EchoError, EchoReply } from '../../methods/echo/types.js';
import { NO_BYTES } from '../../packets/bytes.js';
import { ICMP_HEADER_BYTES } from '../../packets/icmp.js';
import { formatIp, type Ip } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import { type Cancel, type Clock, roundMs } from '../../support/clock.js';
import type { PingError, PingEvent } from './events.js';
import type { Payloads } from './payload.js';
import type { EchoRecord, Series } from './series.js';

/** RFC 8200 section 5. */
const MIN_IPV6_MTU = 1280;

export interface MatcherOptions {
  clock: Clock;
  timeoutMs: number;
  dontFragment: boolean;
  payloads: Payloads;
  emit(event: PingEvent): void;
  /** An echo has its outcome. */
  onSettled(echo: EchoRecord): void;
}

/** Gives each echo its outcome, and turns the outcomes into events, in order. */
export class Matcher {
  /** Set while events wait for a MAC to be looked up. */
  held: Promise<void> | undefined;
  readonly #options: MatcherOptions;
  /** In order of sending, and so of deadline. */
  readonly #inFlight = new Set<EchoRecord>();
  #cancelTimer: Cancel | undefined;

  constructor(options: MatcherOptions) {
    this.#options = options;
  }

  sent(echoes: readonly EchoRecord[], timeMs: number): void {
    for (const echo of echoes) {
      echo.sentMs = timeMs;
      echo.payload = NO_BYTES;
      if (echo.state === 'waiting') this.#inFlight.add(echo);
    }
    if (!this.#cancelTimer) this.#armTimer();
  }

  #armTimer(): void {
    const { clock, timeoutMs } = this.#options;
    const [oldest] = this.#inFlight;
    this.#cancelTimer =
      oldest &&
      clock.after((oldest.sentMs ?? 0) + timeoutMs - clock.now(), () => {
        const cutoffMs = clock.now() - timeoutMs;
        // One more turn reads replies that arrived in time while the event loop was held.
        this.#cancelTimer = clock.after(0, () => this.#expire(cutoffMs));
      });
  }

  #expire(cutoffMs: number): void {
    for (const echo of this.#inFlight) {
      if ((echo.sentMs ?? 0) > cutoffMs) break;
      this.timeOut(echo, false);
    }
    this.#armTimer();
  }

  timeOut(echo: EchoRecord, unresolved: boolean): void {
    const { series, seq } = echo;
    this.emit(() => ({ type: 'timeout', ip: series.ip, seq, unresolved }));
    this.emit(null, series.hop.noteSilence());
    this.#settle(echo, 'timed-out');
  }

  reply(series: Series, reply: EchoReply, frameSource: Mac | null): void {
    const echo = series.findEcho(reply.seq);
    if (!echo || echo.sentMs === null) return;
    const match = this.#options.payloads.compare(echo.seq, reply.payload);
    if (reply.checksumOk && match === 'foreign') return;
    if (!reply.checksumOk || match === 'damaged') {
      this.fail(echo, reply.from, reply.checksumOk ? 'bad-payload' : 'bad-checksum', null);
      return;
    }
    const rttMs = roundMs(reply.timeMs - echo.sentMs);
    const duplicate = echo.state === 'answered';
    const late = echo.state === 'timed-out';
    const { ttl } = reply;
    const bytes = ICMP_HEADER_BYTES + reply.payload.length;
    if (duplicate) series.duplicates++;
    else series.addRoundTrip(rttMs);
    const { seq } = echo;
    const event = (): PingEvent => ({
      type: 'reply',
      ip: series.ip,
      seq,
      ttl,
      rttMs,
      bytes,
      duplicate,
      late,
      ...series.behind(),
    });
    this.emit(event, series.hop.noteReply(frameSource));
    this.#settle(echo, 'answered');
  }

  error(series: Series, { seq, from, reason, mtu }: EchoError, quoted: Uint8Array = NO_BYTES): void {
    const echo = series.findEcho(seq);
    if (!echo || this.#options.payloads.compare(echo.seq, quoted) === 'foreign') return;
    const { destination } = series;
    // Routers do not fragment IPv6, so later echoes must (RFC 8201).
    const shrink =
      typeof destination.ip === 'bigint' && !this.#options.dontFragment && mtu !== null && mtu >= MIN_IPV6_MTU;
    if (shrink) destination.mtu = Math.min(destination.mtu, mtu);
    // Once the OS knows the path's MTU it refuses later echoes itself, without giving the number.
    if (reason === 'fragmentation-needed') series.reportedMtu = mtu ?? series.reportedMtu;
    const knownMtu = reason === 'fragmentation-needed' ? series.reportedMtu : null;
    this.fail(echo, from ?? destination.path.source, reason, knownMtu);
  }

  fail(echo: EchoRecord, from: Ip | null, reason: PingError['reason'], mtu: number | null): void {
    const { series, seq } = echo;
    series.errors++;
    this.emit(() => ({ type: 'error', ip: series.ip, seq, from: from === null ? null : formatIp(from), reason, mtu }));
    if (echo.state === 'waiting') this.#settle(echo, 'failed');
  }

  #settle(echo: EchoRecord, state: EchoRecord['state']): void {
    const wasWaiting = echo.state === 'waiting';
    echo.state = state;
    if (!wasWaiting) return;
    this.#inFlight.delete(echo);
    echo.series.waiting--;
    this.#options.onSettled(echo);
  }

  /** Emits once `after` has settled and every earlier event is out. */
  emit(make: (() => PingEvent) | null, after?: Promise<void>): void {
    if (!this.held && !after) {
      if (make) this.#options.emit(make());
      return;
    }
    const held = Promise.all([this.held, after]).then(() => {
      if (make) this.#options.emit(make());
      if (this.held === held) this.held = undefined;
    });
    this.held = held;
  }

  close(): void {
    this.#cancelTimer?.();
  }
}
