import { systemClock } from '../support/clock.js';
import { libc, readTimespecMs } from './libc.js';

const CLOCK_REALTIME = 0;
const STEP_MS = 1;
const CLOSE_MS = 0.02;
const MAX_TRIES = 3;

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
    this.sync();
  }

  /**
   * Call after each read from the socket. The wall clock is read between two readings of the monotonic one, and again
   * if those are far apart, so that a pause of this process is not taken for a step.
   */
  sync(): void {
    let beforeMs = -Infinity;
    for (let tries = 0; tries < MAX_TRIES && this.#nowMs - beforeMs > CLOSE_MS; tries++) {
      beforeMs = systemClock.now();
      libc.clockGettime()(CLOCK_REALTIME, this.#timespec);
      this.#nowMs = systemClock.now();
    }
    const wallMs = readTimespecMs(this.#timespec, 0);
    // The known offset stands for as long as the readings allow it.
    const offsetMs = Math.min(this.#nowMs - wallMs, Math.max(beforeMs - wallMs, this.#offsetMs));
    this.#stepped = Math.abs(offsetMs - this.#offsetMs) > STEP_MS;
    this.#offsetMs = offsetMs;
  }

  toMonotonic(stampMs: number | null): number {
    return stampMs === null || this.#stepped ? this.#nowMs : Math.min(this.#nowMs, stampMs + this.#offsetMs);
  }
}
