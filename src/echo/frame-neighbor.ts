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
import { afterReplies, type Cancel, type Clock } from '../support/clock.js';
import { sourceFor } from '../system/routing.js';
import type { Question } from '../wire/requests.js';
import { type EchoTable, type Neighbor, type Packet, RECHECK_MS, timeoutOf } from './echo-table.js';
import type { EchoPlan } from './types.js';

/** What the next hops of one channel share. */
export interface Resolver {
  clock: Clock;
  table: EchoTable;
  /** Between ARP or NDP requests; Infinity for one request to each echo. */
  repeatMs: number;
  /** Has the next hop's request, or an echo that it has released, sent in the next turn. */
  queue(item: FrameNeighbor | Packet): void;
}

/** A next hop that we resolve ourselves. */
export class FrameNeighbor implements Neighbor, Question {
  readonly target: Ip;
  readonly source: Ip | null;
  readonly vlan = null;
  mac: Mac | null = null;
  wrongEntry: Mac | null = null;
  /** When the first request left. */
  firstAskedMs: number | undefined;
  readonly #resolver: Resolver;
  #cached: Mac | null = null;
  #held: { packet: Packet; sinceMs: number }[] | undefined;
  /** Requests are repeated for as long as its latest echo waits. */
  #latest: Packet | undefined;
  #cancelRequest: Cancel | undefined;
  #recheckedMs: number | undefined;
  /** Replies that did not come from the kernel's entry wait here, once, for the MAC. */
  #verdict: Promise<void> | undefined;
  #giveVerdict: Cancel | undefined;

  constructor(resolver: Resolver, target: Ip, { path }: EchoPlan) {
    this.#resolver = resolver;
    this.target = target;
    this.source = path.gateway === null ? path.source : sourceFor(path.interface, target, null);
  }

  /** Where an echo goes. If that is not known yet, the echo is held and this gives null. */
  address(packet: Packet): Mac | null {
    if (this.mac !== null) return this.mac;
    this.#latest = packet;
    this.#cached = packet.plan.cachedMac(this.target);
    if (this.#cached !== null) return this.#cached;
    this.#held ??= [];
    while (this.#held[0] && this.#held[0].packet.state !== 'waiting') this.#held.shift();
    const sinceMs = this.#resolver.clock.now();
    this.#held.push({ packet, sinceMs });
    this.#resolver.table.timers.start(packet, sinceMs + timeoutOf(packet));
    this.askIfUnconfirmed();
    return null;
  }

  askIfUnconfirmed(): void {
    if (this.mac === null && !this.#cancelRequest) this.#ask();
  }

  #ask(): void {
    const { clock, queue, repeatMs } = this.#resolver;
    queue(this);
    const again = (): void => {
      this.#cancelRequest = undefined;
      if (this.#latest?.state === 'waiting') this.#ask();
    };
    this.#cancelRequest = this.mac === null && repeatMs !== Infinity ? afterReplies(clock, repeatMs, again) : undefined;
  }

  /** Takes the next hop's own word for its MAC, whether or not we asked. */
  confirm(mac: Mac, timeMs: number): void {
    const { table, queue } = this.#resolver;
    const previous = this.mac;
    if (mac === previous) return;
    this.mac = mac;
    if (previous === null && mac !== this.#cached) this.wrongEntry = this.#cached;
    table.learned(this.target, mac, previous);
    this.stopAsking();
    if (!this.#held) return;
    for (const { packet, sinceMs } of this.#held.splice(0)) {
      if (packet.state !== 'waiting') continue;
      table.timers.stop(packet);
      packet.waitedMs = Math.max(0, timeMs - Math.max(sinceMs, this.firstAskedMs ?? timeMs));
      queue(packet);
    }
  }

  /** A reply from another MAC may only have come by way of a router, so it is a reason to ask and no more. */
  noteAnswer(source: Mac | null, timeMs: number): Promise<void> | undefined {
    const { clock } = this.#resolver;
    if (source !== null && source === (this.mac ?? this.#cached)) {
      if (this.mac === null) this.confirm(source, timeMs);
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
    const nowMs = this.#resolver.clock.now();
    if (this.mac !== null && nowMs - (this.#recheckedMs ?? -Infinity) >= RECHECK_MS) {
      this.#recheckedMs = nowMs;
      this.#ask();
    }
    return this.mac === null;
  }

  stopAsking(): undefined {
    this.#cancelRequest?.();
    this.#cancelRequest = undefined;
    this.#giveVerdict?.();
  }
}
