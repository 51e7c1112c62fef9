import type { Ip } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import { type Asker, type Evidence, wasSought } from './asker.js';
import { keyOf, LIMITS } from './member.js';
import type { Pace } from './pace.js';

/** What is only overheard has little room, so that a flood of made-up MACs cannot crowd out what a sweep finds. */
const MAX_OVERHEARD = 64;
const ASKED_AT_ONCE = 256;
const TRIES = 8;

export interface Stranger {
  mac: Mac;
  ip: Ip;
  firstLook: boolean;
  swept: boolean;
  tries: number;
  askedBeat: number;
  answeredBeat: number | null;
}

/** A MAC at an address where it is not known to be. It counts only once it has answered a question put to it alone. */
export class Strangers {
  readonly #waiting = new Map<string, Stranger>();
  #overheard = 0;

  get size(): number {
    return this.#waiting.size;
  }

  some(test: (stranger: Stranger) => boolean): boolean {
    for (const stranger of this.#waiting.values()) if (test(stranger)) return true;
    return false;
  }

  hear(mac: Mac, ip: Ip, evidence: Evidence, beat: number, firstLook: boolean): void {
    const key = keyOf(mac, ip);
    const swept = wasSought(evidence);
    let stranger = this.#waiting.get(key);
    if (!stranger) {
      if (swept ? this.size >= LIMITS.devices : this.#overheard >= MAX_OVERHEARD) return;
      stranger = { mac, ip, firstLook, swept: false, tries: 0, askedBeat: beat, answeredBeat: null };
      this.#waiting.set(key, stranger);
      this.#overheard++;
    }
    if (swept && !stranger.swept) this.#overheard--;
    stranger.swept ||= swept;
    if (evidence === 'confirmed' || (evidence !== 'claim' && stranger.tries > 0)) stranger.answeredBeat ??= beat;
  }

  /** Asks those that have not answered, and offers the others to `enter` until it takes them. Returns how many stayed silent. */
  beat(beat: number, asker: Asker, pace: Pace, enter: (stranger: Stranger, answeredBeat: number) => boolean): number {
    let asked = 0;
    let givenUp = 0;
    for (const [key, stranger] of this.#waiting) {
      const { mac, ip, swept, tries, askedBeat, answeredBeat } = stranger;
      if (answeredBeat !== null) {
        if (enter(stranger, answeredBeat)) this.#forget(key, stranger);
      } else if (tries < TRIES) {
        if (++asked > ASKED_AT_ONCE) continue;
        stranger.tries++;
        stranger.askedBeat = beat;
        asker.ask(mac, ip, swept && tries > 0);
      } else if (beat - askedBeat >= pace.answer) {
        this.#forget(key, stranger);
        givenUp++;
      }
    }
    return givenUp;
  }

  #forget(key: string, { swept }: Stranger): void {
    this.#waiting.delete(key);
    if (!swept) this.#overheard--;
  }
}
