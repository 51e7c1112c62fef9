// What is known of the path that one flow takes. Every conclusion is worked out from the answers when it is asked
// for, so a late answer revises it.
import type { Echo, Outcome } from '../../echo/index.js';
import { isPortUnreachable } from '../../methods/echo/udp.js';
import type { Ip } from '../../packets/ip.js';

/** One probe of each round has this TTL, so a target is found behind any number of silent hops. */
export const FULL_TTL = 255;
const RECENT_PROBES = 20;
/** A router that balances each packet could otherwise add addresses without end. */
const MAX_ADDRESSES = 16;

export type Answer = Exclude<Outcome<Probe>, { kind: 'timeout' | 'unresolved' }> & { from: Ip };

export interface Probe extends Echo {
  ttl: number;
  /** The hop in whose figures it counts, if any. */
  hop?: Hop;
  answer?: Answer;
}

export const rttOf = ({ receivedMs, sentMs }: Answer): number => receivedMs - (sentMs ?? receivedMs);
export const reasonOf = (answer?: Answer) => (answer?.kind === 'reply' ? 'reply' : answer?.reason);

export class Hop {
  readonly ttl: number;
  /** The latest answer from each address. */
  readonly answers = new Map<Ip, Answer>();
  readonly times = new Map<Ip, { received: number; totalMs: number; minMs: number; maxMs: number }>();
  readonly recent: Probe[] = [];
  /** The addresses that are no sign of a new route. */
  readonly usual = new Set<Ip>();
  latest: Answer | undefined;
  /** Probes that were answered or given up on. */
  sent = 0;
  received = 0;

  /** A hop takes over the addresses of an earlier one, and none of its figures. */
  constructor(ttl: number, earlier?: Hop) {
    this.ttl = ttl;
    for (const [ip, answer] of earlier?.answers ?? []) {
      this.answers.set(ip, answer);
      this.usual.add(ip);
      this.latest = answer;
    }
  }

  get ip(): Ip | null {
    return this.latest?.from ?? null;
  }

  get lost(): number {
    return this.sent - this.received;
  }

  addProbe(probe: Probe): void {
    this.sent++;
    if (this.recent.push(probe) > RECENT_PROBES) this.recent.shift();
  }

  /** Adds a probe that was sent outside the figures. */
  count(probe: Probe): void {
    this.addProbe(probe);
    if (probe.answer) this.addAnswer(probe.answer);
  }

  addAnswer(answer: Answer): void {
    const { from } = answer;
    const ms = rttOf(answer);
    const { received = 0, totalMs = 0, minMs = ms, maxMs = ms } = this.times.get(from) ?? {};
    this.received++;
    this.latest = answer;
    if (this.usual.size === 0) this.usual.add(from);
    if (this.answers.size >= MAX_ADDRESSES && !this.answers.has(from)) return;
    this.answers.set(from, answer);
    const extremes = { minMs: Math.min(minMs, ms), maxMs: Math.max(maxMs, ms) };
    this.times.set(from, { received: received + 1, totalMs: totalMs + ms, ...extremes });
  }
}

export class Flow {
  readonly isUdp: boolean;
  /** One for each TTL, and a last one for the full TTL. */
  hops: Hop[];
  /** Why this machine could not send a probe. */
  localError: Answer | undefined;
  /** This flow's probes vanished while those of another flow were answered. */
  isDead = false;
  mtu: number | null = null;
  /** The last hop that packets over `mtu` reach, where nothing says that they are too big. 0 is this machine. */
  blackHoleTtl: number | null = null;
  /** Where bursts of probes showed loss to begin. */
  lossTtl: number | null = null;
  lostAtLastBursts = 0;

  constructor(maxHops: number, isUdp: boolean) {
    this.isUdp = isUdp;
    this.hops = Array.from({ length: maxHops + 1 }, (_, at) => new Hop(at < maxHops ? at + 1 : FULL_TTL));
  }

  get full(): Hop {
    return this.hops.at(-1) as Hop;
  }

  /** The first hop at which this address forwards. */
  routerAt(ip: Ip | null): Hop | undefined {
    return this.hops.find(({ answers }) => ip !== null && reasonOf(answers.get(ip)) === 'ttl-expired');
  }

  /** The target may answer from any address. A router's "port unreachable" is a firewall's refusal. */
  isArrival(answer: Answer | undefined): boolean {
    if (!answer || answer.kind === 'reply') return answer !== undefined;
    return this.isUdp && isPortUnreachable(answer.from, answer) && !this.routerAt(answer.from);
  }

  get target(): Hop | undefined {
    return this.hops.find(({ answers }) => [...answers.values()].some((answer) => this.isArrival(answer)));
  }

  /** The hop beyond which there is nothing to probe: the target, or the first refusal. */
  get end(): Hop | undefined {
    return this.target ?? this.hops.find(({ latest }) => latest && reasonOf(latest) !== 'ttl-expired');
  }

  /** The TTL of the last hop that has answered, or 0. */
  get furthest(): number {
    return this.hops.findLast((hop) => hop.latest && hop !== this.full)?.ttl ?? 0;
  }

  /** The hops at which a loop's first address appears. An address can appear twice, or several times running, without one. */
  get loop(): Hop[] | undefined {
    if (this.end) return undefined;
    const repeats = this.hops.map(({ ip }) => this.hops.filter((hop) => ip !== null && hop.answers.has(ip)));
    return repeats.find(
      ([first, second, third]) => first && second && third && (second.ttl > first.ttl + 1 || this.full.latest),
    );
  }

  /** The hops to show: up to the target, a refusal's sender, a loop's first repeat, or the first of the silent ones. */
  get path(): Hop[] {
    const { end, furthest } = this;
    const last = end && !this.target ? (this.routerAt(end.ip) ?? end) : (end ?? this.loop?.[1]);
    const length = last && last !== this.full ? last.ttl : furthest + Number(!this.localError);
    return this.hops.slice(0, Math.min(length, this.hops.length - 1));
  }

  /** The hops before the target, with those that loss may have made look silent. */
  get routers(): Hop[] {
    return this.path.filter((hop) => hop !== this.target);
  }

  restartFigures(): void {
    this.hops = this.hops.map((hop) => new Hop(hop.ttl, hop));
  }
}
