import type { Asker } from './asker.js';
import { type Holding, isProxy } from './member.js';

const MAX_CONTESTS = 64;
/** Beats in a row at which not both are heard. */
const TRIES = 8;
/** In a failover both may answer for a moment. */
const PROOFS = 5;

/** When an address changes hands, both holders are asked at each beat. It is a conflict only if both keep answering. */
export class Contests {
  readonly #open = new Map<Holding, { rival: Holding; tries: number; proofs: number }>();

  open(holding: Holding, rival: Holding): void {
    const known = this.#open.has(holding) || this.#open.get(rival)?.rival === holding;
    if (known || (holding.contested && rival.contested) || this.#open.size >= MAX_CONTESTS) return;
    if (!isProxy(holding.member) && !isProxy(rival.member)) this.#open.set(holding, { rival, tries: 0, proofs: 0 });
  }

  beat(beat: number, asker: Asker, tell: (holding: Holding, rival: Holding) => void): void {
    for (const [holding, contest] of this.#open) {
      const pair = [holding, contest.rival];
      if (pair.every(({ heardBeat }) => heardBeat === beat - 1)) {
        contest.proofs++;
        contest.tries = 0;
      }
      if (contest.proofs < PROOFS && contest.tries++ < TRIES) {
        for (const { member, ip } of pair) asker.ask(member.mac, ip, false);
        continue;
      }
      this.#open.delete(holding);
      if (contest.proofs < PROOFS || pair.some(({ member }) => isProxy(member))) continue;
      for (const each of pair) each.contested = true;
      tell(holding, contest.rival);
    }
  }
}
