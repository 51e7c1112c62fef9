import { formatIp, type Ip } from '../../packets/ip.js';
import { roundMs } from '../../support/clock.js';
import type { NamedAddress } from '../../system/resolve-list.js';
import type { NetworkInterface } from '../../system/types.js';
import type { Channel, Hop, OutgoingEcho, Routing } from './channel.js';
import type { DescribeHop } from './describe-hop.js';
import type { Behind, PingReport, PingStart, PingSummary } from './events.js';
import { Outages, Statistics } from './statistics.js';

/** Echoes remembered for spotting duplicates and late replies, over all targets. */
const HISTORY = 2 ** 18;

/** How a target is reached for now. Those that the kernel treats alike share one. */
export interface Leg extends Routing {
  channel: Channel<EchoRecord>;
  why: string;
}

/** Echoes that left together. */
export interface Flight {
  echoes: readonly EchoRecord[];
  sentMs: number;
  /** Those whose `flight` it still is. */
  waiting: number;
}

export interface EchoRecord extends OutgoingEcho {
  series: Series;
  leg: Leg;
  /** The one that holds it, until it has left. */
  channel: Channel<EchoRecord> | null;
  dueMs: number;
  sentMs: number | null;
  /** Set while its timeout runs. */
  flight: Flight | null;
  /** An echo is `abandoned` when its target is done before it has an outcome. */
  state: 'waiting' | 'abandoned' | 'timed-out' | 'failed' | 'answered';
}

/** One target's echoes and statistics. */
export class Series implements NamedAddress {
  readonly ip: Ip;
  readonly zone: string | null;
  readonly hostname: string | null;
  /** The interface that the user named, or that a zone implies. */
  through: NetworkInterface | null;
  /** The address as events give it. */
  readonly text: string;
  /** The latest, also while it is cut off. It is set before the run starts. */
  leg!: Leg;
  hop!: Hop;
  /** That of the router when the leg was found; null if it is known to be outdated. */
  epoch: number | null = null;
  /** Why no way leads to the target just now. */
  outage: 'link-down' | 'no-route' | null = null;
  /** Set while its events wait for a MAC to be looked up. */
  held: Promise<void> | undefined;
  sent = 0;
  /** Echoes without an outcome yet. */
  waiting = 0;
  /** It sends no more. */
  done = false;
  received = 0;
  duplicates = 0;
  errors = 0;
  /** The path's, as a router or the OS last gave it. */
  reportedMtu: number | null = null;
  #outages: Outages | undefined;
  /** The outcomes since the last report. */
  #period: { settled: number; statistics: Statistics } | undefined;
  #latest: EchoRecord | undefined;
  /** A ring of those before it. */
  #earlier: EchoRecord[] | undefined;
  /** A long list has one reply for each target, and that needs no statistics. */
  #roundTrips: number | Statistics | undefined;
  readonly #historyLength: number;
  readonly #describe: DescribeHop;

  constructor(
    { ip, zone, hostname }: NamedAddress,
    through: NetworkInterface | null,
    targetCount: number,
    describe: DescribeHop,
  ) {
    this.ip = ip;
    this.zone = zone;
    this.hostname = hostname;
    this.through = through;
    this.text = formatIp(ip);
    this.#historyLength = Math.min(0x10000, Math.max(16, Math.floor(HISTORY / targetCount)));
    this.#describe = describe;
  }

  follow(leg: Leg, epoch: number): void {
    this.leg = leg;
    this.hop = leg.channel.hopTo(this.ip, leg);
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
    return this.unsettled().filter((echo) => echo.channel === channel);
  }

  get #interface(): string {
    return this.leg.path.interface.name;
  }

  /** Its last echo was answered, or was not needed. */
  get endedWell(): boolean {
    const state = this.#latest?.state;
    return state === 'answered' || state === 'abandoned';
  }

  /** Whether another echo would push one that still waits out of the history. */
  get historyFull(): boolean {
    return this.#echo(this.sent + 1 - this.#historyLength)?.state === 'waiting';
  }

  addEcho(dueMs: number): EchoRecord {
    const echo: EchoRecord = {
      series: this,
      ip: this.ip,
      leg: this.leg,
      hop: this.hop,
      channel: null,
      seq: this.sent + 1,
      mark: this.sent + 1,
      dueMs,
      sentMs: null,
      flight: null,
      state: 'waiting',
    };
    this.#noteOutcome(this.#echo(echo.seq - this.#historyLength));
    if (this.#latest) {
      this.#earlier ??= [];
      this.#earlier[(this.sent - 1) % this.#historyLength] = this.#latest;
    }
    this.#latest = echo;
    this.sent++;
    this.waiting++;
    return echo;
  }

  /** The latest echo that had this 16-bit number, if it is still remembered. */
  findEcho(wireSeq: number): EchoRecord | undefined {
    return this.#echo(this.sent - ((this.sent - wireSeq) & 0xffff));
  }

  #echo(seq: number): EchoRecord | undefined {
    if (seq < 1 || seq <= this.sent - this.#historyLength) return undefined;
    return seq === this.sent ? this.#latest : this.#earlier?.[(seq - 1) % this.#historyLength];
  }

  unsettled(): EchoRecord[] {
    return [...(this.#earlier ?? []), this.#latest].filter((echo): echo is EchoRecord => echo?.state === 'waiting');
  }

  #noteOutcome(echo: EchoRecord | undefined): void {
    if (!echo || echo.state === 'waiting' || echo.state === 'abandoned') return;
    if (echo.state !== 'answered') this.#outages ??= new Outages();
    this.#outages?.note(echo.dueMs, echo.state === 'answered');
  }

  noteReply(rttMs: number): void {
    this.#roundTrips = this.received++ === 0 ? rttMs : this.statistics().add(rttMs);
  }

  statistics(): Statistics {
    const kept = this.#roundTrips;
    return typeof kept === 'number' ? new Statistics().add(kept) : (kept ?? new Statistics());
  }

  /** Counts an echo's first outcome towards the next report. Null is a loss. */
  noteForReport(rttMs: number | null): void {
    this.#period ??= { settled: 0, statistics: new Statistics() };
    this.#period.settled++;
    if (rttMs !== null) this.#period.statistics.add(rttMs);
  }

  report(time: string, elapsedMs: number): PingReport {
    const { settled: sent = 0, statistics = new Statistics() } = this.#period ?? {};
    this.#period = undefined;
    const counts = { sent, received: statistics.received, lossPercent: statistics.lossPercent(sent) };
    return {
      type: 'report',
      ip: this.text,
      interface: this.#interface,
      time,
      hostname: this.hostname,
      ...counts,
      ...statistics.roundTrips(),
      elapsedMs: roundMs(elapsedMs),
    };
  }

  behind(): Behind {
    return this.#describe(this.hop.mac, this.leg.path.gateway);
  }

  start(): PingStart {
    const { channel, why } = this.leg;
    return { ip: this.text, hostname: this.hostname, interface: this.#interface, method: channel.method, why };
  }

  /** Call it once. The fields are spelled out, since spreading them takes several times as long. */
  summary(time: string, endMs: number, elapsedMs: number): PingSummary {
    const { sent, received } = this;
    const statistics = this.statistics();
    const { ip, hostname, interface: name, method } = this.start();
    const { mac, vendor, locallyAdministered, via } = this.behind();
    const { minMs, avgMs, maxMs, mdevMs, jitterMs } = statistics.roundTrips();
    for (let seq = Math.max(1, sent + 1 - this.#historyLength); seq <= sent; seq++) this.#noteOutcome(this.#echo(seq));
    return {
      type: 'summary',
      ip,
      hostname,
      interface: name,
      method,
      time,
      sent,
      received,
      duplicates: this.duplicates,
      errors: this.errors,
      lossPercent: statistics.lossPercent(sent),
      present: received > 0 || mac !== null,
      linkDown: this.outage === 'link-down',
      mac,
      vendor,
      locallyAdministered,
      via,
      minMs,
      avgMs,
      maxMs,
      mdevMs,
      jitterMs,
      longestOutageMs: roundMs(this.#outages?.longestMs(endMs) ?? 0),
      elapsedMs: roundMs(elapsedMs),
    };
  }
}
