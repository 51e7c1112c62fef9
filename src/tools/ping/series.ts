import { formatIp } from '../../packets/ip.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import { roundMs } from '../../support/clock.js';
import type { NameVendor } from '../../vendors/index.js';
import type { Channel, Destination, Hop, OutgoingEcho } from './channel.js';
import type { Behind, PingStart, PingSummary } from './events.js';

export interface EchoRecord extends OutgoingEcho {
  series: Series;
  sentMs: number | null;
  state: 'waiting' | 'timed-out' | 'failed' | 'answered';
}

/** One destination's echoes and statistics. */
export class Series {
  readonly destination: Destination;
  readonly ip: string;
  readonly channel: Channel<EchoRecord>;
  readonly hop: Hop;
  sent = 0;
  /** Echoes without an outcome yet. */
  waiting = 0;
  received = 0;
  duplicates = 0;
  errors = 0;
  maxMs = 0;
  reportedMtu: number | null = null;
  #minMs = Infinity;
  #meanMs = 0;
  #squares = 0;
  readonly #history: EchoRecord[] = [];
  readonly #historyLength: number;
  readonly #nameVendor: NameVendor;
  #behind: { mac: Mac | null; value: Behind } | undefined;

  constructor(destination: Destination, channel: Channel<EchoRecord>, historyLength: number, nameVendor: NameVendor) {
    this.destination = destination;
    this.ip = formatIp(destination.ip);
    this.channel = channel;
    this.hop = channel.hopTo(destination);
    this.#historyLength = historyLength;
    this.#nameVendor = nameVendor;
  }

  /** Whether another echo would push one that still waits out of the history. */
  get historyFull(): boolean {
    return this.#history[this.sent % this.#historyLength]?.state === 'waiting';
  }

  addEcho(payload: Uint8Array): EchoRecord {
    const { destination } = this;
    const echo: EchoRecord = { series: this, destination, seq: this.sent + 1, payload, sentMs: null, state: 'waiting' };
    this.#history[this.sent++ % this.#historyLength] = echo;
    this.waiting++;
    return echo;
  }

  /** The latest echo that had this 16-bit number, if it is still remembered. */
  findEcho(wireSeq: number): EchoRecord | undefined {
    const seq = this.sent - ((this.sent - wireSeq) & 0xffff);
    const echo = this.#history[(seq - 1) % this.#historyLength];
    return echo?.seq === seq ? echo : undefined;
  }

  /** Welford's method, which keeps its precision over millions of replies. */
  addRoundTrip(rttMs: number): void {
    const deviation = rttMs - this.#meanMs;
    this.#meanMs += deviation / ++this.received;
    this.#squares += deviation * (rttMs - this.#meanMs);
    this.#minMs = Math.min(this.#minMs, rttMs);
    this.maxMs = Math.max(this.maxMs, rttMs);
  }

  behind(): Behind {
    const { mac } = this.hop;
    if (this.#behind?.mac === mac) return this.#behind.value;
    const { gateway } = this.destination.path;
    const text = mac === null ? null : formatMac(mac);
    const { vendor, locallyAdministered } = this.#nameVendor(mac);
    const value =
      gateway === null
        ? { mac: text, vendor, locallyAdministered, via: null }
        : { mac: null, vendor: null, locallyAdministered: false, via: { ip: formatIp(gateway), mac: text, vendor } };
    this.#behind = { mac, value };
    return value;
  }

  start(): PingStart {
    const { hostname, path } = this.destination;
    return { ip: this.ip, hostname, interface: path.interface.name, method: this.channel.method };
  }

  summary(elapsedMs: number): PingSummary {
    const { sent, received } = this;
    const behind = this.behind();
    const statistic = (ms: number): number | null => (received > 0 ? roundMs(ms) : null);
    return {
      type: 'summary',
      ...this.start(),
      sent,
      received,
      duplicates: this.duplicates,
      errors: this.errors,
      lossPercent: sent === 0 ? 0 : Math.round((1e4 * (sent - received)) / sent) / 100,
      present: received > 0 || behind.mac !== null,
      ...behind,
      minMs: statistic(this.#minMs),
      avgMs: statistic(this.#meanMs),
      maxMs: statistic(this.maxMs),
      mdevMs: statistic(Math.sqrt(this.#squares / received)),
      elapsedMs: roundMs(elapsedMs),
    };
  }
}
