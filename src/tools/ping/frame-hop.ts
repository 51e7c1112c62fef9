import type { Ip } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import type { Clock } from '../../support/clock.js';
import type { Question } from '../../wire/requests.js';
import { type ChannelSink, type Hop, RECHECK_MS } from './channel.js';
import type { RecentHops, RecentMac } from './recent-hops.js';

/** What the hops of one channel share. */
export interface HopContext<Echo> {
  clock: Clock;
  sink: ChannelSink<Echo>;
  recent: RecentHops;
  ask(hops: FrameHop<Echo>[]): void;
}

/** A next hop that we resolve ourselves. Echoes wait here until it has answered. */
export class FrameHop<Echo> implements Hop, Question {
  readonly target: Ip;
  readonly source: Ip | null;
  readonly vlan = null;
  /** Confirmed during this run. */
  mac: Mac | null = null;
  /** The hops that it is being asked with, until it answers. */
  askedWith: readonly FrameHop<Echo>[] | null = null;
  readonly #context: HopContext<Echo>;
  readonly #recent: RecentMac;
  /** An echo that went to a remembered MAC, until a reply or an answer confirms that. */
  #trial: { mac: Mac; echo: Echo } | null = null;
  #waiting: Echo[] = [];
  /** How many echoes waited when the question was put. */
  #due = 0;
  #askedMs = -Infinity;
  /** A reply's event waits here for the MAC. */
  #verdict: Promise<void> | undefined;
  #giveVerdict: (() => void) | undefined;

  constructor(context: HopContext<Echo>, target: Ip, source: Ip | null) {
    this.#context = context;
    this.#recent = context.recent.macOf(target);
    this.target = target;
    this.source = source;
  }

  /** Its MAC is unconfirmed, and nobody is asking for it. */
  get inDoubt(): boolean {
    return this.mac === null && this.askedWith === null;
  }

  /** Where an echo goes. If that is not known yet, the hop holds it and gives null. */
  address(echo: Echo, nowMs: number): Mac | null {
    if (this.mac !== null) return this.mac;
    const untried = this.#trial === null && this.#askedMs === -Infinity;
    const mac = untried ? this.#recent.at(nowMs) : null;
    if (mac !== null) this.#trial = { mac, echo };
    else if (this.#waiting.length === 0) this.#waiting = [echo];
    else this.#waiting.push(echo);
    return mac;
  }

  /** Takes the hop's own word for its MAC, whether or not we asked. */
  claim(mac: Mac): void {
    const previous = this.mac;
    this.stopAsking();
    if (mac === previous) return;
    this.mac = mac;
    if (this.#trial && this.#trial.mac !== mac) this.#waiting.unshift(this.#trial.echo);
    this.#trial = null;
    this.#context.sink.learned(this.target, mac, previous);
    if (this.#waiting.length > 0) this.#context.sink.returned(this.#waiting.splice(0));
  }

  /** A reply from another MAC may only have come by way of a router, so it is a reason to ask and no more. */
  noteReply(source: Mac | null, timeMs: number): Promise<void> | undefined {
    if (source === this.#trial?.mac) this.claim(source);
    if (this.#trial && this.#askedMs === -Infinity) this.#context.ask([this]);
    if (this.mac === null && this.askedWith !== null) return this.#awaitVerdict();
    if (source !== null && source === this.mac) this.#recent.note(source, timeMs);
    else this.noteSilence();
    return undefined;
  }

  /** Bounded by its own timer, since a link that fails ends no question. */
  #awaitVerdict(): Promise<void> {
    this.#verdict ??= new Promise((resolve) => {
      const cancel = this.#context.clock.after(RECHECK_MS, resolve);
      this.#giveVerdict = () => {
        cancel();
        resolve();
      };
    });
    return this.#verdict;
  }

  stopAsking(): void {
    this.askedWith = null;
    this.#giveVerdict?.();
  }

  /** It then waits for the answer like an echo that never left. */
  reclaim(echo: unknown): boolean {
    if (!this.#trial || this.#trial.echo !== echo || this.askedWith === null) return false;
    this.#waiting.unshift(this.#trial.echo);
    this.#due++;
    this.#trial = null;
    return true;
  }

  noteSilence(): undefined {
    const { clock, ask } = this.#context;
    if (this.mac !== null && this.askedWith === null && clock.now() - this.#askedMs >= RECHECK_MS) ask([this]);
  }

  noteAsked(hops: readonly FrameHop<Echo>[], nowMs: number): void {
    this.askedWith = hops;
    this.#askedMs = nowMs;
    this.#due = this.#waiting.length;
  }

  /** Gives up the echoes that waited for this question. True if others joined since, which get a wait of their own. */
  noteUnanswered(): boolean {
    this.stopAsking();
    this.#context.sink.unresolved(this.#waiting.splice(0, this.#due));
    return this.#waiting.length > 0;
  }
}
