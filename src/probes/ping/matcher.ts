import { NO_BYTES } from '../../packets/bytes.js';
import { ICMP_HEADER_BYTES } from '../../packets/icmp.js';
import { formatIp, type Ip } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import { type Cancel, type Clock, roundMs } from '../../support/clock.js';
import type { EchoError, EchoReply } from '../../system/echo.js';
import type { PingError, PingEvent } from './events.js';
import type { Payloads } from './payload.js';
import type { Probe, Target } from './target.js';

/** RFC 8200 section 5. */
const MIN_IPV6_MTU = 1280;

export interface MatcherOptions {
  clock: Clock;
  timeoutMs: number;
  dontFragment: boolean;
  payloads: Payloads;
  emit(event: PingEvent): void;
  /** An echo has its outcome. */
  onSettled(probe: Probe): void;
}

/** Gives each echo its outcome, and turns the outcomes into events, in order. */
export class Matcher {
  /** Set while events wait for a MAC to be looked up. */
  held: Promise<void> | undefined;
  readonly #options: MatcherOptions;
  /** In order of sending, and so of deadline. */
  readonly #inFlight = new Set<Probe>();
  #cancelTimer: Cancel | undefined;

  constructor(options: MatcherOptions) {
    this.#options = options;
  }

  sent(probes: readonly Probe[], timeMs: number): void {
    for (const probe of probes) {
      probe.sentMs = timeMs;
      probe.payload = NO_BYTES;
      if (probe.state === 'waiting') this.#inFlight.add(probe);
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
    for (const probe of this.#inFlight) {
      if ((probe.sentMs ?? 0) > cutoffMs) break;
      this.timeOut(probe, false);
    }
    this.#armTimer();
  }

  timeOut(probe: Probe, unresolved: boolean): void {
    const { target, seq } = probe;
    this.emit(() => ({ type: 'timeout', ip: target.ip, seq, unresolved }));
    this.emit(null, target.hop.noteSilence());
    this.#settle(probe, 'timed-out');
  }

  reply(target: Target, reply: EchoReply, frameSource: Mac | null): void {
    const probe = target.findProbe(reply.seq);
    if (!probe || probe.sentMs === null) return;
    const match = this.#options.payloads.compare(probe.seq, reply.payload);
    if (reply.checksumOk && match === 'foreign') return;
    if (!reply.checksumOk || match === 'damaged') {
      this.fail(probe, reply.from, reply.checksumOk ? 'bad-payload' : 'bad-checksum', null);
      return;
    }
    const rttMs = roundMs(reply.timeMs - probe.sentMs);
    const duplicate = probe.state === 'answered';
    const late = probe.state === 'timed-out';
    const { ttl } = reply;
    const bytes = ICMP_HEADER_BYTES + reply.payload.length;
    if (duplicate) target.duplicates++;
    else target.addRoundTrip(rttMs);
    this.emit(() => {
      const { mac, vendor, locallyAdministered, via } = target.behind();
      const { seq } = probe;
      return {
        type: 'reply',
        ip: target.ip,
        seq,
        ttl,
        rttMs,
        bytes,
        duplicate,
        late,
        mac,
        vendor,
        locallyAdministered,
        via,
      };
    }, target.hop.noteReply(frameSource));
    this.#settle(probe, 'answered');
  }

  error(target: Target, { seq, from, reason, mtu }: EchoError, quoted: Uint8Array = NO_BYTES): void {
    const probe = target.findProbe(seq);
    if (!probe || this.#options.payloads.compare(probe.seq, quoted) === 'foreign') return;
    const { destination } = target;
    // Routers do not fragment IPv6, so later echoes must (RFC 8201).
    const shrink =
      typeof destination.ip === 'bigint' && !this.#options.dontFragment && mtu !== null && mtu >= MIN_IPV6_MTU;
    if (shrink) destination.mtu = Math.min(destination.mtu, mtu);
    // Once the OS knows the path's MTU it refuses later echoes itself, without giving the number.
    if (reason === 'fragmentation-needed') target.reportedMtu = mtu ?? target.reportedMtu;
    this.fail(
      probe,
      from ?? destination.path.source,
      reason,
      reason === 'fragmentation-needed' ? target.reportedMtu : null,
    );
  }

  fail(probe: Probe, from: Ip | null, reason: PingError['reason'], mtu: number | null): void {
    const { target, seq } = probe;
    target.errors++;
    this.emit(() => ({ type: 'error', ip: target.ip, seq, from: from === null ? null : formatIp(from), reason, mtu }));
    if (probe.state === 'waiting') this.#settle(probe, 'failed');
  }

  #settle(probe: Probe, state: Probe['state']): void {
    const wasWaiting = probe.state === 'waiting';
    probe.state = state;
    if (!wasWaiting) return;
    this.#inFlight.delete(probe);
    probe.target.waiting--;
    this.#options.onSettled(probe);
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
