import type { Ip } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import { keyOf, LIMITS } from './host.js';
import type { Pace } from './pace.js';
import { type Evidence, type Prober, wasSought } from './prober.js';

/** What is only overheard has little room, so that a flood of made-up MACs cannot crowd out what a sweep finds. */
const MAX_OVERHEARD = 64;
const ASKED_AT_ONCE = 256;
const TRIES = 8;

export interface Candidate {
  mac: Mac;
  ip: Ip;
  firstScan: boolean;
  swept: boolean;
  tries: number;
  askedTick: number;
  answeredTick: number | null;
}

/** A MAC at an address where it is not known to be. It counts only once it has answered a question put to it alone. */
export class Candidates {
  readonly #waiting = new Map<string, Candidate>();
  #overheard = 0;

  get size(): number {
    return this.#waiting.size;
  }

  some(test: (candidate: Candidate) => boolean): boolean {
    for (const candidate of this.#waiting.values()) if (test(candidate)) return true;
    return false;
  }

  hear(mac: Mac, ip: Ip, evidence: Evidence, tick: number, firstScan: boolean): void {
    const key = keyOf(mac, ip);
    const swept = wasSought(evidence);
    let candidate = this.#waiting.get(key);
    if (!candidate) {
      if (swept ? this.size >= LIMITS.devices : this.#overheard >= MAX_OVERHEARD) return;
      candidate = { mac, ip, firstScan, swept: false, tries: 0, askedTick: tick, answeredTick: null };
      this.#waiting.set(key, candidate);
      this.#overheard++;
    }
    if (swept && !candidate.swept) this.#overheard--;
    candidate.swept ||= swept;
    if (evidence === 'confirmed' || (evidence !== 'claim' && candidate.tries > 0)) candidate.answeredTick ??= tick;
  }

  /** Asks those that have not answered, and offers the others to `enter` until it takes them. Returns how many stayed silent. */
  tick(
    tick: number,
    prober: Prober,
    pace: Pace,
    enter: (candidate: Candidate, answeredTick: number) => boolean,
  ): number {
    let asked = 0;
    let givenUp = 0;
    for (const [key, candidate] of this.#waiting) {
      const { mac, ip, swept, tries, askedTick, answeredTick } = candidate;
      if (answeredTick !== null) {
        if (enter(candidate, answeredTick)) this.#forget(key, candidate);
      } else if (tries < TRIES) {
        if (++asked > ASKED_AT_ONCE) continue;
        candidate.tries++;
        candidate.askedTick = tick;
        prober.ask(mac, ip, swept && tries > 0);
      } else if (tick - askedTick >= pace.answer) {
        this.#forget(key, candidate);
        givenUp++;
      }
    }
    return givenUp;
  }

  #forget(key: string, { swept }: Candidate): void {
    this.#waiting.delete(key);
    if (!swept) this.#overheard--;
  }
}
