import type { Clock } from '../../support/clock.js';
import { Pacer } from '../../wire/pacer.js';
import { MAX_HELD_BYTES } from './channel.js';
import type { EchoRecord, Series } from './series.js';

/** With an interval of 0, echoes go as fast as replies return, with up to this many under way for each target. */
const FLOOD_WINDOW = 64;

export interface Rounds {
  count: number;
  intervalMs: number;
  rate: number;
}

/** Whose turn it is. A series that cannot take its turn is passed over, and holds up no other. */
export class Schedule {
  readonly #series: readonly Series[];
  readonly #rounds: Rounds;
  readonly #pacer: Pacer;
  readonly #window: number;
  readonly #maxBatch: number;
  #unfinished: number;
  #cursor = 0;
  #roundDueMs: number;
  #blocked = false;

  constructor(series: readonly Series[], rounds: Rounds, dataBytes: number, clock: Clock) {
    this.#series = series;
    this.#rounds = rounds;
    this.#pacer = new Pacer(rounds.rate, clock);
    this.#maxBatch = Math.floor(MAX_HELD_BYTES / (dataBytes + 1));
    const share = Math.floor(this.#maxBatch / series.length);
    this.#window = rounds.intervalMs === 0 ? Math.max(1, Math.min(FLOOD_WINDOW, share)) : Infinity;
    this.#unfinished = series.length;
    this.#roundDueMs = clock.now();
  }

  get finished(): boolean {
    return this.#unfinished === 0;
  }

  finish(series: Series): void {
    if (!series.done) this.#unfinished--;
    series.done = true;
  }

  /** The series that come next, whether or not they are due. */
  upcoming(limit: number): Series[] {
    return this.#series.slice(this.#cursor, this.#cursor + limit);
  }

  /** Until more is due. Null when only an echo's outcome can make it so. */
  delayMs(nowMs: number): number | null {
    return this.finished || this.#blocked ? null : Math.max(this.#pacer.delayMs(), this.#roundDueMs - nowMs);
  }

  #mayTakeTurn(series: Series): boolean {
    if (series.done || series.waiting >= this.#window) return false;
    return !series.historyFull && !series.leg.channel.congested;
  }

  takeDue(nowMs: number): EchoRecord[] {
    const room = Math.min(this.#maxBatch, this.#pacer.room());
    const due: EchoRecord[] = [];
    let passedOver = 0;
    while (due.length < room && nowMs >= this.#roundDueMs && passedOver < this.#series.length) {
      const series = this.#series[this.#cursor] as Series;
      if (this.#mayTakeTurn(series)) {
        due.push(series.addEcho(nowMs));
        passedOver = 0;
        if (series.sent === this.#rounds.count) this.finish(series);
      } else passedOver++;
      this.#advance(nowMs);
    }
    this.#blocked = passedOver === this.#series.length;
    this.#pacer.spend(due.length);
    return due;
  }

  #advance(nowMs: number): void {
    const { intervalMs } = this.#rounds;
    this.#cursor = (this.#cursor + 1) % this.#series.length;
    // Rounds keep to their schedule, but a stall is not made up with a burst.
    if (this.#cursor === 0)
      this.#roundDueMs = Math.max(this.#roundDueMs + intervalMs, intervalMs < 1 ? nowMs - 1 : nowMs);
  }
}
