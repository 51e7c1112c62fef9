// One rule addresses every frame: it goes to the MAC that its next hop has given during this run, or else where the
// kernel would send it. The states are those of RFC 4861 section 7.3.2:
//
//   incomplete  The kernel has no entry. Echoes are held, and the next hop is asked at once.
//   delay       Echoes go to the kernel's entry. Unless a reply soon comes from that MAC, the next hop is asked.
//   reachable   The next hop has answered, and only now is its MAC shown. Silence makes us ask once more.
//
// No echo is sent twice. One that a wrong entry has misled is lost, as it is for any other program.
import type { Ip } from '../packets/ip.js';
import type { Mac } from '../packets/mac.js';
import type { Cancel, Clock } from '../support/clock.js';
import type { Question } from '../wire/requests.js';
import { type ChannelSink, type Neighbor, type Packet, RECHECK_MS } from './channel.js';

/** How long a reply has to confirm the kernel's entry. */
export const DELAY_MS = 50;

/** What the next hops of one channel share. */
export interface Resolver {
  clock: Clock;
  sink: ChannelSink;
  /** The next hops for which a request is due, at their `askAtMs`. */
  asking: Set<FrameNeighbor>;
  /** Has the requests sent that are due within this time. */
  askWithin(delayMs: number): void;
  /** Sends echoes that were held. */
  release(packets: Packet[]): void;
}

/** A next hop that we resolve ourselves. */
export class FrameNeighbor implements Neighbor, Question {
  readonly target: Ip;
  readonly source: Ip | null;
  readonly vlan = null;
  mac: Mac | null = null;
  wrongEntry: Mac | null = null;
  askAtMs = Infinity;
  /** Requests are repeated until its last echo's time is up. */
  askUntilMs = -Infinity;
  /** When the first request left. */
  firstAskedMs = Infinity;
  readonly #resolver: Resolver;
  #cached: Mac | null = null;
  #held: Packet[] | undefined;
  #recheckedMs = -Infinity;
  /** Replies that did not come from the kernel's entry wait here, once, for the MAC. */
  #verdict: Promise<void> | undefined;
  #giveVerdict: Cancel | undefined;

  constructor(resolver: Resolver, target: Ip, source: Ip | null) {
    this.#resolver = resolver;
    this.target = target;
    this.source = source;
  }

  /** Where an echo goes. If that is not known yet, the echo is held and this gives null. */
  address(packet: Packet, nowMs: number): Mac | null {
    if (this.mac !== null) return this.mac;
    this.#cached = packet.plan.cachedMac(this.target);
    this.askUntilMs = Math.max(this.askUntilMs, nowMs + packet.timeoutMs);
    this.#ask(nowMs, this.#cached === null ? 0 : Math.min(DELAY_MS, packet.timeoutMs / 4));
    if (this.#cached !== null) return this.#cached;
    while (this.#held?.[0]?.waiting === false) this.#held.shift();
    if (this.#held) this.#held.push(packet);
    else this.#held = [packet];
    this.#resolver.sink.held(packet);
    return null;
  }

  /** A request that is already arranged stands. */
  #ask(nowMs: number, delayMs: number): void {
    const { asking, askWithin } = this.#resolver;
    if (asking.has(this)) return;
    this.askAtMs = nowMs + delayMs;
    asking.add(this);
    askWithin(delayMs);
  }

  /** Takes the next hop's own word for its MAC, whether or not we asked. */
  confirm(mac: Mac, timeMs: number): void {
    const { asking, sink, release } = this.#resolver;
    const previous = this.mac;
    asking.delete(this);
    if (mac === previous) return;
    this.mac = mac;
    if (previous === null && mac !== this.#cached) this.wrongEntry = this.#cached;
    sink.learned(this.target, mac, previous);
    this.stopWaiting();
    if (!this.#held) return;
    const held = this.#held.filter(({ waiting }) => waiting);
    this.#held = undefined;
    const askedMs = Math.min(this.firstAskedMs, timeMs);
    for (const packet of held) sink.released(packet, Math.max(0, timeMs - Math.max(packet.sinceMs, askedMs)));
    release(held);
  }

  /** A reply from another MAC may only have come by way of a router, so it is a reason to ask and no more. */
  noteAnswer(source: Mac | null): Promise<void> | undefined {
    const { clock } = this.#resolver;
    if (source !== null && source === (this.mac ?? this.#cached)) {
      if (this.mac === null) this.confirm(source, clock.now());
      return undefined;
    }
    if (!this.noteSilence()) return undefined;
    this.#verdict ??= new Promise((resolve) => {
      const cancel = clock.after(RECHECK_MS, resolve);
      this.#giveVerdict = () => {
        cancel();
        resolve();
      };
    });
    return this.#verdict;
  }

  noteSilence(): boolean {
    if (this.mac === null) return true;
    const nowMs = this.#resolver.clock.now();
    if (nowMs - this.#recheckedMs < RECHECK_MS) return false;
    this.#recheckedMs = nowMs;
    this.#ask(nowMs, 0);
    return false;
  }

  stopWaiting(): void {
    this.#giveVerdict?.();
  }
}
