import { formatIp, type Ip } from '../../packets/ip.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import { roundMs } from '../../support/clock.js';
import type { NetworkInterface } from '../../system/types.js';
import type { NameVendor } from '../../vendors/index.js';
import type { Channel, Destination, Hop, OutgoingEcho } from './channel.js';
import type { Behind, PingStart, PingSummary, PingWay } from './events.js';

/** Echoes remembered for spotting duplicates and late replies, over all targets. */
const HISTORY = 2 ** 18;

/** A target, as far as it stays the same for a whole run. */
export interface Pinged {
  ip: Ip;
  hostname: string | null;
  /** The interface that the user named, or that a zone implies. */
  through: NetworkInterface | null;
}

/** How a target is reached for now. */
export interface Leg {
  destination: Destination;
  channel: Channel<EchoRecord>;
  hop: Hop;
  why: string;
}

export interface EchoRecord extends OutgoingEcho {
  series: Series;
  /** The one that holds it, until it has left. */
  channel: Channel<EchoRecord> | null;
  sentMs: number | null;
  state: 'waiting' | 'timed-out' | 'failed' | 'answered';
}

/** One target's echoes and statistics. */
export class Series {
  readonly target: Pinged;
  readonly ip: string;
  /** The latest, also while it is cut off. It is set before the run starts. */
  leg!: Leg;
  /** That of the router when the leg was found; null if it is known to be outdated. */
  epoch: number | null = null;
  /** Why no way leads to the target just now. */
  outage: 'link-down' | 'no-route' | null = null;
  /** Set while its events wait for a MAC to be looked up. */
  held: Promise<void> | undefined;
  sent = 0;
  /** Echoes without an outcome yet. */
  waiting = 0;
  received = 0;
  duplicates = 0;
  errors = 0;
  maxMs = 0;
  /** The path's, as a router or the OS last gave it. */
  reportedMtu: number | null = null;
  #minMs = Infinity;
  #meanMs = 0;
  #squares = 0;
  readonly #history: EchoRecord[] = [];
  readonly #historyLength: number;
  readonly #nameVendor: NameVendor;
  #behind: { leg: Leg; mac: Mac | null; value: Behind } | undefined;

  constructor(target: Pinged, targetCount: number, nameVendor: NameVendor) {
    this.target = target;
    this.ip = formatIp(target.ip);
    this.#historyLength = Math.min(0x10000, Math.max(16, Math.floor(HISTORY / targetCount)));
    this.#nameVendor = nameVendor;
  }

  follow(leg: Leg, epoch: number): void {
    this.leg = leg;
    this.epoch = epoch;
    this.outage = null;
  }

  cutOff(epoch: number, outage: Series['outage']): void {
    this.epoch = epoch;
    this.outage = outage;
  }

  /** Returns the echoes that a closed channel never sent. */
  leave(channel: Channel<EchoRecord>): EchoRecord[] {
    if (this.leg?.channel === channel) this.epoch = null;
    return this.#history.filter((echo) => echo.channel === channel && echo.state === 'waiting');
  }

  get lastWasAnswered(): boolean {
    return this.#history[(this.sent - 1) % this.#historyLength]?.state === 'answered';
  }

  /** Whether another echo would push one that still waits out of the history. */
  get historyFull(): boolean {
    return this.#history[this.sent % this.#historyLength]?.state === 'waiting';
  }

  addEcho(): EchoRecord {
    const { destination } = this.leg;
    const echo: EchoRecord = {
      series: this,
      destination,
      channel: null,
      seq: this.sent + 1,
      sentMs: null,
      state: 'waiting',
    };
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
    const { leg } = this;
    const { mac } = leg.hop;
    if (this.#behind?.leg === leg && this.#behind.mac === mac) return this.#behind.value;
    const { gateway } = leg.destination.path;
    const text = mac === null ? null : formatMac(mac);
    const { vendor, locallyAdministered } = this.#nameVendor(mac);
    const value =
      gateway === null
        ? { mac: text, vendor, locallyAdministered, via: null }
        : { mac: null, vendor: null, locallyAdministered: false, via: { ip: formatIp(gateway), mac: text, vendor } };
    this.#behind = { leg, mac, value };
    return value;
  }

  way(): PingWay {
    const { destination, channel } = this.leg;
    return {
      ip: this.ip,
      hostname: this.target.hostname,
      interface: destination.path.interface.name,
      method: channel.method,
    };
  }

  start(): PingStart {
    return { ...this.way(), why: this.leg.why };
  }

  summary(elapsedMs: number): PingSummary {
    const { sent, received } = this;
    const behind = this.behind();
    const statistic = (ms: number): number | null => (received > 0 ? roundMs(ms) : null);
    return {
      type: 'summary',
      ...this.way(),
      sent,
      received,
      duplicates: this.duplicates,
      errors: this.errors,
      lossPercent: sent === 0 ? 0 : Math.round((1e4 * (sent - received)) / sent) / 100,
      present: received > 0 || behind.mac !== null,
      linkDown: this.outage === 'link-down',
      ...behind,
      minMs: statistic(this.#minMs),
      avgMs: statistic(this.#meanMs),
      maxMs: statistic(this.maxMs),
      mdevMs: statistic(Math.sqrt(this.#squares / received)),
      elapsedMs: roundMs(elapsedMs),
    };
  }
}
