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

  add(rttMs: number): this {
    if (this.received > 0) this.#stepsMs += Math.abs(rttMs - this.#lastMs);
    const deviation = rttMs - this.#meanMs;
    this.#meanMs += deviation / ++this.received;
    this.#squares += deviation * (rttMs - this.#meanMs);
    this.#minMs = Math.min(this.#minMs, rttMs);
    this.maxMs = Math.max(this.maxMs, rttMs);
    this.#lastMs = rttMs;
    return this;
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

/** The longest run of lost echoes. It is told of each echo in the order of sending, once the outcome is final. */
export class Outages {
  #longestMs = 0;
  #sinceMs: number | null = null;

  note(dueMs: number, answered: boolean): void {
    this.#longestMs = this.longestMs(dueMs);
    this.#sinceMs = answered ? null : (this.#sinceMs ?? dueMs);
  }

  longestMs(nowMs: number): number {
    return Math.max(this.#longestMs, nowMs - (this.#sinceMs ?? nowMs));
  }
}
