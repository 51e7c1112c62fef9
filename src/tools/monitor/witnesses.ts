import type { Asker } from './asker.js';
import type { Holding, Member } from './member.js';

const ASKED_IN_TURN = 4;

/**
 * Silence means something only while known devices answer. If none does, the fault is ours or the switch's, or we
 * are on another network.
 */
export class Witnesses {
  /** When a known device was last heard. */
  heardBeat = -1;
  /** For how many beats they have been called in vain. */
  unanswered = 0;
  readonly #members: Map<unknown, Member>;
  #last: Holding | null = null;
  #turn: Iterator<Member, undefined> | undefined;

  constructor(members: Map<unknown, Member>) {
    this.#members = members;
  }

  hear(holding: Holding, beat: number): void {
    this.#last = holding;
    this.heardBeat = beat;
    this.unanswered = 0;
  }

  /** Asks the one that was heard last, and if that has failed before, some others in turn. */
  call(asker: Asker): void {
    const called = new Set(this.#last?.member.present ? [this.#last] : []);
    const wanted = this.unanswered > 0 || called.size === 0 ? 1 + ASKED_IN_TURN : 1;
    for (let left = this.#members.size; left > 0 && called.size < wanted; left--) {
      const member = this.#next();
      if (member?.present && member.holdings[0]) called.add(member.holdings[0]);
    }
    for (const { member, ip } of called) asker.ask(member.mac, ip, false);
    if (called.size > 0) this.unanswered++;
  }

  #next(): Member | undefined {
    const next = this.#turn?.next().value;
    if (next) return next;
    this.#turn = this.#members.values();
    return this.#turn.next().value;
  }
}
