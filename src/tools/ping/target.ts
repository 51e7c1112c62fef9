// An echo is `waiting` until its first outcome makes it `answered`, `failed` or `timed-out`. A late reply can still
// make it `answered`. One that is waiting when the run ends, or when its target is done, had no time to be lost.
import type { Destination, Echo, Echoes, EchoPlan, Outcome } from '../../echo/index.js';
import { formatIp, type Ip } from '../../packets/ip.js';
import { formatMac } from '../../packets/mac.js';
import { roundMs } from '../../support/clock.js';
import type { NamedAddress } from '../../system/resolve-list.js';
import type { NetworkInterface } from '../../system/types.js';
import type { DescribeHop } from './describe-hop.js';
import type { PingEvent, PingReport, PingStart, PingSummary } from './events.js';
import type { PingSettings } from './options.js';
import { type Gap, Outages, Statistics } from './statistics.js';

/** How a target is reached for now. Those that the kernel treats alike share one. */
export interface Route {
  plan: EchoPlan;
  echoes: Echoes<PingEcho>;
}

export interface PingEcho extends Echo, Gap {
  target: Target;
  plan: EchoPlan;
  /** The echo before it, until this one has an outcome. */
  previous: PingEcho | undefined;
}

/** What the targets of a run share. */
export interface TargetContext extends Pick<PingSettings, 'once' | 'reportMs' | 'size' | 'ttl' | 'dontFragment'> {
  describe: DescribeHop;
  /** A monotonic time as ISO 8601. */
  stamp(timeMs: number): string;
  /** How many of a target's lost echoes a late reply can still take out of an outage. */
  history: number;
}

/** Shared until a target's first reply, which most targets of a long list never get. */
const NO_REPLIES = new Statistics();

/** One address on one link: its route, its counts and its events. */
export class Target implements Destination {
  readonly ip: Ip;
  readonly zone: string | null;
  /** The address as events give it. */
  readonly text: string;
  /** Each name that it was given by. Null stands for the address itself. */
  readonly names: (string | null)[];
  through: NetworkInterface | null;
  /** The latest, also during an outage. It is set before the run starts. */
  route!: Route;
  /** In which generation of routes it was found. */
  generation = -1;
  /** Why no route leads to the target just now. */
  outage: 'link-down' | 'no-route' | null = null;
  sent = 0;
  /** Echoes without an outcome yet. */
  waiting = 0;
  /** It sends no more. */
  done = false;
  duplicates = 0;
  errors = 0;
  latest: PingEcho | undefined;
  statistics = NO_REPLIES;
  readonly #context: TargetContext;
  #outages: Outages | undefined;
  /** The first outcomes since the last report. */
  #period: { settled: number; statistics: Statistics } | undefined;

  constructor({ ip, zone, hostname }: NamedAddress, through: NetworkInterface | null, context: TargetContext) {
    this.ip = ip;
    this.zone = zone;
    this.text = formatIp(ip);
    this.names = [hostname];
    this.through = through;
    this.#context = context;
  }

  /** With `once`, it has its reply, and its other echoes are no longer waited for. */
  get satisfied(): boolean {
    return this.#context.once && this.statistics.received > 0;
  }

  get #interface(): string {
    return this.route.plan.path.interface.name;
  }

  addEcho(timeoutMs: number, dueMs: number): PingEcho {
    const { ip, latest: previous } = this;
    const { size, ttl, dontFragment } = this.#context;
    const { plan } = this.route;
    if (previous) previous.untilMs = dueMs;
    this.waiting++;
    const seq = ++this.sent;
    this.latest = {
      target: this,
      ip,
      size,
      ttl,
      dontFragment,
      timeoutMs,
      plan,
      seq,
      dueMs,
      untilMs: null,
      state: 'waiting',
      previous,
    };
    return this.latest;
  }

  /** Counts an outcome, and gives its event if it has one. */
  record(outcome: Outcome<PingEcho>): PingEvent | null {
    const { echo } = outcome;
    const { seq, state } = echo;
    if (this.satisfied && state !== 'answered') return null;
    const { text: ip } = this;
    const { name } = echo.plan.path.interface;
    const time = this.#context.stamp(outcome.receivedMs);
    if (outcome.kind === 'reply') {
      // Through the kernel, the wait for the next hop is always part of the round trip. Frames count it too.
      const rttMs = roundMs(outcome.waitedMs + outcome.receivedMs - outcome.sentMs);
      if (this.statistics === NO_REPLIES) this.statistics = new Statistics();
      if (state === 'answered') this.duplicates++;
      else this.statistics.add(rttMs);
      if (echo.previous) echo.previous.untilMs = echo.dueMs + outcome.waitedMs;
      this.#settle(echo, 'answered', rttMs);
      const { mac, vendor, locallyAdministered, via } = this.#context.describe(outcome.mac, echo.plan.path.gateway);
      // Here and in the summary each field is named, since merging objects shows in the time of a long list.
      return {
        type: 'reply',
        ip,
        interface: name,
        time,
        seq,
        ttl: outcome.ttl,
        rttMs,
        bytes: outcome.bytes,
        from: outcome.from === this.ip ? ip : formatIp(outcome.from),
        truncated: outcome.truncated,
        duplicate: state === 'answered',
        late: state === 'timed-out',
        mac,
        vendor,
        locallyAdministered,
        via,
      };
    }
    if (!('reason' in outcome)) {
      this.#settle(echo, 'timed-out', null);
      return { type: 'timeout', ip, interface: name, time, seq, unresolved: outcome.kind === 'unresolved' };
    }
    this.errors++;
    if (state === 'waiting') this.#settle(echo, 'failed', null);
    const { from, reason, mtu } = outcome;
    return { type: 'error', ip, interface: name, time, seq, from: from === null ? null : formatIp(from), reason, mtu };
  }

  #settle(echo: PingEcho, state: PingEcho['state'], rttMs: number | null): void {
    const isFirst = echo.state === 'waiting';
    echo.state = state;
    echo.previous = undefined;
    if (!isFirst) return;
    this.waiting--;
    if (rttMs === null) {
      this.#outages ??= new Outages(this.#context.history);
      this.#outages.add(echo);
    }
    if (this.#context.reportMs === null) return;
    this.#period ??= { settled: 0, statistics: new Statistics() };
    this.#period.settled++;
    if (rttMs !== null) this.#period.statistics.add(rttMs);
  }

  /** One for each name. */
  starts(): PingStart[] {
    const { plan, echoes } = this.route;
    const [ip, method] = [this.text, echoes.method];
    const why = plan.methods[0]?.name === 'wire' && method !== 'wire' ? 'frames cannot be sent' : plan.why;
    return this.names.map((hostname) => ({ ip, hostname, interface: this.#interface, method, why }));
  }

  report(time: string, elapsedMs: number): PingReport {
    const { settled = 0, statistics = new Statistics() } = this.#period ?? {};
    this.#period = undefined;
    return {
      type: 'report',
      ip: this.text,
      interface: this.#interface,
      time,
      hostname: this.names[0] ?? null,
      sent: settled,
      received: statistics.received,
      lossPercent: statistics.lossPercent(settled),
      ...statistics.roundTrips(),
      elapsedMs: roundMs(elapsedMs),
    };
  }

  summary(hostname: string | null, time: string, endMs: number, elapsedMs: number): PingSummary {
    const { sent, waiting, statistics } = this;
    const { plan, echoes } = this.route;
    const nextHop = echoes.nextHop(this.ip, plan);
    const { mac, vendor, locallyAdministered, via } = this.#context.describe(nextHop.mac, plan.path.gateway);
    const { minMs, avgMs, maxMs, mdevMs, jitterMs } = statistics.roundTrips();
    const summary: PingSummary = {
      type: 'summary',
      ip: this.text,
      hostname,
      interface: this.#interface,
      method: echoes.method,
      time,
      sent,
      received: statistics.received,
      duplicates: this.duplicates,
      errors: this.errors,
      lossPercent: statistics.lossPercent(sent - waiting),
      present: statistics.received > 0 || mac !== null,
      linkDown: this.outage === 'link-down',
      longestOutageMs: roundMs(this.#outages?.longestMs(endMs) ?? 0),
      elapsedMs: roundMs(elapsedMs),
      mac,
      vendor,
      locallyAdministered,
      via,
      minMs,
      avgMs,
      maxMs,
      mdevMs,
      jitterMs,
    };
    if (waiting > 0) summary.pending = waiting;
    if (nextHop.wrongEntry !== null) summary.cachedMac = formatMac(nextHop.wrongEntry);
    return summary;
  }
}
