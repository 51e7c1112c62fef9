import { roundMs } from '../../support/clock.js';
import type { RoundTrips } from './events.js';

/** Round trips, by Welford's method, which keeps its precision over millions of replies. */
export class Statistics {
  received = 0;
  maxMs = 0;
  #minMs = Infinity;
  #meanMs = 0;
  #squares = 0;
  #lastMs = 0;
  #stepsMs = 0;

  add(rttMs: number): void {
    if (this.received > 0) this.#stepsMs += Math.abs(rttMs - this.#lastMs);
    const deviation = rttMs - this.#meanMs;
    this.#meanMs += deviation / ++this.received;
    this.#squares += deviation * (rttMs - this.#meanMs);
    this.#minMs = Math.min(this.#minMs, rttMs);
    this.maxMs = Math.max(this.maxMs, rttMs);
    this.#lastMs = rttMs;
  }

  lossPercent(sent: number): number {
    return sent === 0 ? 0 : Math.round((1e4 * (sent - this.received)) / sent) / 100;
  }

  roundTrips(): RoundTrips {
    const { received } = this;
    if (received === 0) return { minMs: null, avgMs: null, maxMs: null, mdevMs: null, jitterMs: null };
    return {
      minMs: this.#minMs,
      avgMs: roundMs(this.#meanMs),
      maxMs: this.maxMs,
      mdevMs: roundMs(Math.sqrt(this.#squares / received)),
      jitterMs: received > 1 ? roundMs(this.#stepsMs / (received - 1)) : null,
    };
  }
}

/** An echo, and the time that it stands for in an outage. */
export interface Gap {
  /** Counts from 1 for each target. */
  seq: number;
  state: 'waiting' | 'timed-out' | 'failed' | 'answered';
  dueMs: number;
  /** When the next echo was due, or could leave. Null for the last. */
  untilMs: number | null;
}

/** The longest run of lost echoes. The latest losses are not counted at once, since a late reply may undo them. */
export class Outages {
  readonly #history: number;
  readonly #lost: Gap[] = [];
  #longestMs = 0;
  /** Of the run that was counted last. */
  #sinceMs = 0;
  #lastSeq = -1;

  constructor(history: number) {
    this.#history = history;
  }

  add(lost: Gap): void {
    if (this.#lost.push(lost) === 2 * this.#history) this.#count(this.#history, lost.dueMs);
  }

  /** Call it only at the end. */
  longestMs(endMs: number): number {
    this.#count(this.#lost.length, endMs);
    return this.#longestMs;
  }

  #count(oldest: number, endMs: number): void {
    for (const { seq, state, dueMs, untilMs } of this.#lost.sort((a, b) => a.seq - b.seq).splice(0, oldest)) {
      if (state === 'answered') continue;
      if (seq !== this.#lastSeq + 1) this.#sinceMs = dueMs;
      this.#lastSeq = seq;
      this.#longestMs = Math.max(this.#longestMs, (untilMs ?? endMs) - this.#sinceMs);
    }
  }
}
