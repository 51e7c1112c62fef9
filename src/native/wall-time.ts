import { systemClock } from '../support/clock.js';
import { libc, readTimespecMs } from './libc.js';

const CLOCK_REALTIME = 0;
const STEP_MS = 1;

/**
 * Kernels stamp packets with the wall clock, which can step. This maps such stamps (from `toStampMs`)
 * onto the monotonic clock, and falls back to the time of reading across a step.
 */
export class StampConverter {
  readonly #timespec = Buffer.alloc(16);
  #nowMs = 0;
  #offsetMs = 0;
  #stepped = false;

  constructor() {
    // Twice: the first call binds the function between the two readings.
    this.sync();
    this.sync();
  }

  /** Call after each read from the socket. */
  sync(): void {
    libc.clockGettime()(CLOCK_REALTIME, this.#timespec);
    this.#nowMs = systemClock.now();
    const offsetMs = this.#nowMs - readTimespecMs(this.#timespec, 0);
    this.#stepped = Math.abs(offsetMs - this.#offsetMs) > STEP_MS;
    this.#offsetMs = offsetMs;
  }

  toMonotonic(stampMs: number | null): number {
    return stampMs === null || this.#stepped ? this.#nowMs : Math.min(this.#nowMs, stampMs + this.#offsetMs);
  }
}
