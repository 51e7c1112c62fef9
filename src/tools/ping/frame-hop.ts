import type { Ip } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import type { Clock } from '../../support/clock.js';
import type { Question } from '../../wire/requests.js';
import { type ChannelSink, type Hop, RECHECK_MS } from './channel.js';
import type { RecentHops } from './recent-hops.js';

/** What the hops of one channel share. */
export interface HopContext<Echo> {
  clock: Clock;
  sink: ChannelSink<Echo>;
  recent: RecentHops;
  /** The kernel's, where its table was read. */
  reachable: RecentHops | undefined;
  ask(hops: FrameHop<Echo>[]): void;
}

/** What comes with asking for a hop. */
interface Inquiry<Echo> {
  waiting: Echo[];
  /** How many echoes waited when the question was put. */
  due: number;
  askedMs: number;
  /** A reply's event waits here for the MAC. */
  verdict: Promise<void> | undefined;
  giveVerdict: (() => void) | undefined;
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
  /** An echo that went to a remembered MAC, until a reply or an answer confirms that. */
  #trial: { mac: Mac; echo: Echo } | null = null;
  /** Most hops of a long list never need one. */
  #inquiry: Inquiry<Echo> | undefined;

  constructor(context: HopContext<Echo>, target: Ip, source: Ip | null) {
    this.#context = context;
    this.target = target;
    this.source = source;
  }

  /** Its MAC is unconfirmed, and nobody is asking for it. */
  get inDoubt(): boolean {
    return this.mac === null && this.askedWith === null;
  }

  #inquire(): Inquiry<Echo> {
    this.#inquiry ??= { waiting: [], due: 0, askedMs: -Infinity, verdict: undefined, giveVerdict: undefined };
    return this.#inquiry;
  }

  get #askedMs(): number {
    return this.#inquiry?.askedMs ?? -Infinity;
  }

  /** Where an echo goes. If that is not known yet, the hop holds it and gives null. */
  address(echo: Echo, nowMs: number): Mac | null {
    if (this.mac !== null) return this.mac;
    const untried = this.#trial === null && this.#askedMs === -Infinity;
    const { recent, reachable } = this.#context;
    const mac = untried ? (recent.at(this.target, nowMs) ?? reachable?.at(this.target, nowMs) ?? null) : null;
    if (mac !== null) this.#trial = { mac, echo };
    // An empty array would grow to 17 places at once.
    else if (!this.#inquiry?.waiting.length) this.#inquire().waiting = [echo];
    else this.#inquiry.waiting.push(echo);
    return mac;
  }

  /** Takes the hop's own word for its MAC, whether or not we asked. */
  claim(mac: Mac): void {
    const previous = this.mac;
    this.stopAsking();
    if (mac === previous) return;
    this.mac = mac;
    if (this.#trial && this.#trial.mac !== mac) this.#inquire().waiting.unshift(this.#trial.echo);
    this.#trial = null;
    this.#context.sink.learned(this.target, mac, previous);
    if (this.#inquiry?.waiting.length) this.#context.sink.returned(this.#inquiry.waiting.splice(0));
  }

  /** A reply from another MAC may only have come by way of a router, so it is a reason to ask and no more. */
  noteReply(source: Mac | null, timeMs: number): Promise<void> | undefined {
    if (source === this.#trial?.mac) this.claim(source);
    if (this.#trial && this.#askedMs === -Infinity) this.#context.ask([this]);
    if (this.mac === null && this.askedWith !== null) return this.#awaitVerdict(this.#inquire());
    if (source !== null && source === this.mac) this.#context.recent.note(this.target, source, timeMs);
    else this.noteSilence();
    return undefined;
  }

  /** Bounded by its own timer, since a link that fails ends no question. */
  #awaitVerdict(inquiry: Inquiry<Echo>): Promise<void> {
    inquiry.verdict ??= new Promise((resolve) => {
      const cancel = this.#context.clock.after(RECHECK_MS, resolve);
      inquiry.giveVerdict = () => {
        cancel();
        resolve();
      };
    });
    return inquiry.verdict;
  }

  stopAsking(): void {
    this.askedWith = null;
    this.#inquiry?.giveVerdict?.();
  }

  /** It then waits for the answer like an echo that never left. */
  reclaim(echo: unknown): boolean {
    if (!this.#trial || this.#trial.echo !== echo || this.askedWith === null) return false;
    const inquiry = this.#inquire();
    inquiry.waiting.unshift(this.#trial.echo);
    inquiry.due++;
    this.#trial = null;
    return true;
  }

  noteSilence(): undefined {
    const { clock, ask } = this.#context;
    if (this.mac !== null && this.askedWith === null && clock.now() - this.#askedMs >= RECHECK_MS) ask([this]);
  }

  noteAsked(hops: readonly FrameHop<Echo>[], nowMs: number): void {
    const inquiry = this.#inquire();
    this.askedWith = hops;
    inquiry.askedMs = nowMs;
    inquiry.due = inquiry.waiting.length;
  }

  /** Gives up the echoes that waited for this question. True if others joined since, which get a wait of their own. */
  noteUnanswered(): boolean {
    const { waiting, due } = this.#inquire();
    this.stopAsking();
    this.#context.sink.unresolved(waiting.splice(0, due));
    return waiting.length > 0;
  }
}
